//! The profile, on the paper's mesh.

use pinscape_solver::engine::{Drive, Engine, ReferenceEngine, State};
use pinscape_solver::model::{Defects, Job, JobSpec};

use crate::{GPU, batch, loaded, spec};

/// Straight lines in a clean sample are a stack of films, which gives the large mesh a cheap reference.
#[test]
fn the_papers_mesh_steps_like_a_film_within_450_bytes() {
    let clean = |mesh| Job::new(JobSpec { defects: Defects::default(), ..spec(mesh) }).unwrap();
    let (film, paper) = (clean([256, 256, 1]), clean([256, 256, 128]));
    assert_eq!(film.model().stepping().stage_count(), paper.model().stepping().stage_count());
    let step = batch(paper.model(), 1, Drive::Current(0.03), 0.0);
    let start = State::random(film.model());
    let mut reference = ReferenceEngine::new(film.model());
    reference.set_state(&start).unwrap();
    reference.advance(&step).unwrap();
    let expected = reference.state().unwrap();

    let mut engine = loaded(&GPU, &paper, &State { psi: start.psi.repeat(128), ..start });
    let profile = engine.profile(&step).unwrap();
    let state = engine.state().unwrap();
    assert!(state.psi.iter().zip(expected.psi.iter().cycle()).all(|(a, b)| (a - b).norm() < 1e-5));
    assert!((state.k - expected.k).abs() < 1e-8);

    let stages = paper.model().stepping().stage_count() as u64;
    assert_eq!(profile.iter().map(|kernel| kernel.dispatches).sum::<u64>(), stages + 9);
    let per_step = profile.iter().map(|kernel| kernel.bytes).sum::<u64>() as f64 / state.psi.len() as f64;
    // With no halo and no table: 12 for the source, 8 for each transform, 28 for a stage, 8 less for the first.
    assert!(per_step > (12 + 5 * 8 + 28 * stages - 8) as f64);
    assert!(per_step / step.time_step <= 450.0, "{per_step} bytes a step");
    let stage = profile.iter().find(|kernel| kernel.name == "stage").unwrap();
    assert!(stage.seconds.is_none_or(|seconds| seconds > 0.0));
}
