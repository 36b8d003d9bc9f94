//! That figures and tables say what was simulated, and nothing that is not so.

use pinscape_proto::v1;

use crate::made_up::{MadeUp, policy};
use crate::user_folder::{UserFolder, assert_has};

const TAPE: &str = "[material]\npreset = \"YBCO\"\n[sweep]\nkelvin = 20\nB = [\"4 T\", \"8 T\", \"12 T\"]\n\
    [sample]\nsize = [\"50 nm\", \"50 nm\", \"12 nm\"]\nedges = \"smooth\"\n[protocol]\nkind = \"glide\"\n\
    [[defects]]\nname = \"BZO\"\nshape = \"column\"\ndiameter = \"5 nm\"\ndensity = \"4e11 cm^-2\"\n\
    [[defects]]\nname = \"Y2O3\"\nshape = \"sphere\"\ndiameter = \"6 nm\"\ndensity = \"3e17 cm^-3\"\n";
const SPHERES: &str = "[sweep]\na = 2\nn_p = 0.001\n";

struct Written {
    made: MadeUp,
    page: String,
}

impl Written {
    async fn of(files: &[&str]) -> Self {
        let made = MadeUp::new().await;
        for file in files {
            made.sweep("s", file).await;
        }
        let page = made.folder.read(made.folder.ok(&["report", "s", "--all"]).trim());
        Self { made, page }
    }

    fn names(&self) -> Vec<String> {
        let files = self.made.folder.list("s-report");
        files.iter().filter_map(|file| file.strip_suffix(".svg")).map(String::from).collect()
    }

    /// The texts that are drawn in a figure, in order.
    fn texts(&self, figure: &str) -> Vec<String> {
        let svg = self.made.folder.read(&format!("s-report/{figure}.svg"));
        svg.split("aria-label=\"")
            .skip(1)
            .map(|rest| rest.split_once('"').unwrap().0.trim().to_owned())
            .collect()
    }

