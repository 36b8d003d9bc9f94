use pinscape_coordinator::sweep::{self, MAX_JOBS, Sweep, check_name};
use pinscape_solver::job::Job;
use pinscape_solver::parameters::{Parameters, Protocol};
use proptest::prelude::*;

use crate::saved::{assert_refused, encodings, load};

const CLEAN: &str = "name = \"peak\"\n[sweep]\na = 2.5 # Größe\nn_p = 0.004\nB = [0.1, 0.2]\n";

fn fields(text: &str) -> Vec<f64> {
    load(format!("[sweep]\nn_p = 0\nB = {text}")).unwrap().jobs.iter().map(|job| job.b).collect()
}

#[test]
fn every_key_reaches_the_job() {
    let sweep = load(
        r#"name = "all"
        priority = -3
        sweep = { a = 3, n_p = 0.002, B = 0.2, seed = 7, replica = 2, spread = 0.3, column_diameter = 2, column_density = 0.01 }
        sample = { size = [30, 20, 10], mesh = [64, 48, 16] }
        model = { gamma = 2, u = 1.5, sigma_z = 0.5, temperature = 0.001, time_step = 0.01, epsilon = -0.5 }
        output = { psi = true }
        [protocol]
        kind = "ramp"
        currents = [0.03, 0.02, 0.03]
        anneal = 50
        settle = 60
        measure = 70
        criterion = 0.01
        flux_flow = 2.6
        precision = 0.1
        max_time = 5e3
        thickness = 8
        speed = 0.002"#,
    )
    .unwrap();
    let mut it = Parameters::default();
    (it.a, it.n_p, it.b, it.seed, it.replica) = (3.0, 0.002, 0.2, 7, 2);
    (it.spread, it.column_diameter, it.column_density) = (0.3, 2.0, 0.01);
    (it.size, it.mesh, it.keep_psi) = ([30.0, 20.0, 10.0], Some([64, 48, 16]), true);
    (it.gamma, it.u, it.sigma_z) = (2.0, 1.5, Some(0.5));
    (it.temperature, it.time_step, it.epsilon) = (0.001, Some(0.01), -0.5);
    (it.currents, it.anneal, it.settle, it.measure) =
        (Some(vec![0.03, 0.02, 0.03]), 50.0, Some(60.0), Some(70.0));
    (it.criterion, it.flux_flow, it.precision, it.max_time) = (0.01, 2.6, 0.1, 5000.0);
    (it.thickness, it.speed) = (8.0, 0.002);
    assert_eq!((sweep.name.as_str(), sweep.priority, sweep.jobs), ("all", -3, vec![it]));
}

#[test]
fn every_combination_is_one_job() {
    let text = "[sweep]\na = [2,4]\nn_p = 0.004\nB = [0.1, 0.2, 0.3]\nseed = { from = 1, to = 5 }\n\
                replica = [0, 1]\ngamma = [1, 5]\ntemperature = [0, 0.01]\nepsilon = [-1, 0]\nspread = [0, 0.2]";
    let sweep = load(text).unwrap();
    assert_eq!(sweep.name, "sweep");
    let identities: std::collections::HashSet<_> =
        sweep.jobs.iter().map(|spec| Job::new(spec.clone()).unwrap().identity()).collect();
    assert_eq!((sweep.jobs.len(), identities.len()), (960, 960));
}

#[test]
fn any_number_or_box_can_be_an_axis() {
    let axes = "u = [1, 2]\ncriterion = { from = 0.01, to = 0.03, count = 3 }\nsize = [[50, 50, 25], [60, 60, 25]]\n\
                mesh = [64, 64, 8]\n";
    let jobs = load(format!("{CLEAN}{axes}")).unwrap().jobs;
    let last = &jobs[jobs.len() - 1];
    assert_eq!(
        (jobs.len(), last.u, last.criterion, last.size[0], last.mesh),
        (24, 2.0, 0.03, 60.0, Some([64, 64, 8]))
    );
    assert_refused(load(format!("{CLEAN}u = [\n1,\n0]")), &["line 8", "u must be between 0.01 and 1000"]);
    assert_refused(
        load(format!("{CLEAN}size = [[9, 9, 9], [9, 9, 9]]")),
        &["size has the value [9, 9, 9] twice"],
    );
    assert_refused(load(format!("{CLEAN}size = [[9, 9, 9], 9]")), &["three numbers"]);
}

