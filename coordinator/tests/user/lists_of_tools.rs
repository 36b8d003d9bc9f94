//! Lists in the layouts of other programs, and lists that name their unit. Most mean the same two spheres.

use pinscape_coordinator::sweep::Sweep;
use pinscape_solver::defects::Defect;

use crate::saved::{assert_refused, encodings, load_with, workbook};
use crate::user_folder::assert_has;

const SPHERES: [[f64; 4]; 2] = [[1.0, 6.0, 3.0, 2.0], [8.0, 2.5, 4.0, 3.0]];
const IN_NM: &str = "x,y,z,diameter\n2,12,6,4\n16,5,8,6\n";
const DUMP: &str = "ITEM: TIMESTEP\n70\nITEM: NUMBER OF ATOMS\n2\nITEM: BOX BOUNDS pp pp ff\n0 20\n0 20\n0 10\n\
                    ITEM: ATOMS id type x y z radius\n1 1 1 6 3 1\n2 1 8 2.5 4 1.5\n";
const XYZ: &str = "2\nLattice=\"20 0 0 0 20 0 0 0 10\" Properties=species:S:1:pos:R:3:radius:R:1 pbc=\"T T F\"\n\
                   Zr 1.0 6.0 3.0 1.0\nZr 8.0 2.5 4.0 1.5\n";

/// ξ is 2 nm.
fn list(keys: &str, bytes: impl AsRef<[u8]>) -> Result<Sweep, String> {
    let sweep = "[material]\nxi = 2\nlambda = 150\n[sweep]\nB = 0.2\n[sample]\nsize = [20, 20, 10]";
    load_with(format!("{sweep}\ninclusions = \"pins.csv\"\n{keys}"), bytes)
}

fn defects(sweep: &Sweep) -> &[Defect] {
    sweep.jobs[0].inclusions.as_deref().unwrap()
}

/// Returns the warnings.
#[track_caller]
fn assert_reads(keys: &str, bytes: impl AsRef<[u8]>) -> String {
    let text = String::from_utf8_lossy(bytes.as_ref());
    let sweep = list(keys, &bytes).unwrap_or_else(|error| panic!("{text}: {error}"));
    let rounded = |it: &Defect| {
        let [x, y, z] = it.centre();
        [x, y, z, it.diameter()].map(|value| (value * 1e3).round() / 1e3)
    };
    assert_eq!(Vec::from_iter(defects(&sweep).iter().map(rounded)), SPHERES, "{text}");
    sweep.warnings().join("\n")
}

#[test]
fn a_unit_counts_wherever_the_list_names_it() {
    for title in
        ["Precipitates of tape 4 (lengths in nm)", "# unit: nm", "# all in nanometres", "Pins [nm],,,"]
    {
        assert_has(&assert_reads("", format!("{title}\n{IN_NM}")), &["as line 1 says"]);
    }
    assert_reads("", format!("{IN_NM}# units = nm\n"));
    assert_reads("", "x,y,z,diameter,unit\n2,12,6,4,nm\n160,50,80,60,Å\n");
    assert!(!assert_reads("inclusions_unit = \"nm\"", IN_NM).contains("pins.csv"));
}

#[test]
fn a_unit_in_doubt_is_never_passed_over() {
    let in_xi = "x,y,z,diameter\n1,6,3,2\n8,2.5,4,3\n";
    assert_has(&assert_reads("", format!("# a film of 200 nm\n{in_xi}")), &["mentions a unit", "read in ξ"]);
    for title in ["# in pixels", "# 0.5 nm per pixel", "# x in nm, z in µm"] {
        assert_refused(list("", format!("{title}\n{in_xi}")), &["line 1", "inclusions_unit"]);
    }
    assert_refused(list("", "x,y,z,d,unit\n2,12,6,4,nm\n8,2.5,4,3,\n"), &["line 3", "names no unit"]);
}

