//! Messages speak in the units that the user wrote, name the point, and round.

use crate::saved::{assert_refused, load, load_with};
use crate::user_folder::{UserFolder, assert_has};

const TAPE: &str = "[material]\npreset = \"YBCO\"\n[sweep]\nkelvin = 20\nB = \"8 T\"\na = \"6 nm\"\nn_p = \"2e17 cm^-3\"\n\
                    [sample]\nsize = [\"100 nm\", \"100 nm\", \"50 nm\"]\nedges = \"smooth\"\n";

fn tape(changes: &[(&str, &str)]) -> String {
    changes.iter().fold(TAPE.to_owned(), |text, (usual, other)| text.replace(usual, other))
}

#[track_caller]
fn assert_plain(message: &str) {
    let said = message.lines().next().unwrap();
    let is_long = |word: &str| {
        word.contains('.')
            && word.trim_start_matches(['0', '.']).chars().filter(char::is_ascii_digit).count() > 7
    };
    let said = said.split_once("sweep.toml").map_or(said, |(_, rest)| rest);
    assert!(!said.contains(" ξ") && !said.contains("bare") && !said.split(' ').any(is_long), "{message}");
}

#[test]
fn a_refusal_has_the_units_of_the_file_and_names_the_point() {
    let grains =
        "edges = \"smooth\"\n[[defects]]\nshape = \"grains\"\nthickness = \"2 nm\"\ndiameter = \"0.3 µm\"";
    let cases: [(String, &[&str]); 8] = [
        (
            tape(&[("= 20", "= [20, 89]"), ("\"8 T\"", "[\"1 T\", \"30 T\"]")]),
            &["B must be between 0 and 28.15 T, but is 30 T", "H_c2 is 9.384 T", "at 89 K, B = 30 T"],
        ),
        (tape(&[("8 T", "20 mT")]), &["B = 20 mT rounds to no vortex", "at 20 K"]),
        (tape(&[("6 nm", "0.05 Å")]), &["a must be between 0.1537 and", "Å, but is 0.05 Å"]),
        (tape(&[("2e17 cm^-3", "5e21 cm^-3")]), &["n_p = 5e21 cm^-3 makes 2500000"]),
        (
            tape(&[("edges = \"smooth\"", "mesh = [40, 40, 8]")]),
            &["at most 1.537 nm, but is 2.5 nm: 100 nm needs"],
        ),
        (tape(&[("edges = \"smooth\"", grains)]), &["box, 50 nm, but is 300 nm"]),
        (tape(&[("edges = \"smooth\"", &grains.replace("0.3 µm", "3 µm"))]), &["µm, but is 3 µm", "at 20 K"]),
        (
            tape(&[("= 20", "= 91.9"), ("8 T", "0.3 T")]),
            &["kelvin makes the thermal noise too strong", "at 91.9 K"],
        ),
    ];
    for (text, words) in cases {
        let refusal = load(text).map(drop).unwrap_err();
        assert_has(&refusal, words);
        assert_plain(&refusal);
    }
    assert_refused(load("[sweep]\nn_p = 0\nB = 3.00001"), &["between 0 and 3, but is 3.00001"]);
    let listed = tape(&[("a = \"6 nm\"\nn_p = \"2e17 cm^-3\"\n", "")]) + "inclusions = \"pins.csv\"";
    assert_refused(
        load_with(listed, "x (Å),y (Å),z (Å),d (Å)\n10,20,700,40"),
        &["between 0 and 500 Å, but is 700 Å"],
    );
}