#[test]
fn ranges_hit_round_numbers() {
    assert_eq!(fields("{ from = 0.1, to = 0.5, count = 5 }"), [0.1, 0.2, 0.3, 0.4, 0.5]);
    assert_eq!(fields("{ from = 0.4, to = 0.05, count = 4, spacing = \"log\" }"), [0.4, 0.2, 0.1, 0.05]);
}

#[test]
fn a_pin_force_sweep_needs_only_a_and_b() {
    let sweep = load("[sweep]\na = 4\nB = 0.1\n[protocol]\nkind = \"pin-force\"").unwrap();
    assert_eq!((sweep.jobs[0].kind, sweep.warnings()), (Protocol::PinForce, vec![]));
}

#[test]
fn a_wrong_value_is_refused_with_its_line_and_what_is_allowed() {
    let cases: [(&str, &str, &[&str]); 19] = [
        ("a = 2.5", "a = [\n2,\n-4]", &["line 5", "between 0.01 and 1000", "-4"]),
        ("0.004", "nan", &["line 4", "n_p must be a finite number"]),
        ("0.004", "1e999", &["line 4", "finite"]),
        ("0.004", "[]", &["line 4", "one value or more"]),
        ("0.004", "true", &["line 4", "but is true"]),
        ("0.2]", "1e-6]", &["line 5", "no vortex"]),
        ("0.2]", "0.1]", &["line 5", "0.1 twice"]),
        ("0.2]", "0.2]\n[sample]\nmesh = [64, 64, 8]", &["line 7", "at most 1 ξ", "100 cells"]),
        ("0.2]", "0.2]\n[sample]\nsize = [64, 64]", &["line 7", "three numbers"]),
        ("0.2]", "0.2]\n[model]\ntime_step = 5", &["line 7", "stable"]),
        ("0.2]", "0.2]\n[model]\ngamma = [1, 2]", &["line 7", "move it to [sweep]"]),
        ("0.2]", "0.2]\ngamma = 1\n[model]\ngamma = 2", &["line 8", "both"]),
        ("0.2]", "0.2]\nseed = 1.5", &["line 6", "whole number"]),
        ("0.2]", "0.2]\n[protocol]\nkind = \"fast\"", &["line 7", "\"ramp\" or \"direct\""]),
        ("[0.1, 0.2]", "{ from = 0, to = 1, count = 3, spacing = \"log\" }", &["line 5", "above 0"]),
        ("[0.1, 0.2]", "{ from = 0.1, to = 1 }", &["line 5", "lacks count"]),
        ("n_p = 0.004", "", &["line 3", "needs the density n_p"]),
        ("a = 2.5", "", &["line 4", "needs the diameter a"]),
        ("B = [0.1, 0.2]", "", &["B is missing"]),
    ];
    for (right, wrong, words) in cases {
        assert_refused(load(CLEAN.replace(right, wrong)), words);
    }
}

#[test]
fn an_unknown_key_gets_the_nearest_known_one() {
    assert_refused(load(CLEAN.replace("n_p", "np")), &["line 4", "did you mean n_p?", "4 | np = 0.004"]);
    assert_refused(load(CLEAN.replace("B =", "field =")), &["did you mean B?"]);
    assert_refused(load(CLEAN.replace("[sweep]", "[swep]")), &["line 2", "did you mean sweep?"]);
    assert_refused(load(format!("{CLEAN}[model]\ngama = 3")), &["line 7", "did you mean gamma?"]);
    assert_refused(load(format!("{CLEAN}[model]\nanneal = 3")), &["line 7", "belongs in [protocol]"]);
    assert_refused(load(format!("{CLEAN}kind = 3")), &["line 6", "belongs in [protocol]"]);
}

