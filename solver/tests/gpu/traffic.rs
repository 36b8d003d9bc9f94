//! The profile, on the paper's mesh.

use pinscape_solver::engine::gpu::{GpuEngine, Tiling};
use pinscape_solver::engine::{Drive, Engine, ReferenceEngine, State};
use pinscape_solver::model::{Defects, Job, JobSpec};

use crate::{GPU, batch, spec};

/// Straight lines in a clean sample are a stack of films, which gives the large mesh a cheap reference.
#[test]
fn the_papers_mesh_steps_like_a_film_within_122_bytes() {
    let clean = |mesh| Job::new(JobSpec { defects: Defects::default(), ..spec(mesh) }).unwrap();
    let (film, paper) = (clean([256, 256, 1]), clean([256, 256, 128]));
    assert_eq!(film.model().stepping().stage_count(), paper.model().stepping().stage_count());
    let step = batch(paper.model(), 1, Drive::Current(0.03), 0.0);
    let start = State::random(film.model());
    let mut reference = ReferenceEngine::new(film.model());
    reference.set_state(&start).unwrap();
    reference.advance(&step).unwrap();
    let expected = reference.state().unwrap();

    let deepest = Tiling::all(&GPU).pop().unwrap();
    let mut engine = GpuEngine::with_tilings(&GPU, paper.model(), [deepest; 2]).unwrap();
    engine.set_state(&State { psi: start.psi.repeat(128), ..start }).unwrap();
    let profile = engine.profile(&step).unwrap();
    let state = engine.state().unwrap();
    assert!(state.psi.iter().zip(expected.psi.iter().cycle()).all(|(a, b)| (a - b).norm() < 1e-5));
    assert!((state.k - expected.k).abs() < 1e-8);

    assert_eq!(profile.iter().map(|kernel| kernel.dispatches).sum::<u64>(), 2 + 9);
    let per_cell = |bytes: u64| bytes as f64 / state.psi.len() as f64;
    let (per_step, per_iteration) =
        (per_cell(profile.iter().map(|it| it.bytes).sum()), per_cell(engine.glide_bytes().unwrap()));
    println!("{profile:?}: {} bytes a t0, {per_iteration} an iteration", per_step / step.time_step);
    // With no halo and no table: 12 for the source, 8 for each transform, and 28 for each of two passes.
    assert!(per_step > f64::from(12 + 5 * 8 + 2 * 28) && per_step / step.time_step <= 121.6);
    assert!((8.0..=11.6).contains(&per_iteration));
    let stage = profile.iter().find(|kernel| kernel.name == "stage").unwrap();
    assert!(stage.seconds.is_none_or(|seconds| seconds > 0.0));
}

#[test]
fn smooth_edges_add_little_to_an_iteration() {
    use pinscape_solver::model::Edges;
    use pinscape_solver::parameters::Parameters;
    let mut smooth = Parameters::default();
    (smooth.edges, smooth.a, smooth.n_p, smooth.mesh) = (Edges::Smooth, 4.0, 0.004, Some([256, 256, 128]));
    let job = pinscape_solver::job::Job::new(smooth).unwrap();
    let deepest = Tiling::all(&GPU).pop().unwrap();
    let engine = GpuEngine::with_tilings(&GPU, job.model(), [deepest; 2]).unwrap();
    let per_iteration = engine.glide_bytes().unwrap() as f64 / job.model().mesh().cell_count() as f64;
    println!("{per_iteration} bytes an iteration");
    assert!((8.0..=12.3).contains(&per_iteration), "{per_iteration}");
}
