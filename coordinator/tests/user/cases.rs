//! Swept numbers of the material, `[[cases]]`, and densities in a maker's words.

use pinscape_coordinator::sweep::Sweep;
use pinscape_solver::job::Job;

use crate::saved::{assert_refused, load};
use crate::user_folder::{UserFolder, assert_has};

const TAPE: &str = "[material]\npreset = \"YBCO\"\n[sweep]\nkelvin = [20, 50]\nB = \"8 T\"\n\
    [sample]\nsize = [\"100 nm\", \"100 nm\", \"50 nm\"]\nedges = \"smooth\"\n\
    [[defects]]\nname = \"cascades\"\nshape = \"sphere\"\ndiameter = \"4 nm\"\ndensity = \"1e17 cm^-3\"\n";
const FLUENCES: &str = "[[cases]]\nlabel = 0\ncascades.density = 0\n\
    [[cases]]\nlabel = 1e22\ntc = 89.5\nlambda0 = 150\n\"cascades.density\" = \"5e16 cm^-3\"\n";

fn axes(sweep: &Sweep) -> Vec<&str> {
    sweep.keys.iter().filter(|key| key.values.len() > 1).map(|key| key.name.as_str()).collect()
}

#[test]
fn a_number_of_the_material_is_an_axis() {
    let one = |tc: f64| load(TAPE.replace("[sweep]", &format!("tc = {tc}\n[sweep]"))).unwrap();
    for keys in ["[sweep]\ntc = [92, 87]", "tc = { from = \"92 K\", to = \"87 K\", count = 2 }\n[sweep]"] {
        let swept = load(TAPE.replace("[sweep]", keys)).unwrap();
        assert_eq!(axes(&swept), ["tc", "kelvin"]);
        assert_eq!(swept.jobs, [one(92.0).jobs, one(87.0).jobs].concat());
        assert_eq!((swept.material_of(3), swept.kelvin_of(3)), (one(87.0).material_of(1), Some(50.0)));
    }
    assert_refused(
        load(TAPE.replace("[sweep]", "[sweep]\ntc = [92, 45]")),
        &["below T_c = 45 K, but is 50 K"],
    );
    assert_refused(
        load(TAPE.replace("[sweep]", "tc = 90\n[sweep]\ntc = [92, 87]")),
        &["both [material] and [sweep]"],
    );
}

#[test]
fn a_case_is_the_file_with_its_values_in_place() {
    let sweep = load(format!("{TAPE}{FLUENCES}")).unwrap();
    let pristine = load(TAPE.replace("\"1e17 cm^-3\"", "0")).unwrap();
    let irradiated =
        load(TAPE.replace("1e17", "5e16").replace("[sweep]", "tc = 89.5\nlambda0 = 150\n[sweep]")).unwrap();
    assert_eq!(sweep.jobs, [pristine.jobs, irradiated.jobs].concat());
    assert_eq!(axes(&sweep), ["case", "kelvin"]);
    assert!(sweep.keys.iter().all(|key| key.name != "cascades.density"));
}

#[test]
fn cases_list_points_that_are_no_grid() {
    let points = "[[cases]]\nlabel = \"cold\"\nkelvin = 20\nB = \"12 T\"\n[[cases]]\nlabel = \"warm\"\nkelvin = 65\nB = \"3 T\"\nangle = 30\n";
    let sweep = load(TAPE.replace("kelvin = [20, 50]\nB = \"8 T\"", "seed = [1, 2]") + points).unwrap();
    let tesla = |job: usize| {
        (sweep.jobs[job].b * sweep.material_of(job).unwrap().tesla_per_hc2() * 1e6).round() / 1e6
    };
    assert_eq!([1, 2].map(|job| (sweep.kelvin_of(job), tesla(job))), [(Some(20.0), 12.0), (Some(65.0), 3.0)]);
    assert_eq!(axes(&sweep), ["case", "seed"]);
    assert!(sweep.jobs.iter().all(|job| job.periodic_z == Some(true)), "all angles share one sample");
}

#[test]
fn a_wrong_case_is_refused_with_the_cause() {
    let cases: [(&str, &str, &[&str]); 9] = [
        (
            "lambda0 =",
            "lamda0 =",
            &["line 20", "unknown key \"lamda0\" in [[cases]]", "did you mean lambda0?"],
        ),
        ("\"cascades.density\"", "\"cascade.density\"", &["no family", "\"cascade\": they are cascades"]),
        ("\"cascades.density\"", "\"cascades.densty\"", &["did you mean density?"]),
        ("\"cascades.density\"", "\"cascades.length\"", &["a sphere has no length"]),
        ("tc = 89.5", "kelvin = 30", &["kelvin is swept on line 4"]),
        ("tc = 89.5", "tc = [89, 88]", &["one value in a case"]),
        ("tc = 89.5", "tc = 40", &["below T_c = 40 K", "at case = 1e22"]),
        ("label = 1e22", "label = 0", &["label has the value 0 twice"]),
        ("label = 1e22", "", &["lacks the label"]),
    ];
    for (right, wrong, words) in cases {
        assert_refused(load(format!("{TAPE}{}", FLUENCES.replace(right, wrong))), words);
    }
}

#[test]
fn a_density_of_rods_may_be_a_matching_field_or_that_in_a_plane() {
    let count = |keys: &str| {
        let rods = TAPE.replace("\"sphere\"", "\"rod\"").replace("density = \"1e17 cm^-3\"", keys);
        let jobs =
            load(rods.replace("[20, 50]", "20").replace("edges", "periodic_z = true\nedges")).unwrap().jobs;
        Vec::from_iter(jobs.into_iter().map(|job| Job::new(job).unwrap().defect_count()))
    };
    // 4.136 T is 20 flux quanta in the box's 100 × 100 nm.
    assert_eq!(count("density = \"4.136 T\""), [20]);
    for density in ["4.136 T", "2e11 cm^-2"] {
        assert_eq!(count(&format!("length = [\"10 nm\", \"25 nm\"]\ndensity = \"{density}\"")), [100, 40]);
    }
    assert_refused(load(TAPE.replace("1e17 cm^-3", "3 T")), &["density takes", "cm^-3"]);
}

#[test]
fn a_plan_gives_each_family_its_matching_field_and_its_volume() {
    let folder = UserFolder::new();
    folder.write(
        "s.toml",
        &TAPE.replace("\"sphere\"", "\"rod\"").replace("\"1e17 cm^-3\"", "[\"4.136 T\", \"8.271 T\"]"),
    );
    // 20 and 40 circles of 4π nm² in 10⁴ nm².
    let line = "cascades: volume fraction 2.513 to 5.027% before overlaps, matching field 4.136 to 8.271 T";
    assert_has(&folder.ok(&["plan", "s.toml"]), &[line]);
}
