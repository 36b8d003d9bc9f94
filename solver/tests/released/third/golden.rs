//! Whole jobs under numerics 2, bit for bit: from their start, and from checkpoints that the release itself wrote.

use std::fmt::Write;

use pinscape_solver::job::Job;
use pinscape_solver::parameters::Parameters;
use pinscape_solver::protocol::Run;

use super::jobs::CASES;
use crate::record::assert_recorded;
use crate::second::jobs::{slab, started};

/// Those that the release added.
const OBSERVABLES: [&str; 5] =
    ["j_depinning", "j_depinning_error", "n_value", "n_value_error", "j_c_reverse"];

fn as_released(change: fn(&mut Parameters)) -> Job {
    let job = Job::new(slab(change)).unwrap();
    job.earlier().into_iter().chain([job]).find(|job| job.numerics() == 2).unwrap()
}

fn described(job: &Job, run: &mut Run) -> String {
    let (identity, needs) = (blake3::Hash::from(job.identity()), Vec::from_iter(job.needs()).join(" "));
    let mut text = format!("{identity}\nneeds {needs}\n{}", crate::second::golden::described(run));
    for (name, value) in run.finish().unwrap().observations.iter().filter(|it| OBSERVABLES.contains(&it.0)) {
        writeln!(text, "{name} = {value:?}").unwrap();
    }
    let pins =
        run.scene().unwrap().pins.map(|pins| Vec::from_iter(pins.voxels().map(|it| u8::from(pins.at(it)))));
    text + &format!("pins = {:?}\n", pins.map(|pins| blake3::hash(&pins).to_string()))
}

#[test]
fn jobs_keep_their_identities_and_their_bits() {
    for &(name, change) in CASES {
        let job = as_released(change);
        assert_recorded(&format!("third-{name}"), &described(&job, &mut started(&job)));
    }
}

/// The run starts under today's numerics, as a library user's would, and the checkpoint takes it back to its own.
#[test]
fn its_checkpoints_resume_to_the_same_bits() {
    let folder = format!("{}/tests/fixtures/v3", env!("CARGO_MANIFEST_DIR"));
    let files = Vec::from_iter(std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()));
    assert_eq!(files.len(), 9);
    for file in files {
        let (name, phase) = file.file_stem().unwrap().to_str().unwrap().split_once('.').unwrap();
        let change = CASES.iter().find(|case| case.0 == name).unwrap().1;
        let mut run = started(&Job::new(slab(change)).unwrap());
        run.restore(&std::fs::read(&file).unwrap()).unwrap();
        assert_eq!(run.phase().name(), phase);
        assert_recorded(&format!("third-{name}"), &described(&as_released(change), &mut run));
    }
}