#[test]
fn lammps_and_xyz_files_are_read_and_say_which_unit_was_taken() {
    for (text, words) in [(DUMP, "names no unit"), (XYZ, "in Å by convention")] {
        for bytes in encodings(text) {
            assert_has(&assert_reads("", bytes), &[words, "read in ξ"]);
        }
        let twice = text.replace(" 4 1.5", " 9 1.5").replace(" 4.0 ", " 9.0 ") + text;
        assert_refused(list("", &twice), &["2 frames", "inclusions_frame"]);
        assert_reads("inclusions_frame = \"last\"", twice);
        let cut = &text[..=text.trim_end().rfind('\n').unwrap()];
        assert_refused(list("", cut), &["announces 2 rows, but 1 follow"]);
    }
    let (head, _) = DUMP.split_once("x y z radius").unwrap();
    assert_reads("", format!("{head}xs ys zs diameter\n1 1 0.05 0.3 0.3 2\n2 1 0.4 0.125 0.4 3\n"));
    assert_reads("", format!("{head}xu yu zu diameter\n1 1 21 -14 3 2\n2 1 8 2.5 4 3\n"));
    let nano = head.replace(" 20\n", " 40\n").replace(" 10\n", " 20\n");
    assert_reads("", format!("ITEM: UNITS\nnano\n{nano}x y z radius\n1 1 2 12 6 2\n2 1 16 5 8 3\n"));
    assert_refused(list("", format!("{head}x y z\n1 1 1 6 3\n2 1 8 2.5 4\n")), &["inclusions_diameter"]);
    assert_refused(list("", XYZ.replace("20 0 0 0 20", "20 0 0 5 20")), &["not rectangular"]);
}

#[test]
fn a_table_from_an_image_needs_its_voxel() {
    let fiji = " ,Volume (nm^3),Surface (nm^2),Nb of obj. voxels,X,Y,Z\n\
                1,33.5103,50.3,268,4,24,12\n2,113.0973,113.1,905,32,10,16\n";
    assert_refused(list("", fiji), &["inclusions_unit = \"0.5 nm\""]);
    assert_reads("inclusions_unit = \"0.5 nm\"", fiji);

    let scikit =
        ",label,centroid-0,centroid-1,centroid-2,equivalent_diameter_area\n0,1,6,12,2,4\n1,2,8,5,16,6\n";
    assert_refused(list("", scikit), &["inclusions_unit"]);
    assert_has(&assert_reads("inclusions_unit = \"1 nm\"", scikit), &["read as z, y and x"]);
}

#[test]
fn a_centred_list_needs_its_origin() {
    let centred = "x,y,z,diameter\n-9,-4,-2,2\n-2,-7.5,-1,3\n";
    assert_refused(list("", centred), &["line 2", "inclusions_origin = \"centre\""]);
    assert_reads("inclusions_origin = \"centre\"", centred);
    assert_reads("inclusions_origin = [10, 10, 5]", centred);
}

#[test]
fn a_film_needs_no_z() {
    let flat = "x,y,diameter\n1,6,2\n";
    let film = list("mesh = [40, 40, 1]", flat).unwrap();
    assert_eq!((defects(&film)[0].centre(), defects(&film)[0].diameter()), ([1.0, 6.0, 5.0], 2.0));
    assert_refused(list("", flat), &["no column gives z", "inclusions_shape"]);
}

#[test]
fn a_quoted_cell_may_have_several_lines() {
    for bytes in encodings("x,y,z,diameter,note\n1,6,3,2,\"oval,\nor two\"\n8,2.5,4,3,\n") {
        assert_reads("", bytes);
    }
}

