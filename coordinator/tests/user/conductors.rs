//! Angles and families of defects in sweep files, and what reports and exports make of them.

use pinscape_solver::job::Job;

use crate::saved::{load, load_with};
use crate::user_folder::{UserFolder, assert_has};

const RODS: &str = "[sweep]\nB = 0.2\nseed = [1, 2]\n[sample]\nsize = [50, 50, 25]\n[material]\nxi = 2\nlambda = 150\n\
                    [[defects]]\nname = \"rods\"\nshape = \"rod\"\ndiameter = 3\ndensity = 0.01\n";

#[test]
fn the_numbers_of_a_family_are_swept_and_take_real_units() {
    let planes = "[[defects]]\nShape = \"plane\"\nthickness = \"4 nm\"\ndensity = [\"50 /µm\", \"0.1 nm^-1\"]\ntilt = \"90°\"\n";
    let sweep = load(
        RODS.replace("density = 0.01", "density = { from = \"1e11 cm^-2\", to = \"2e11 cm^-2\", count = 2 }")
            + planes,
    );
    let jobs = sweep.unwrap().jobs;
    let numbers = jobs.iter().map(|job| ([0, 1].map(|it| job.defects[it].get("density").unwrap()), job.seed));
    let expected = [[0.004, 0.1], [0.004, 0.2], [0.008, 0.1], [0.008, 0.2]]
        .into_iter()
        .flat_map(|it| [(it, 1), (it, 2)]);
    assert_eq!(Vec::from_iter(numbers), Vec::from_iter(expected));
    let plane = &jobs[0].defects[1];
    assert_eq!((plane.name(), plane.get("thickness"), plane.get("tilt")), ("plane", Some(2.0), Some(90.0)));
}

#[test]
fn a_wrong_family_is_refused_at_its_line() {
    for (right, wrong, words) in [
        ("shape = \"rod\"\n", "", "shape is missing"),
        ("\"rod\"", "\"cube\"", "\"ellipsoid\" or \"rod\" or \"plane\""),
        ("diameter = 3", "thickness = 3", "a rod has no thickness: its keys are diameter, length"),
        ("diameter = 3", "a = 3", "did you mean diameter?"),
        ("diameter = 3\n", "", "in the family rods: diameter is missing"),
        ("diameter = 3", "diameter = [3, 3]", "the value 3 twice"),
        ("0.01", "0.01\nsplay = [5, 100]", "splay must be between 0 and 90, but is 100"),
        ("0.01", "\"1e16 cm^-3\"", "density takes xi^-2"),
        (
            "0.01",
            "0.01\n[[defects]]\nname = \"rods\"\nshape = \"sphere\"\ndiameter = 1\ndensity = 0",
            "rods is taken",
        ),
    ] {
        assert_has(&load(RODS.replace(right, wrong)).unwrap_err(), &[words, ".toml, line"]);
    }
}

#[test]
fn all_angles_of_a_sweep_share_a_periodic_box_and_the_mesh_that_the_steepest_needs() {
    let sweep = load(RODS.replace("B = 0.2", "B = 0.2\nangle = [0, 45, 90]")).unwrap();
    assert_eq!(sweep.warnings(), Vec::<String>::new());
    for job in sweep.jobs {
        let mesh = *Job::new(job).unwrap().model().mesh();
        assert_eq!((mesh.cells(), mesh.is_periodic(2)), ([128, 128, 210], true));
    }
    assert_eq!(load(RODS.replace("B = 0.2", "B = 0.2\nangle = 0")).unwrap().jobs, load(RODS).unwrap().jobs);
}

#[test]
fn plan_warns_of_what_spoils_a_tilted_field() {
    for (angle, sample, words) in [
        (
            90,
            "25]\nspacing = 0.625",
            "too coarse along z for tilted cores (0.625 ξ where angle = 90° needs 0.12 ξ)",
        ),
        (45, "25]\nperiodic_z = false", "z is open in a tilted field (angle = 45)"),
        (5, "2]", "moves the angle by more than 2° (angle = 5° becomes 0°)"),
    ] {
        let text = RODS.replace("B = 0.2", &format!("B = 0.2\nangle = {angle}")).replace("25]", sample);
        assert_has(&load(text).unwrap().warnings().join("\n"), &[words]);
    }
}

