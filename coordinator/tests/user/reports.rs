use crate::made_up::{AWKWARD_NAME, MadeUp};
use crate::user_folder::{UserFolder, assert_has};

const GRID: &str = "[material]\nxi = 2\nlambda = 150\n[sample]\nsize = [50, 50, 25]\n\
                    [sweep]\na = 2\nn_p = [0, 0.0005, 0.002]\nB = [0.02, 0.05, 0.1, 0.3, 1.2]\nseed = [1, 2]";
const PIN: &str = "[protocol]\nkind = \"pin-force\"\n[sweep]\na = 2\nB = [0.1, 0.3]\n";

fn figures(folder: &UserFolder, report: &str) -> String {
    folder.list(report).iter().filter_map(|file| file.strip_suffix(".svg")).collect::<Vec<_>>().join(" ")
}

/// The centres of the round markers, which the first series has.
fn round_markers(svg: &str) -> Vec<[f64; 2]> {
    let path = svg.lines().find(|line| line.contains("m-3 0a3 3")).unwrap();
    let centre = |marker: &str| {
        let (x, y) = marker.split_once('m').unwrap().0.split_once(' ').unwrap();
        [x, y].map(|number| number.parse().unwrap())
    };
    path.split('M').skip(1).map(centre).collect()
}

/// Where a tick label's baseline starts.
fn label_position(svg: &str, label: &str) -> [f64; 2] {
    let rest = svg.split_once(&format!("aria-label=\"{label}\" transform=\"translate(")).unwrap().1;
    let (x, y) = rest.split_once(')').unwrap().0.split_once(' ').unwrap();
    [x, y].map(|number| number.parse().unwrap())
}