    fn text(&self, figure: &str) -> String {
        self.texts(figure).join(" ")
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_fixed_temperature_is_in_every_figure_and_each_field_in_its_legend() {
    let report = Written::of(&[TAPE]).await;
    for figure in report.names() {
        assert_has(&report.text(&figure), &["T = 20 K", "BZO + Y2O3", "box 50 × 50 × 12 nm"]);
    }
    for figure in ["wandering", "iv"] {
        assert_has(&report.text(figure), &["B = 4 T", "B = 8 T", "B = 12 T"]);
    }
    for figure in ["family-nu-fill", "family-pinned-length"] {
        let texts = report.texts(figure);
        assert!(["BZO", "Y2O3", "B (T)"].iter().all(|text| texts.contains(&text.to_string())), "{texts:?}");
    }
    assert_has(&report.text("vortices"), &["z: 12 nm"]);
    assert!(!report.page.contains("defaults"));
    assert_has(&report.page, &["<i>T</i> (K)</th>"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn the_page_states_the_sample_as_written_the_criterion_and_the_date() {
    let report = Written::of(&[&TAPE.replace("[protocol]", "[protocol]\ncriterion = 0.005")]).await;
    let last = "SELECT date(max(ended_at), 'unixepoch') AS day FROM attempts";
    let day = report.made.store.query(last, &[]).await.map(|table| table.rows[0][0].to_string());
    assert_has(
        &report.page,
        &[
            "kelvin = 20 K; B = 4, 8, 12 T",
            "size = 50 × 50 × 12 nm",
            "shape = sphere; density = 3×10<sup>17</sup> cm<sup>−3</sup>; diameter = 6 nm",
            "At 20 K, <i>ξ</i> = ",
            "<i>E</i> is 0.005 of that of free flux flow",
            &format!("The last result is of {} ", day.unwrap()),
        ],
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn a_curve_over_the_angle_has_the_field_that_was_asked_for_and_what_rounding_made_of_it() {
    let file = TAPE.replace("[\"4 T\", \"8 T\", \"12 T\"]", "[\"4 T\", \"8 T\"]\nangle = [0, 30, 60]");
    let report = Written::of(&[&file
        .replace("\"12 nm\"", "\"30 nm\"")
        .replace("[protocol]", "[protocol]\ncreep = true")])
    .await;
    let range = "SELECT min(b_tesla), max(b_tesla) FROM results WHERE b_tesla < 6";
    let range = report.made.store.query(range, &[]).await.unwrap();
    let [low, high] = [0, 1].map(|end| range.rows[0][end].as_f64().unwrap());
    assert!(high > 1.02 * low);
    for figure in ["jc-angle", "n-value-angle"] {
        assert_has(
            &report.text(figure),
            &["θ (°)", &format!("B = 4 T (ran at {low:.2} to {high:.2})"), "B = 8 T"],
        );
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn points_that_differ_only_in_their_material_or_in_a_key_left_out_are_told_apart() {
    let file = format!("{SPHERES}B = [0.1, 0.2]\n");
    let with = |xi| format!("{file}[material]\nxi = {xi}\nlambda = 150");
    let report = Written::of(&[&with(2), &with(3)]).await;
    assert_has(&report.text("jc-field"), &["ξ 2 nm, λ 150 nm", "ξ 3 nm, λ 150 nm", "B (T)"]);
    let report = Written::of(&[&file, &format!("{file}[sample]\nspacing = 0.7")]).await;
    assert_has(&report.text("jc-field"), &["spacing not given", "h = 0.7 ξ"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn one_point_is_a_number_and_no_curve() {
    // The sweep has one point, or only one of its points has a result.
    for fields in ["0.1", "[0.1, 1.2]"] {
        let report = Written::of(&[&format!("{SPHERES}B = {fields}")]).await;
        for figure in ["jc-field", "occupation", "segment-length", "displacement"] {
            assert!(!report.page.contains(&format!("id=\"{figure}\"")), "{figure}");
            assert!(
                !report.made.folder.read(&format!("s-report/{figure}.svg")).contains("stroke="),
                "{figure}"
            );
        }
        assert_has(&report.text("segment-length"), &["L = 7.998 ξ at B = "]);
        assert_has(&report.page, &["Single values", "<i>L</i> = 7.998", "id=\"iv\""]);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn caveats_and_missing_results_are_a_footnote_of_every_figure_and_in_every_table() {
    let file = "[sweep]\na = 2\nn_p = 0.004\nB = [0.02, 0.05, 0.1, 0.3, 1.2]\n[sample]\nsize = [40, 40, 10]";
    let report = Written::of(&[file]).await;
    for figure in report.names() {
        assert_eq!(report.text(&figure).matches("Caveats: ").count(), 1, "{figure}");
        assert_has(&report.text(&figure), &["small box"]);
    }
    for figure in ["jc-field", "force", "occupation"] {
        assert_has(&report.text(figure), &["few vortices (1 of 5)", "No j_c: normal (1 of 5)."]);
    }
    for table in ["Critical current", "Exponents", "Fits of the pinning force"] {
        let (_, rest) = report.page.split_once(&format!("<h2>{table}</h2>")).unwrap();
        assert_has(rest.split_once("</table>").unwrap().0, &["small_box", ">normal<"]);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn an_exponent_needs_three_fields() {
    for (fields, has_alpha) in
        [("0.02, 0.1", false), ("0.05, 0.08, 0.2, 0.3", false), ("0.02, 0.05, 0.1", true)]
    {
        let report = Written::of(&[&format!("{SPHERES}B = [{fields}]\ngamma = [3, 7]")]).await;
        assert_eq!(report.text("jc-field").contains("α = 0.70"), has_alpha, "{fields}");
        assert_eq!(report.names().contains(&"alpha".into()), has_alpha, "{fields}");
        assert_eq!(report.page.contains("<h2>Exponents"), has_alpha, "{fields}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn five_axes_get_an_overview_and_one_figure_of_each_kind_on_one_scale() {
    let file = "[sweep]\nkind = [\"ramp\", \"glide\"]\na = [2, 3]\nn_p = [0.002, 0.02]\nB = [0.1, 0.3]\ngamma = [2, 9]\n\
                [sample]\nsize = [20, 20, 8]";
    let report = Written::of(&[file]).await;
    assert!(report.names().len() <= 20, "{:?}", report.names());
    assert!(report.page.find("id=\"overview\"") < report.page.find("id=\"jc-field\""));
    assert_has(
        &report.text("overview"),
        &["B (H_c2)", "n_p (ξ^−3)", "a (ξ)", "γ", "ramp", "glide", "median"],
    );
    for (figure, panels) in [("overview", 5), ("jc-field", 4)] {
        // A panel's ticks of j_c are the last labels before those of its axes.
        let texts = report.texts(figure);
        let ticks = texts
            .iter()
            .enumerate()
            .filter(|(_, text)| *text == "j_c (j_0)")
            .map(|(at, _)| &texts[at - 4..at - 1]);
        let ticks = Vec::from_iter(ticks);
        assert!(ticks.len() == panels && ticks.iter().all(|own| *own == ticks[0]), "{figure}: {ticks:?}");
    }
    assert_has(&report.text("jc-field"), &["γ = 2", "γ = 9", "ramp protocol", "glide protocol"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn status_tells_jobs_and_failures_apart_as_the_file_does() {
    let made = MadeUp::new().await;
    let file = TAPE.replace("[\"4 T\", \"8 T\", \"12 T\"]", "\"8 T\"\nangle = [0, 60]\nreplica = [0, 1]");
    made.submit("s", &file.replace("\"6 nm\"", "[\"6 nm\", \"7 nm\"]")).await;
    let (lease, _) = made.claim().await.unwrap();
    made.store.release(&lease, v1::ReleaseReason::JobFailed, "it blew up", &policy()).await.unwrap();

    let printed = made.folder.ok(&["status", "s", "--db", "pinscape.db"]);
    let (_, jobs) = printed.split_once("Jobs\n").unwrap();
    let lines = Vec::from_iter(jobs.split_once("\n\n").unwrap().0.lines());
    assert_has(lines[0], &["defects", "kelvin (K)", "Y2O3.diameter (nm)", "angle", "B (T)", "replica"]);
    let points = lines
        .iter()
        .filter(|line| line.contains("BZO + Y2O3"))
        .map(|line| Vec::from_iter(line.split_whitespace().skip(1).take(9)));
    assert_eq!(std::collections::BTreeSet::from_iter(points).len(), 8, "{printed}");
    let page = made.folder.read(made.folder.ok(&["report", "s"]).trim());
    for text in [printed, made.folder.ok(&["status", "--db", "pinscape.db"]), page] {
        assert_has(&text, &["Y2O3.diameter = ", " nm, angle = "]);
    }
}

#[test]
fn the_order_parameter_of_a_warm_sample_is_not_cut_off_at_one() {
    let folder = UserFolder::new();
    folder.write(
        "s.toml",
        "[material]\npreset = \"YBCO\"\n[sweep]\nkelvin = 77\nB = \"4 T\"\na = \"8 nm\"\nvolume_fraction = 0.1\n\
         [sample]\nsize = [\"36 nm\", \"36 nm\", \"5 nm\"]\nedges = \"smooth\"\n[output]\nframes = 1\n\
         [protocol]\ncurrents = [\"1 MA/cm^2\"]\nanneal = 10\nsettle = 10\nmeasure = 10",
    );
    folder.ok(&["run", "s.toml", "--device", "cpu", "--threads", "1"]);
    for figure in ["density", "film"] {
        assert_has(&folder.read(&format!("s-report/{figure}.svg")), &["aria-label=\"1.5\""]);
    }
    folder.ok(&["export", "s", "--job", "1"]);
    let series: serde_json::Value =
        serde_json::from_str(&folder.read("s-export/job-1-slice.vtk.series")).unwrap();
    let bytes = folder.bytes(&format!("s-export/{}", series["files"][0]["name"].as_str().unwrap()));
    let values = bytes[..bytes.len() - 1]
        .rchunks_exact(4)
        .take(100)
        .map(|it| f32::from_be_bytes(it.try_into().unwrap()));
    let values = Vec::from_iter(values);
    let largest = values.iter().copied().fold(0.0, f32::max);
    assert!(
        (1.3..2.0).contains(&largest) && values.iter().filter(|&&value| value == largest).count() < 30,
        "{values:?}"
    );
}