#[test]
fn a_list_takes_every_shape_and_an_epsilon() {
    let read = |list: &str| {
        let sweep =
            load_with("[sweep]\nB = 0.1\n[sample]\nsize = [20, 20, 10]\ninclusions = \"pins.csv\"\n", list)?;
        Ok::<_, String>(Vec::from_iter(
            sweep.jobs[0].inclusions.as_deref().unwrap().iter().map(|it| format!("{it:?}")),
        ))
    };
    let header = "shape,x,y,z,diameter,length,tilt (deg),aspect,Epsilon\n";
    assert_eq!(
        read(&format!("{header}sphere,1,2,3,4,,,,0.5\nrod,1,2,,3\nrod,1,2,3,2,8,30\nplane,,,4,1\nellipsoid,1,2,3,4,,,0.2,-2\n")).unwrap(),
        [
            "sphere { centre: [1.0, 2.0, 3.0], diameter: 4.0, epsilon: 0.5 }",
            "rod { centre: [1.0, 2.0, 5.0], diameter: 3.0, length: inf, tilt: 0.0, azimuth: 0.0 }",
            "rod { centre: [1.0, 2.0, 3.0], diameter: 2.0, length: 8.0, tilt: 30.0, azimuth: 0.0 }",
            "plane { centre: [10.0, 10.0, 4.0], thickness: 1.0, tilt: 0.0, azimuth: 0.0 }",
            "ellipsoid { centre: [1.0, 2.0, 3.0], diameter: 4.0, aspect: 0.2, tilt: 0.0, azimuth: 0.0, epsilon: -2.0 }",
        ]
    );
    assert_eq!(
        read("x,y,z,diameter,length (px)\n1,2,3,4,long\n").unwrap().len(),
        1,
        "a sphere has no length"
    );
    assert_has(
        &read(&format!("{header}sphere,1,2,3,4,,,,2\n")).unwrap_err(),
        &["epsilon must be between -100 and 1"],
    );
    assert_has(&read(&format!("{header}column,1,2,3,4,,20\n")).unwrap_err(), &["its shape must be rod"]);
}

const WATCHED: &str = "name = \"s\"\n[sweep]\nB = 0.4\nangle = [0, 50, 90]\ngamma = 2\n[sample]\nsize = [12, 12, 6]\nmesh = [20, 20, 20]\n\
    [protocol]\ncurrents = [0.001, 0.15, 0.2, 0.15, 0.001, -0.15]\nanneal = 50\nsettle = 30\nmeasure = 30\n\
    [output]\ntrace = true\nframes = 5\npsi = true\n\
    [[defects]]\nname = \"rods\"\nshape = \"rod\"\ndiameter = [2, 3]\ndensity = 0.02\ntilt = 20\n\
    [[defects]]\nname = \"faults\"\nshape = \"plane\"\nthickness = 1\ndensity = 0.17\nepsilon = 0.2\n";

#[test]
fn a_watched_sweep_over_angles_can_be_seen_from_every_side() {
    let folder = UserFolder::new();
    folder.write("s.toml", WATCHED);
    assert_has(&folder.ok(&["plan", "s.toml"]), &["rods.diameter", "angle_effective"]);
    assert_has(&folder.ok(&["run", "s.toml", "--device", "cpu"]), &["rods.diameter", "angle_effective"]);
    let figures = folder.list("s-report").join(" ");
    let kinds =
        ["jc-angle", "jc-rods-diameter", "trace", "film", "density", "supercurrent", "family-pinned-length"];
    assert_has(&figures, &Vec::from_iter(kinds.iter().copied()));
    assert_has(&folder.read("s-report/jc-angle.svg"), &["θ (°)", "rods diameter = 2", "rods diameter = 3"]);
    assert_has(&folder.read("s-report/iv.svg"), &["rising j", "falling j"]);
    let page = folder.read("s-report/report.html");
    assert!(!page.contains("<script") && !page.contains("href=\"http"));
    assert_eq!(folder.read("s-report/film.svg").matches("data:image/png").count(), 5);

    folder.ok(&["export", "s", "--job", "2", "--psi", "--format", "csv,parquet"]);
    for kind in ["vortices", "slice"] {
        let series: serde_json::Value =
            serde_json::from_str(&folder.read(&format!("s-export/job-2-{kind}.vtk.series"))).unwrap();
        let frames = series["files"].as_array().unwrap();
        assert!(
            frames.len() == 5
                && frames.is_sorted_by(|one, next| one["time"].as_f64() < next["time"].as_f64())
        );
        assert!(frames.iter().all(|frame| {
            folder.bytes(&format!("s-export/{}", frame["name"].as_str().unwrap())).starts_with(b"# vtk")
        }));
    }
    assert!(folder.read("s-export/job-2-vortices.csv").starts_with("vortex,point,x,y,z\n0,0,"));
    assert_eq!(folder.bytes("s-export/job-2-supercurrent.npy").len(), 128 + 8000 * 3 * 4);
    assert_has(&folder.read("s-export/families.csv"), &[",faults,", ",rods,"]);
}