#[tokio::test(flavor = "multi_thread")]
async fn a_report_has_every_figure_and_needs_nothing_outside_itself() {
    let made = MadeUp::new().await;
    made.sweep("grid", GRID).await;
    made.sweep("pin", PIN).await;
    let folder = &made.folder;
    assert_eq!(folder.ok(&["report", "grid"]), "grid-report/report.html\n");
    assert_eq!(
        figures(folder, "grid-report"),
        "alpha defect-density displacement force iv j-c-reverse jc-density-theory jc-density jc-field-theory jc-field jc-map \
         occupation pinned-length segment-length vortices-2 vortices-3 vortices wandering-slope wandering"
    );
    folder.ok(&["report", "pin", "--out", "pin"]);
    assert_has(&figures(folder, "pin"), &["pin-force-curve pin-force"]);

    let page = folder.read("grid-report/report.html");
    for file in folder.list("grid-report").iter().filter(|file| file.ends_with(".svg")) {
        let svg = folder.read(&format!("grid-report/{file}"));
        let has_panels = ["iv", "wandering", "overview"].iter().any(|name| file.starts_with(name));
        assert!(page.contains(&svg) && svg.len() < if has_panels { 80_000 } else { 40_000 }, "{file}");
        for unwanted in ["<text", "font", "NaN", "inf"] {
            assert!(!svg.contains(unwanted), "{file} has {unwanted}");
        }
    }
    assert_eq!(
        page.matches("href=").count(),
        page.matches("href=\"#").count() + page.matches("href=\"data:").count()
    );
    assert!(!page.contains("src=") && !page.contains("url(") && !page.contains("<script"));
    assert_has(&page, &["30 of 30 jobs done", "82.28 T", ">clean<", ">normal<"]);
    assert_has(&folder.read("grid-report/jc-field.svg"), &["α = 0.50 ± ", "B (T)", "j_c (MA/cm^2)"]);
    assert_has(&folder.read("grid-report/iv.svg"), &["\"criterion\"", "pinned"]);
    assert_has(&folder.read("grid-report/jc-field-theory.svg"), &["3D with doublets"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_point_is_drawn_at_its_value() {
    let made = MadeUp::new().await;
    made.sweep("line", "[sweep]\na = 2\nn_p = 0.004\nB = [0.1, 0.2, 0.9]\ngamma = 10").await;
    made.folder.ok(&["report", "line"]);
    let svg = made.folder.read("line-report/jc-field.svg");
    let ([_, at_001], [_, at_002]) = (label_position(&svg, "0.01"), label_position(&svg, "0.02"));
    let markers = round_markers(&svg);
    assert_eq!(markers.len(), 3);
    for ([_, y], field) in markers.into_iter().zip([0.0999, 0.1998, 0.8998]) {
        // A label's baseline is 4.3 pixels below its tick.
        let read_off = 0.01 * 2f64.powf((y + 4.3 - at_001) / (at_002 - at_001));
        assert!((read_off * field / (0.08 * 0.004f64.sqrt()) - 1.0).abs() < 0.005, "{read_off} at {field}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn other_parameters_get_their_own_curves_and_no_foreign_theory() {
    let made = MadeUp::new().await;
    let file = "[sweep]\na = 2\nn_p = 0.001\nB = [0.02, 0.05, 0.1]\ngamma = [3, 7]\n";
    made.sweep("pin", PIN).await;
    made.sweep("mixed", file).await;
    made.sweep("mixed", &format!("{file}[sample]\nsize = [40, 40, 20]")).await;
    made.folder.ok(&["report", "mixed"]);
    assert!(!made.folder.read("mixed-report/jc-field.svg").contains("box 100"));
    made.folder.ok(&["report", "mixed", "--all"]);
    let svg = made.folder.read("mixed-report/jc-field.svg");
    assert_has(&svg, &["box 40 × 40 × 20 ξ, γ = 3, α = 0.30", "box 100 × 100 × 50 ξ, γ = 7, α = 0.70"]);
    let drawn = figures(&made.folder, "mixed-report");
    assert!(drawn.contains("jc-anisotropy") && !drawn.contains("theory"), "{drawn}");
}

#[tokio::test(flavor = "multi_thread")]
async fn nothing_one_point_and_a_crowd_all_make_a_report() {
    let made = MadeUp::new().await;
    let folder = &made.folder;
    made.sweep("clean", "[sweep]\nn_p = 0\nB = 0").await;
    made.sweep("one", "[sweep]\na = 2\nn_p = 0.001\nB = 0.1").await;
    let crowd = "[sample]\nsize = [20, 20, 5]\n[sweep]\nn_p = 0.01\nB = [0.1, 0.2]\na = { from = 2, to = 4, count = 21 }";
    made.sweep("crowd", crowd).await;
    made.submit("waiting", GRID).await;
    for sweep in ["clean", "waiting"] {
        assert_has(&folder.read(folder.ok(&["report", sweep]).trim()), &["no results to draw yet"]);
    }
    assert_has(&folder.read(folder.ok(&["report", "one"]).trim()), &["Single values"]);
    assert_has(&folder.read(folder.ok(&["report", "crowd"]).trim()), &["only the first 12 panels"]);
    assert_has(&folder.read("crowd-report/jc-field.svg"), &["a = 4 ξ"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_name_stays_plain_text_and_only_old_figures_are_removed() {
    let made = MadeUp::new().await;
    let folder = &made.folder;
    made.sweep(AWKWARD_NAME, "[sweep]\na = 2\nn_p = 0.001\nB = 0.1").await;
    let printed = folder.ok(&["report", AWKWARD_NAME]);
    let (report, file) = printed.trim().split_once('/').unwrap();
    assert!(
        file == "report.html" && report.chars().all(|c| c.is_alphanumeric() || "_-.".contains(c)),
        "{printed}"
    );
    let page = folder.read(printed.trim());
    assert!(!page.contains("<script") && page.contains("<h1>../&lt;script&gt;"));

    let figure = folder.read(&format!("{report}/iv.svg"));
    for (file, text) in [("iv-7.svg", figure.as_str()), ("kept.svg", &figure), ("iv-8.svg", "mine")] {
        folder.write(&format!("{report}/{file}"), text);
    }
    folder.ok(&["report", AWKWARD_NAME]);
    assert_has(&figures(folder, report), &["displacement iv-8 iv j-c-reverse jc-field kept"]);
    assert_has(&folder.refused(&["report", "typo"]), &["no sweep named \"typo\"", AWKWARD_NAME]);
}

#[test]
fn run_writes_the_report_of_a_real_job() {
    let folder = UserFolder::new();
    folder.write(
        "tiny.toml",
        "[sweep]\na = 3\nn_p = 0.02\nB = 0.2\n[sample]\nsize = [8, 8, 2]\nmesh = [16, 16, 4]\n\
         [protocol]\ncurrents = [0.2, 0.001]\nanneal = 50\nsettle = 50\nmeasure = 50",
    );
    assert_has(
        &folder.ok(&["run", "tiny.toml", "--device", "cpu", "--threads", "1"]),
        &["tiny-report/report.html"],
    );
    assert_has(&figures(&folder, "tiny-report"), &["iv", "vortices"]);
    assert_eq!(folder.ok(&["report", "tiny.toml"]), "tiny-report/report.html\n");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_swept_number_without_a_column_is_an_axis_and_in_the_legend() {
    let made = MadeUp::new().await;
    made.sweep("s", "[sweep]\na = 2\nn_p = 0.001\nB = [0.02, 0.1]\nu = [1, 3]\nspacing = [0.5, 0.8]").await;
    made.folder.ok(&["report", "s"]);
    assert_has(&made.folder.read("s-report/jc-field.svg"), &["h = 0.5 ξ, u = 1", "h = 0.8 ξ, u = 3"]);
    assert_has(&figures(&made.folder, "s-report"), &["jc-spacing", "jc-u"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn with_a_material_the_legend_is_in_its_units() {
    let made = MadeUp::new().await;
    let material = "[material]\nxi = \"2 nm\"\nlambda = \"150 nm\"";
    made.sweep(
        "s",
        &format!("{material}\n[sweep]\na = 2\nn_p = 0.001\nB = [0.02, 0.1]\nspacing = [0.5, 0.8]"),
    )
    .await;
    made.folder.ok(&["report", "s"]);
    assert_has(&made.folder.read("s-report/jc-field.svg"), &["a = 4 nm", "h = 1 nm", "h = 1.6 nm"]);
}