#[test]
fn a_header_counts_behind_a_comment_mark_and_with_names_of_several_words() {
    let ions = "Ion = He ( 2)\nIon     Depth  X   Lateral Y   Lateral Z\nNumber  (Angstrom) (Angstrom)  (Angstrom)\n------  ---------- ----------  ----------\n";
    let ranges = "000001  2.00E+01   1.20E+02    6.00E+01\n000002  1.60E+02   5.00E+01    8.00E+01\n";
    for text in [
        format!("{ions}{ranges}"),
        format!("# {}{ranges}", ions.replace('\n', "\n# ").trim_end_matches("# ")),
    ] {
        let sweep = list("inclusions_diameter = 2", &text).unwrap();
        assert_eq!(
            Vec::from_iter(defects(&sweep).iter().map(Defect::centre)),
            [[1.0, 6.0, 3.0], [8.0, 2.5, 4.0]],
            "{text}"
        );
        assert_has(&sweep.notes.concat(), &["the depth was read as x"]);
    }
    for text in [
        "# Clusters (2 data points):\n# \"Cluster Size\" \"Center of Mass.X\" \"Center of Mass.Y\" \"Center of Mass.Z\" Radius\n4 1 6 3 1\n9 8 2.5 4 1.5\n",
        "# x0 y0 z0 r\n1 6 3 1\n8 2.5 4 1.5\n",
        "% xc,yc,zc,R\n1,6,3,1\n8,2.5,4,1.5\n",
        "#\tr\tx\ty\tz\n1\t1\t6\t3\n1.5\t8\t2.5\t4\n",
        "# x y z d\n0 1 6 3 2\n1 8 2.5 4 3\n",
        "Particle ID x y z d mass\n7 1 6 3 2 9\n4 8 2.5 4 3 9\n",
        "# Position X Position Y Position Z radius\n1 6 3 1\n8 2.5 4 1.5\n",
    ] {
        assert_reads("", text);
    }
}

#[test]
fn a_header_that_is_not_understood_is_not_passed_over() {
    for header in ["# px py pz r", "# \"Atoms\" \"East\" \"North\" \"Up\"", "# id x y", "# x1 y1 x2 y2"] {
        assert_refused(list("", format!("{header}\n1 6 3 2\n8 2.5 4 3\n")), &["line 1", "header"]);
    }
    assert_refused(list("", "# east,north,up,size\n1,6,3,2\n"), &["line 1", "looks like a header"]);
    for title in ["# centres and radii", "# east north height size"] {
        assert_has(
            &assert_reads("", format!("{title}\n1 6 3 2\n8 2.5 4 3\n")),
            &["line 1", "taken for a title"],
        );
    }
    assert_eq!(list("", "# Pins of tape A\n1 6 3 2\n").unwrap().notes, [""; 0]);
}

#[test]
fn rows_that_sum_up_the_others_are_no_inclusions() {
    let numbered = "id,x,y,z,diameter\n1,1,6,3,2\n2,8,2.5,4,3\n\n";
    for label in ["Average", "Std. Dev.", "MAX:", "Mittelwert", "50%", "Grand total"] {
        assert_has(&assert_reads("", format!("{numbered}{label},4,4,3,2\n")), &["left out", "line 5", label]);
    }
    assert_reads("", "name,x,y,z,diameter\naverage,1,6,3,2\nlarge,8,2.5,4,3\nMean,4,4,3,2\n");
    assert_refused(list("", format!("{numbered}Gemiddelde,4,4,3,2\n")), &["line 5", "\"Gemiddelde\""]);
    assert_has(&list("", format!("{numbered},4,4,3,2\n")).unwrap().notes.concat(), &["line 5 has no number"]);
    assert_has(
        &list("", "1,6,3,2\n8,2.5,4,3\n4.5,4.25,3.5,2.5\n").unwrap().notes.concat(),
        &["line 3 holds the means"],
    );
}

#[test]
fn a_workbook_is_read_as_it_is_shown() {
    let shown = "x,y,z,diameter\n1,6,3,2\n=A2+7=8,2.5,4,3";
    assert_reads("", workbook(&[("hidden", "1,1,1,1"), ("visible", shown), ("veryHidden", "2,2,2,2")]));
    assert_reads("inclusions_sheet = \"s1\"", workbook(&[("hidden", shown), ("visible", "1,1,1,1")]));
    for row in ["=A2+7,=B2,=C2,=D2", "=A2+7,2.5,4,3", "=A2+7=0,=B2=0,4,3"] {
        let book = workbook(&[("visible", &format!("x,y,z,diameter\n1,6,3,2\n{row}\n2,2,2,2"))]);
        assert_refused(list("", book), &["line 3", "x is a formula whose value is not stored"]);
    }
}
