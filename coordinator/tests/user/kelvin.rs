//! Sweeps in kelvin.

use crate::saved::{load, load_with};
use crate::user_folder::{UserFolder, assert_has};

const WARM: &str = "[material]\ntc = 91\nxi0 = 1.5\nlambda0 = 140\n[sweep]\nkelvin = [4.2, 20, 50, 77]\nB = \"4 T\"\n\
    a = \"7 nm\"\nn_p = \"6e17 cm^-3\"\n[sample]\nsize = [\"120 nm\", \"120 nm\", \"30 nm\"]\nedges = \"smooth\"\n\
    [protocol]\nkind = \"glide\"\n";

#[test]
fn a_temperature_sets_the_lengths_and_the_noise_of_one_physical_sample() {
    let jobs = load(WARM).unwrap().jobs;
    for (job, kelvin) in jobs.iter().zip([4.2_f64, 20.0, 50.0, 77.0]) {
        let stretch = 1.0 / (1.0 - (kelvin / 91.0).powi(2)).sqrt();
        let (xi, lambda) = (1.5e-9 * stretch, 140e-9 * stretch);
        let critical_field = 2.067_833_848e-15 / (8.0_f64.sqrt() * std::f64::consts::PI * lambda * xi);
        let energy = critical_field.powi(2) * xi.powi(3) / (8e-7 * std::f64::consts::PI);
        assert!((job.temperature * energy / (1.380_649e-23 * kelvin) - 1.0).abs() < 1e-6);
        assert!((job.a * xi / 7e-9 - 1.0).abs() < 1e-9 && job.renormalise);
    }
    let spheres = |job: &pinscape_solver::parameters::Parameters| job.n_p * job.size.iter().product::<f64>();
    assert!((spheres(&jobs[0]) - spheres(&jobs[3])).abs() < 1e-6);
}

#[test]
fn what_is_ambiguous_or_too_warm_is_refused() {
    for (given, bare, words) in [
        ("\"4 T\"", "0.04", "B"),
        ("\"7 nm\"", "4", "nm"),
        ("\"6e17 cm^-3\"", "0.004", "n_p"),
        ("77]", "91]", "91"),
        ("tc = 91", "preset = \"cheese\"", "YBCO"),
    ] {
        assert_has(&load(WARM.replace(given, bare)).unwrap_err(), &[words]);
    }
}

#[test]
fn a_table_replaces_the_laws() {
    let sweep = WARM
        .replace("tc = 91\nxi0 = 1.5\nlambda0 = 140", "table = \"pins.csv\"")
        .replace("[4.2, 20, 50, 77]", "20");
    let table = "T (K),xi (nm),lambda (nm)\n10,1.75,150\n20,2,160\n40,2.5,200\n";
    assert!((load_with(&sweep, table).unwrap().jobs[0].a - 3.5).abs() < 1e-9);
    assert_has(&load_with(sweep.replace("kelvin = 20", "kelvin = 50"), table).unwrap_err(), &["50", "40"]);
}

#[test]
fn a_noise_in_kelvin_is_sent_to_the_right_key() {
    let sweep = "[sweep]\na = 4\nn_p = 0.004\nB = 0.1\n[model]\ntemperature = \"77 K\"\n";
    assert_has(&load(sweep).unwrap_err(), &["give kelvin and a [material] table"]);
}

#[test]
fn a_plan_says_what_a_preset_resolves_to_and_where_the_model_is_poor() {
    let folder = UserFolder::new();
    let preset = WARM.replace("tc = 91\nxi0 = 1.5\nlambda0 = 140", "preset = \"YBCO\"");
    folder.write("s.toml", &preset.replace("\"4 T\"", "\"0.15 T\""));
    let plan = folder.run(&["plan", "s.toml"]);
    assert_has(&plan.stdout, &["YBCO", "77 K"]);
    assert_has(&plan.stderr, &["vortex spacing"]);
}

#[test]
fn plan_shows_a_presets_values_and_those_that_replace_them() {
    let folder = UserFolder::new();
    let plan = |material: &str| {
        let sweep = WARM.replace("tc = 91\nxi0 = 1.5\nlambda0 = 140", material).replace(", 20, 50, 77]", "]");
        folder.write("s.toml", &sweep);
        folder.run(&["plan", "s.toml"]).stdout
    };
    assert_has(&plan("preset = \"Nb-Ti\""), &["Nb-Ti: T_c = 9.2 K, ξ₀ = 4.8 nm, λ₀ = 270 nm, γ = 1"]);
    assert_has(&plan("preset = \"Nb-Ti\"\nlambda0 = 250"), &["λ₀ = 250 nm, γ = 1"]);
}
