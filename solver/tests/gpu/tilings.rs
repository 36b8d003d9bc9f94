//! Fused and resident kernels against plain ones. The software driver rounds them all alike.

use pinscape_solver::engine::gpu::{GpuEngine, Tiling};
use pinscape_solver::engine::{Drive, Engine, GlideBatch, State};
use pinscape_solver::job::Job;
use pinscape_solver::parameters::{Parameters, Protocol};
use pinscape_solver::protocol::Run;

use crate::{GPU, batch};

fn sample(mesh: [usize; 3], spacing: f64, angle: f64) -> Parameters {
    let mut sample = Parameters::default();
    (sample.size, sample.mesh) = (mesh.map(|cells| cells as f64 * spacing), Some(mesh));
    (sample.a, sample.n_p, sample.b, sample.angle) = (2.0, 0.03, 0.5, angle);
    sample
}

#[test]
fn every_tiling_gives_the_same_bits() {
    // Several tiles and marches; a periodic z that a march passes through several times; films with other stages.
    for sample in [
        sample([53, 27, 19], 0.39, 0.0),
        sample([7, 40, 4], 0.6, 60.0),
        sample([26, 9, 1], 0.5, 0.0),
        sample([70, 45, 1], 0.5, 0.0),
    ] {
        let job = Job::new(sample).unwrap();
        let outcome = |tiling| {
            let mut engine = GpuEngine::with_tilings(&GPU, job.model(), [tiling; 2]).unwrap();
            engine.set_inclusions(&job.mask().unwrap()).unwrap();
            engine.set_state(&State::random(job.model())).unwrap();
            let readings = engine.advance(&batch(job.model(), 3, Drive::Current(0.05), 0.01)).unwrap();
            let glider = engine.glider().unwrap();
            let currents = [39, 4].map(|count| glider.glide(&GlideBatch::new(count, 0.7, 0.01)).unwrap());
            (readings, currents, glider.previous_psi().unwrap(), engine.state().unwrap())
        };
        let (plain, fused) = (outcome(Tiling::PLAIN), Tiling::all(&GPU).split_off(1));
        assert!(!fused.is_empty());
        for tiling in fused.into_iter().chain([Tiling::RESIDENT]) {
            assert!(outcome(tiling) == plain, "{tiling} on {:?}", job.model().mesh().cells());
        }
    }
}

#[test]
fn neither_the_choice_of_tiling_nor_a_check_nor_a_checkpoint_changes_a_result() {
    let mut film = sample([20, 20, 1], 0.7, 0.0);
    (film.kind, film.criterion, film.b, film.max_time) = (Protocol::Glide, 0.1, 0.2, 1500.0);
    let job = Job::new(film).unwrap();
    let start = |engine| Run::start(&job, Box::new(engine)).unwrap();
    let expected = start(GpuEngine::new(&GPU, job.model()).unwrap()).finish().unwrap();

    let mut run = start(GpuEngine::fastest(&GPU, job.model()).unwrap());
    while (0..41).all(|_| run.advance().unwrap().is_none()) {
        let checkpoint = run.checkpoint().unwrap();
        run.restore(&checkpoint).unwrap();
        run.check_engine().unwrap();
    }
    assert!(run.finish().unwrap() == expected);
}