#[test]
fn a_file_as_people_save_it_gives_the_same_sweep() {
    let retyped = [
        CLEAN.replace("B =", "b\t=").replace("n_p", "N_p").replace("[sweep]", "\n\n[Sweep]"),
        CLEAN.replace("2.5", "2,5").replace("0.004", "0,004").replace("[0.1, 0.2]", "[0,1; 0,2]"),
        CLEAN.replace("[0.1, 0.2]", "{ from = 0,1; to = 0,2; count = 2 }"),
        CLEAN.replace("\"peak\"", "“peak”").replace(" = ", "\u{a0}= "),
        format!("My sweep, second try\n\n{CLEAN}"),
    ];
    for bytes in encodings(CLEAN).into_iter().chain(retyped.map(String::into_bytes)) {
        let meaning = |sweep: Sweep| (sweep.name, sweep.keys, sweep.jobs);
        assert_eq!(
            load(&bytes).map(meaning),
            Ok(meaning(load(CLEAN).unwrap())),
            "{}",
            String::from_utf8_lossy(&bytes)
        );
    }
}

#[test]
fn an_ambiguous_file_is_refused_with_the_cause() {
    for list in ["[0,1]", "[0,1, 0,2]", "[1,5, 2]"] {
        assert_refused(load(CLEAN.replace("[0.1, 0.2]", list)), &["line 5", "decimal comma"]);
    }
    assert_refused(load(CLEAN.replace("[0.1, 0.2]", "[0,05, 0,1]")), &["line 5", "with a point"]);
    assert_refused(load(format!("{CLEAN}[protocol]\nanneal = 1,500")), &["line 7", "1.500 or 1500"]);
    assert_refused(load(format!("{CLEAN}b = 0.3")), &["line 6", "B is given twice"]);
    assert_refused(load(b"name = \"Gr\xf6\xdfe\"\n[sweep]\nn_p = 0\nB = 0.1"), &["line 1", "UTF-8"]);
    assert_refused(load(b"PK\x03\x04"), &["spreadsheet"]);
}

#[test]
fn limits_are_stated() {
    let seeds = |count: usize| load(format!("{CLEAN}seed = {{ from = 1, to = {count} }}"));
    assert_eq!(seeds(MAX_JOBS / 2).unwrap().jobs.len(), MAX_JOBS);
    assert_refused(seeds(MAX_JOBS / 2 + 1), &["at most 250000 jobs", "2 × 125001"]);
    assert_refused(seeds(1 << 60), &["at most 250000 jobs"]);
    assert_refused(load(vec![b'#'; (1 << 20) + 1]), &["at most 1 MiB"]);
    assert!(sweep::load("/dev/zero".as_ref()).unwrap_err().to_string().contains("at most 1 MiB"));
    assert_refused(load(format!("{CLEAN}seed = {}", "[".repeat(100_000))), &["line 6"]);
}

#[test]
fn a_name_is_any_printable_text_but_a_formula() {
    for name in ["<b>α & β</b>", "'; DROP TABLE x; --", "../up", "a,\"b\""] {
        assert_eq!(check_name(name), Ok(()));
    }
    for name in ["", " a", "a\nb", "\u{1b}[2J", "=1+1", "@x", "a\u{202e}b", &"x".repeat(101)] {
        assert!(check_name(name).is_err(), "{name:?}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_damaged_file_gives_valid_jobs_or_names_itself(at in 0..CLEAN.len(), junk in "[-0-9e,;.\\[\\]{}\"“#=\nξ ]{0,4}") {
        let bytes = [&CLEAN.as_bytes()[..at], junk.as_bytes(), &CLEAN.as_bytes()[at + 1..]].concat();
        match load(bytes) {
            Ok(sweep) => prop_assert!(sweep.jobs.into_iter().all(|spec| Job::new(spec).is_ok())),
            Err(message) => prop_assert!(message.contains("sweep.toml")),
        }
    }
}
