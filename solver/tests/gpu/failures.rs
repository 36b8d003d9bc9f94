//! What goes wrong is an error with numbers in it.

use std::process::Command;

use pinscape_solver::engine::gpu::GpuEngine;
use pinscape_solver::engine::{Batch, Drive, Engine, EngineError, State};
use pinscape_solver::model::{Defects, Job, JobSpec};

use crate::{GPU, batch, job, loaded, mask, open, spec};

#[test]
fn a_lost_device_fails_every_call() {
    let (gpu, job) = (open(), job([4, 4, 1]));
    let (model, start) = (job.model(), State::random(job.model()));
    let mut engine = loaded(&gpu, &job, &start);
    let three_steps = batch(model, 3, Drive::Current(0.01), 0.0);
    engine.advance(&three_steps).unwrap();
    gpu.close();

    let errors = [
        engine.advance(&three_steps).err(),
        engine.state().err(),
        engine.set_state(&start).err(),
        engine.set_inclusions(&mask(&job)).err(),
    ];
    for error in errors {
        let Some(EngineError::Device(message)) = error else { panic!("{error:?}") };
        assert!(message.contains("4 × 4 × 1 cells at step 3") && message.contains("lost"), "{message}");
    }
    assert!(matches!(GpuEngine::new(&gpu, model), Err(EngineError::Device(_))));
}

#[test]
fn a_mesh_too_large_is_refused_with_sizes_that_fit() {
    let clean = |mesh| Job::new(JobSpec { defects: Defects::default(), ..spec(mesh) }).unwrap();
    let error = GpuEngine::new(&GPU, clean([1024, 1024, 1024]).model()).err();
    let Some(EngineError::DoesNotFit(message)) = error else { panic!("{error:?}") };
    assert!(message.contains("1024 × 1024 × 1024 needs") && message.contains("MiB"), "{message}");

    let (_, offered) = message.split_once("such as ").unwrap();
    for mesh in offered.split(" or ") {
        let cells: u64 = mesh.split(" × ").map(|count| count.parse::<u64>().unwrap()).product();
        let most = GPU.max_cells();
        assert!(cells <= most && cells > most / 2, "{mesh} of {most}");
    }
}

/// The software driver's memory is the process's own, so the test limits that, in a process of its own.
#[cfg(target_os = "linux")]
#[test]
fn an_engine_without_memory_does_not_fit_and_spares_the_others() {
    use pinscape_solver::engine::gpu::{GpuAdapter, GpuKind};
    const NAME: &str = "failures::an_engine_without_memory_does_not_fit_and_spares_the_others";
    if std::env::var_os("PINSCAPE_TEST_IS_ALONE").is_none() {
        // With these, malloc holds no address space in reserve.
        let variables =
            [("PINSCAPE_TEST_IS_ALONE", "1"), ("MALLOC_ARENA_MAX", "1"), ("MALLOC_MMAP_THRESHOLD_", "65536")];
        let mut alone = Command::new(std::env::current_exe().unwrap());
        let output = alone.args(["--exact", NAME]).envs(variables).output().unwrap();
        return assert!(String::from_utf8_lossy(&output.stdout).contains("1 passed"), "{output:?}");
    }
    let limit_memory = |bytes: &str| {
        let limit = [format!("--pid={}", std::process::id()), format!("--as={bytes}:")];
        assert!(Command::new("prlimit").args(limit).status().unwrap().success());
    };
    let software = GpuAdapter::all().into_iter().find(|adapter| adapter.info().kind == GpuKind::Software);
    let gpu = software.expect("this test needs Mesa's software driver").open().unwrap();
    let (small, large) =
        (job([8, 8, 4]), Job::new(JobSpec { defects: Defects::default(), ..spec([128; 3]) }).unwrap());
    let state = State::random(small.model());
    let mut neighbour = loaded(&gpu, &small, &state);

    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let kibibytes = status.split_once("VmSize:").unwrap().1.split_whitespace().next().unwrap();
    limit_memory(&(1024 * kibibytes.parse::<u64>().unwrap() + (8 << 20)).to_string());
    let refused = GpuEngine::new(&gpu, large.model()).err();
    limit_memory("unlimited");
    assert!(matches!(refused, Some(EngineError::DoesNotFit(_))), "{refused:?}");
    let (mut engine, uniform) =
        (GpuEngine::new(&gpu, large.model()).unwrap(), State::uniform(large.model().mesh()));
    engine.set_state(&uniform).unwrap();
    assert!(engine.state().unwrap() == uniform && neighbour.state().unwrap() == state);
}

#[test]
fn a_state_of_another_mesh_is_refused() {
    let mut engine = GpuEngine::new(&GPU, job([4, 4, 1]).model()).unwrap();
    let error = engine.set_state(&State::random(job([5, 4, 1]).model()));
    assert_eq!(error, Err(EngineError::WrongSize { given: 20, expected: 16 }));
}

#[test]
fn a_blow_up_shows_in_the_readings() {
    let job = job([4, 4, 1]);
    let mut engine = loaded(&GPU, &job, &State::random(job.model()));
    let unstable = Batch { time_step: 20.0, ..batch(job.model(), 8, Drive::Current(0.01), 0.0) };
    assert!(!engine.advance(&unstable).unwrap()[7].e.is_finite());
}