#[test]
fn so_has_a_warning() {
    let cases: [(String, &str); 6] = [
        (tape(&[("= 20", "= [20, 88]"), ("8 T", "15 T")]), "(B = 15 T is not below 12.44 T, at 88 K)"),
        (
            tape(&[("\"50 nm\"", "\"20 nm\"")]),
            "(100 × 100 × 20 nm where 76.84 × 76.84 × 38.42 nm is needed, at 20 K)",
        ),
        (tape(&[("\"8 T\"", "[\"300 mT\", \"8000 mT\"]")]), "(B = 300 mT becomes 206.8 mT, at 20 K)"),
        (tape(&[("\"8 T\"", "[\"8 T\", \"8.01 T\"]")]), "(B = 8 T and 8.01 T both give 39, at 20 K)"),
        (
            tape(&[("\"2e17 cm^-3\"", "[\"1e16 cm^-3\", \"2e17 cm^-3\"]")]),
            "(n_p = 1e16 cm^-3 gives 5, at 20 K)",
        ),
        (tape(&[("\"6 nm\"", "[\"6 nm\", \"120 nm\"]")]), "(120 nm in 100 nm, at 20 K, a = 120 nm)"),
    ];
    for (text, words) in cases {
        let warnings = load(text).unwrap().warnings();
        assert_has(&warnings.join("\n"), &[words]);
        warnings.iter().for_each(|warning| assert_plain(warning));
    }
}

#[test]
fn and_so_has_a_plan() {
    let folder = UserFolder::new();
    folder.write("s.toml", TAPE);
    assert_has(&folder.ok(&["plan", "s.toml"]), &["B (T)", "box     100 × 100 × 50 nm on"]);
}

#[test]
fn a_temperature_under_another_name_leads_to_kelvin() {
    for key in ["T", "temperature", "Temp", "T_K", "\"T (K)\""] {
        assert_refused(
            load(tape(&[("kelvin = 20", &format!("{key} = 77"))])),
            &["give kelvin", "under [sweep]"],
        );
    }
    assert_refused(
        load(tape(&[("kelvin = 20", ""), ("[sweep]", "temperature = 77\n[sweep]")])),
        &["give kelvin"],
    );
    assert_has(
        &load(tape(&[("kelvin = 20", "temperature = 4.2")])).unwrap().notes.concat(),
        &["give kelvin = 4.2"],
    );
}

#[test]
fn a_key_that_another_overrules_is_named_and_the_plan_has_the_one_that_runs() {
    let folder = UserFolder::new();
    folder.write("s.toml", &(tape(&[("[sweep]", "gamma = 7\n[sweep]")]) + "[model]\ngamma = 3\nkelvin = 50"));
    let plan = folder.run(&["plan", "s.toml"]);
    assert_has(&plan.stdout, &["γ = 3\n"]);
    assert_has(&plan.stderr, &["line 3: gamma is given twice", "kelvin is given twice"]);
    folder
        .write("s.toml", &tape(&[("[sweep]", "xi0 = 2\ntable = [[4, 1.5, 140], [77, 2.8, 260]]\n[sweep]")]));
    let plan = folder.run(&["plan", "s.toml"]);
    assert_has(&plan.stdout, &["YBCO: T_c = 92 K, γ = 5"]);
    assert_has(&plan.stderr, &["xi0 has no effect, because table replaces it"]);
}

#[test]
fn with_kelvin_no_length_of_a_list_is_taken_for_xi() {
    let listed = tape(&[("a = \"6 nm\"\nn_p = \"2e17 cm^-3\"\n", "")]) + "inclusions = \"pins.csv\"\n";
    let (in_nm, bare) = ("x (nm),y (nm),z (nm)\n10,20,15", "x,y,z,diameter\n10,20,15,8");
    for (keys, list, words) in [
        ("inclusions_diameter = 6", in_nm, "inclusions_diameter = 6 is ambiguous"),
        (
            "inclusions_diameter = \"6 nm\"\ninclusions_origin = [5, 0, 0]",
            in_nm,
            "inclusions_origin = 5 is ambiguous",
        ),
        ("inclusions_unit = 0.5", bare, "inclusions_unit = 0.5 is ambiguous"),
        ("inclusions_unit = [\"1 nm\", \"1 nm\", 2]", bare, "inclusions_unit = 2 is ambiguous"),
        ("inclusions_diameter = \"6 nm\"", "x,y,z\n10,20,15", "a list in ξ is ambiguous"),
        ("", bare, "a list in ξ is ambiguous"),
    ] {
        assert_refused(load_with(format!("{listed}{keys}"), list), &[words]);
    }
    assert!(load_with(format!("{listed}inclusions_unit = \"0.5 nm\""), bare).is_ok());
}
