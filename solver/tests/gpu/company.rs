//! Engines that different threads drive share the device's dispatches, and none can tell.

use std::sync::Barrier;

use pinscape_solver::engine::gpu::{Gpu, GpuEngine, Tiling};
use pinscape_solver::engine::{Batch, Drive, Engine, GlideBatch, Glider, State};
use pinscape_solver::job::Job;
use pinscape_solver::model::Edges;
use pinscape_solver::parameters::Parameters;

use crate::{batch, open};

fn job(mesh: [usize; 3], change: impl FnOnce(&mut Parameters)) -> Job {
    let mut sample = Parameters::default();
    (sample.size, sample.mesh) = (mesh.map(|cells| cells as f64 * 0.6), Some(mesh));
    (sample.a, sample.n_p, sample.b) = (2.0, 0.03, 0.3);
    change(&mut sample);
    Job::new(sample).unwrap()
}

fn unlike_jobs() -> Vec<Job> {
    vec![
        job([20, 18, 6], |_| ()),
        job([30, 30, 1], |it| it.b = 0.1),
        job([14, 21, 9], |it| (it.angle, it.b) = (60.0, 0.6)),
        job([16, 12, 5], |it| (it.edges, it.temperature) = (Edges::Smooth, 0.05)),
        job([25, 16, 1], |it| (it.edges, it.temperature) = (Edges::Smooth, 0.1)),
        // Together with the others, it outgrows the first heap.
        job([90, 45, 16], |it| it.gamma = 2.0),
    ]
}

fn loaded(gpu: &Gpu, job: &Job) -> GpuEngine {
    let mut engine = GpuEngine::fastest(gpu, job.model()).unwrap();
    engine.set_inclusions(&job.mask().unwrap()).unwrap();
    engine.set_random_state(3).unwrap();
    engine
}

/// Each `number` takes its steps and its iterations in another order.
fn story(engine: &mut GpuEngine, number: usize) -> (Vec<f64>, State) {
    let (model, mut readings) = (engine.model().clone(), Vec::new());
    for turn in number..number + 4 {
        if turn % 3 == 0 {
            let steps = batch(&model, 1 + turn % 2, Drive::Current(0.03), model.temperature());
            readings.extend(engine.advance(&steps).unwrap().iter().map(|reading| reading.e));
        } else {
            let iterations = GlideBatch::new(3 + turn, 0.7, 0.01).at(model.temperature());
            readings.push(engine.glide(&iterations).unwrap());
        }
        readings.push(engine.suspect_faces().unwrap().map_or(-1.0, |faces| faces.count() as f64));
    }
    (readings, engine.state().unwrap())
}

#[test]
fn a_job_has_the_same_bits_alone_and_in_any_company() {
    let (gpu, jobs) = (open(), unlike_jobs());
    let alone =
        Vec::from_iter(jobs.iter().zip(0..).map(|(job, number)| story(&mut loaded(&gpu, job), number)));
    assert!(alone.iter().all(|(readings, _)| readings.iter().all(|reading| reading.is_finite())));
    for is_reversed in [false, true] {
        let mut order = Vec::from_iter(0..jobs.len());
        order.sort_by_key(|&number| if is_reversed { jobs.len() - number } else { number });
        let engines = Vec::from_iter(order.iter().map(|&number| (number, loaded(&gpu, &jobs[number]))));
        let (mut doomed, start) = (loaded(&gpu, &jobs[0]), Barrier::new(jobs.len() + 1));
        std::thread::scope(|scope| {
            for (number, mut engine) in engines {
                let (start, alone) = (&start, &alone);
                scope.spawn(move || {
                    start.wait();
                    assert!(story(&mut engine, number) == alone[number], "job {number}");
                });
            }
            // A neighbour blows up, and leaves while the others run.
            start.wait();
            let unstable = Batch { time_step: 20.0, ..batch(jobs[0].model(), 4, Drive::Current(0.01), 0.0) };
            assert!(!doomed.advance(&unstable).unwrap()[3].e.is_finite());
            assert!(doomed.glide(&GlideBatch::new(2, 0.7, 0.01)).unwrap().is_nan());
            drop(doomed);
            // Its place goes to a newcomer, who finds nothing of it.
            assert!(story(&mut loaded(&gpu, &jobs[0]), 0) == alone[0]);
        });
    }
}

#[test]
fn unlike_glides_share_their_dispatches_and_need_no_new_buffer_or_kernel() {
    let gpu = open();
    let jobs =
        Vec::from_iter((0..8).map(|number| job([16 + number, 24 - number, 2 + number], |it| it.b = 0.4)));
    let iterations = GlideBatch::new(16, 0.7, 0.01);
    loaded(&gpu, &jobs[0]).glide(&iterations).unwrap();
    let pipelines = gpu.tally().pipelines;

    let mut engines = Vec::from_iter(jobs.iter().map(|job| loaded(&gpu, job)));
    let before = gpu.tally();
    std::thread::scope(|scope| {
        for engine in &mut engines {
            scope.spawn(|| (0..12).for_each(|_| assert!(engine.glide(&iterations).unwrap().is_finite())));
        }
    });
    let counts = gpu.tally().since(&before);
    assert_eq!((counts.requests, counts.submissions, counts.buffers), (8 * 12, counts.rounds, 0));
    // However many jobs a round has: one dispatch for each iteration, and the receipt.
    assert_eq!(counts.dispatches, 17 * counts.rounds);
    assert!(counts.rounds < counts.requests, "{counts:?}");
    assert_eq!((gpu.tally().pipelines, gpu.tally().trial_devices), (pipelines, 0));
}

#[test]
fn a_new_engine_in_used_memory_holds_a_clean_sample_and_no_psi() {
    let (gpu, jobs) = (open(), unlike_jobs());
    let (_keeps_the_heap, iterations) = (loaded(&gpu, &jobs[1]), GlideBatch::new(3, 0.7, 0.01));
    let outcome = |job: &Job| {
        let mut engine = GpuEngine::new(&gpu, job.model()).unwrap();
        assert_eq!(engine.state().unwrap().density(), 0.0);
        engine.set_random_state(0).unwrap();
        engine.glide(&iterations).unwrap();
        engine.state().unwrap()
    };
    let in_fresh_memory = outcome(&jobs[3]);
    story(&mut loaded(&gpu, &jobs[0]), 0);
    assert!(outcome(&jobs[3]) == in_fresh_memory);
}

#[test]
fn a_kernel_is_chosen_by_the_mesh_and_the_others_say_why_not() {
    let gpu = open();
    let deepest = Tiling::all(&gpu).pop().unwrap();
    for (mesh, expected) in [
        ([48, 60, 1], [Tiling::PLAIN, Tiling::RESIDENT]),
        ([96, 96, 1], [Tiling::PLAIN; 2]),
        ([50, 50, 42], [Tiling::PLAIN; 2]),
        ([256, 256, 128], [deepest; 2]),
    ] {
        let mesh = *job(mesh, |it| it.n_p = 0.0).model().mesh();
        assert_eq!(Tiling::chosen(&gpu, &mesh), expected);
        let unopposed =
            Tiling::verdicts(&gpu, &mesh).into_iter().filter(|(_, objection)| objection.is_none());
        assert_eq!(Vec::from_iter(unopposed.map(|(tiling, _)| tiling)), [expected[1]]);
    }
}
