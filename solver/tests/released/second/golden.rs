//! Whole jobs bit for bit: from their start, and from checkpoints that the release itself wrote.

use std::fmt::Write;

use pinscape_solver::job::Job;
use pinscape_solver::protocol::{Results, Run};

use super::jobs::{CASES, slab, started};
use crate::record::assert_recorded;

/// Later releases may measure more.
const OBSERVABLES: &str = "j_c j_c_error nu_fill nu_1 nu_2 nu_3 defect_density segment_length u_parallel u_perp \
    s_x s_y pinned_length volume_fraction snapshots f_p f_mean period x_trap x_release";

fn hash(text: String) -> String {
    blake3::hash(text.as_bytes()).to_string()
}

/// Under its protocol's first numerics, as a stored job is.
fn as_released(parameters: pinscape_solver::parameters::Parameters) -> Job {
    let job = Job::new(parameters).unwrap();
    job.earlier().pop().unwrap_or(job)
}

/// `{:?}` gives every float a text of its own.
pub fn described(run: &mut Run) -> String {
    let results = run.finish().unwrap();
    let Results { status, simulated_time, nu_above, wandering, force_curve, frames, .. } = &results;
    let mut text = format!("{} after {simulated_time:?}\nframes = {frames:?}\n", status.as_str());
    for (name, value) in results.observations.iter() {
        if OBSERVABLES.split(' ').any(|released| name.rsplit('.').next() == Some(released)) {
            writeln!(text, "{name} = {value:?}").unwrap();
        }
    }
    let trace = Vec::from_iter(results.trace.iter().map(|it| (it.time, it.distance, it.j, it.e, &it.phase)));
    let (state, scene) = (run.state().unwrap(), run.scene().unwrap());
    for (name, values) in [
        ("curves", format!("{nu_above:?} {wandering:?} {force_curve:?}")),
        ("points", format!("{:?}", run.iv_points())),
        ("trace", format!("{trace:?}")),
        ("state", format!("{state:?}")),
        ("lines", format!("{:?}", scene.lines)),
    ] {
        writeln!(text, "{name} = {}", hash(values)).unwrap();
    }
    text
}

#[test]
fn jobs_keep_their_identities_and_their_bits() {
    for (name, change) in CASES {
        let job = as_released(slab(change));
        let identity = blake3::Hash::from(job.identity());
        assert_recorded(&format!("second-{name}"), &format!("{identity}\n{}", described(&mut started(&job))));
    }
}

#[test]
fn its_checkpoints_resume_to_the_same_bits() {
    let folder = format!("{}/tests/fixtures/v2", env!("CARGO_MANIFEST_DIR"));
    let files = Vec::from_iter(std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()));
    assert_eq!(files.len(), 11);
    for file in files {
        let (name, phase) = file.file_stem().unwrap().to_str().unwrap().split_once('.').unwrap();
        let job = as_released(slab(CASES.iter().find(|case| case.0 == name).unwrap().1));
        let (mut run, bytes) = (started(&job), std::fs::read(&file).unwrap());
        run.restore(&bytes).unwrap();
        assert_eq!(run.progress().phase, phase);
        let recorded = format!("{}/tests/released/numerics-2/second-{name}.txt", env!("CARGO_MANIFEST_DIR"));
        let recorded = std::fs::read_to_string(recorded).unwrap();
        assert_eq!(described(&mut run), recorded.split_once('\n').unwrap().1, "{name} while {phase}");
    }
}
