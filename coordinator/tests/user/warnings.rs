use crate::saved::{assert_refused, load};
use crate::user_folder::assert_has;

const SOUND: &str = "[sweep]\na = 4\nn_p = 0.004\nB = 0.1\nseed = [1, 2]\n[sample]\nsize = [50, 50, 25]\n";

#[test]
fn a_sound_sweep_has_no_warning() {
    assert_eq!(load(SOUND).unwrap().warnings(), Vec::<String>::new());
}

#[test]
fn each_doubt_gets_one_warning_with_its_numbers() {
    let cases = [
        (
            "[50, 50, 25]",
            "[25, 25, 12.5]",
            "so small a box biases j_c (25 × 25 × 12.5 ξ where 50 × 50 × 25 ξ is needed). Ramp reads high",
        ),
        ("B = 0.1", "B = 0.02", "too few vortices for a lattice (B = 0.02 gives 8)"),
        ("0.004", "[1e-6, 1e-4]", "(n_p = 1e-6 gives 0; n_p = 0.0001 gives 6)"),
        ("B = 0.1", "B = 0.0035", "(B = 0.0035 becomes 0.002513 H_c2)"),
        ("B = 0.1", "B = [0.1, 0.101]", "(B = 0.1 and 0.101 both give 40)"),
        ("B = 0.1", "B = 1.2", "no j_c to find (B = 1.2 is not below 1 H_c2)"),
        ("25]", "25]\nspacing = [0.5, 0.5, 1]", "for bent lines (1 ξ where 0.5981 ξ is needed)"),
        ("a = 4", "a = 1.2", "j_c mostly reads low"),
        ("a = 4", "a = 0.5", "too small for the mesh (diameter 0.5 ξ"),
        ("25]", "25]\n[model]\ntemperature = 0.01\ntime_step = 0.3", "too long for a temperature"),
        ("25]", "25]\n[protocol]\nkind = \"pin-force\"", "no effect (n_p, size with kind = \"pin-force\")"),
    ];
    for (sound, doubtful, words) in cases {
        let warnings = load(SOUND.replace(sound, doubtful)).unwrap().warnings();
        assert_eq!(
            warnings.iter().filter(|warning| warning.contains(words)).count(),
            1,
            "{words}: {warnings:?}"
        );
    }
}

#[test]
fn a_glide_is_doubted_in_a_film_of_few_defects() {
    let warnings = |kind: &str, side: usize| {
        let film =
            format!("[{side}, {side}, 1]\nmesh = [{0}, {0}, 1]\n[protocol]\nkind = {kind:?}", 2 * side);
        load(SOUND.replace("[50, 50, 25]", &film)).unwrap().warnings()
    };
    assert_has(&warnings("glide", 100).concat(), &["glide may be 10 to 30% off", "(40 defects)"]);
    assert!(warnings("direct", 100).is_empty() && warnings("glide", 150).is_empty());
}

#[test]
fn an_implausible_value_is_explained() {
    const MATERIAL: &str = "25]\n[material]\nxi = 2\nlambda = 150";
    let cases: [(String, &[&str]); 6] = [
        (SOUND.replace("25]", "25]\n[model]\ntemperature = 4.2"), &["4.2 is implausibly high", "not kelvin"]),
        (SOUND.replace("25]", MATERIAL).replace("B = 0.1", "B = 1"), &["H_c2", "82.2", "\"1 T\""]),
        (SOUND.replace("25]", MATERIAL).replace("B = 0.1", "B = [\"3 T\", 0.2]"), &["0.2 has no unit"]),
        (SOUND.replace("B = 0.1", "B = 0.1\nangle = 1.5708"), &["is in degrees", "rad"]),
        (SOUND.replace("25]", "25]\n[protocol]\ncurrents = [5]"), &["above the depairing current"]),
        (SOUND.replace("25]", "25]\n[protocol]\ncriterion = 0.0001"), &["not a field in V/m"]),
    ];
    for (text, words) in cases {
        assert_has(&load(text).unwrap().warnings().join("\n"), words);
    }
}

#[test]
fn a_mistyped_first_line_is_no_title() {
    assert_refused(load(format!("priorty 5\n{SOUND}")), &["line 1", "priority = 5"]);
    assert_eq!(load(format!("Sweep for tape 5\n{SOUND}")).unwrap().jobs.len(), 2);
}

#[test]
fn a_hint_offers_only_a_related_key() {
    let refusal = |key: &str| load(format!("{SOUND}{key} = 1\n")).map(|_| ()).unwrap_err();
    assert_has(&refusal("voxel_size"), &["mean", "inclusions_unit"]);
    for key in ["colour", "sign", "mass"] {
        assert!(!refusal(key).contains("mean"), "{}", refusal(key));
    }
}

#[test]
fn specks_do_not_hide_that_the_defects_are_few() {
    let specks = "edges = \"smooth\"\n[[defects]]\nshape = \"sphere\"\ndiameter = 0.06\ndensity = 0.005\n";
    for (density, kind, words) in
        [("1e-4", "ramp", "gives 6, with weak ones"), ("4e-4", "glide", "(25 defects, with weak ones")]
    {
        let sweep = format!("{}{specks}[protocol]\nkind = {kind:?}", SOUND.replace("0.004", density));
        assert_has(&load(sweep).unwrap().warnings().concat(), &[words]);
    }
}
