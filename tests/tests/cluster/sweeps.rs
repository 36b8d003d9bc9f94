//! Sweep files small enough to compute, and how to compare their results.

use pinscape_coordinator::store::Artifact;
use pinscape_tests::{Deployment, Postgres, block_on};

pub fn on_both_databases(test: impl Fn(Deployment)) {
    test(Deployment::sqlite());
    test(Deployment::postgres(Postgres::shared()));
}

/// A ramp over three currents, each held for twice `hold`, on 1,024 cells.
pub fn tiny(name: &str, axes: &str, hold: u32) -> String {
    with_box(name, axes, hold, "size = [8, 8, 2]\nmesh = [16, 16, 4]")
}

pub fn with_box(name: &str, axes: &str, hold: u32, sample: &str) -> String {
    format!(
        "name = \"{name}\"\n[sweep]\na = 2\nn_p = 0.03\n{axes}\n[sample]\n{sample}\n\
         [protocol]\ncurrents = [0.2, 0.1, 0.001]\nanneal = {hold}\nsettle = {hold}\nmeasure = {hold}\n"
    )
}

/// The same sample under a protocol that finds j_c by itself, and is stopped at `max_time`.
pub fn searching(name: &str, axes: &str, kind: &str, max_time: u32) -> String {
    let sample = tiny(name, axes, 0);
    let (sample, _) = sample.split_once("currents").unwrap();
    format!("{sample}kind = \"{kind}\"\nprecision = 0.005\nmax_time = {max_time}\n")
}

/// One job that no test lives to see finished.
pub fn endless() -> String {
    tiny("endless", "B = 0.2", 100_000_000)
}

/// Every value that the physics decides, to the last bit, and the vortex lines.
fn physics(deployment: &Deployment) -> Vec<String> {
    let mut lines: Vec<_> = [
        "SELECT seed, b, j_c, j_c_error, j_c_status, nu_fill, defect_density, s_x, simulated_time FROM results",
        "SELECT seed, b, step, j, e, e_error FROM iv_curves",
        "SELECT seed, b, n, nu, nu_above FROM occupations",
        "SELECT seed, b, z, u2_x, u2_y FROM wandering",
    ]
    .iter()
    .flat_map(|select| deployment.rows(&format!("{select} ORDER BY 1, 2, 3")))
    .collect();
    for id in deployment.query("SELECT job_id FROM results ORDER BY seed, b").column("job_id") {
        let scene = block_on(deployment.reader().artifact(id.as_i64().unwrap(), Artifact::Scene)).unwrap();
        lines.push(blake3::hash(&scene.expect("a scene")).to_string());
    }
    lines
}

#[track_caller]
pub fn assert_same_as_undisturbed(deployment: &Deployment, sweep: &str) {
    assert_all_as_undisturbed(deployment, &[sweep.into()]);
}

#[track_caller]
pub fn assert_all_as_undisturbed(deployment: &Deployment, sweeps: &[String]) {
    assert_as_undisturbed_on("cpu", deployment, sweeps);
}

#[track_caller]
pub fn assert_as_undisturbed_on(device: &str, deployment: &Deployment, sweeps: &[String]) {
    let calm = Deployment::sqlite();
    for sweep in sweeps {
        calm.write("calm.toml", sweep);
        calm.run(&format!("coordinator run calm.toml --device {device} --threads 1")).success();
    }
    assert_eq!(calm.count("attempts"), deployment.count("results"));
    assert_eq!(physics(deployment), physics(&calm));
}
