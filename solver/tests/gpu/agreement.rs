//! The GPU engine against the reference engine.

use num_complex::Complex64;
use pinscape_solver::engine::gpu::GpuEngine;
use pinscape_solver::engine::verify::{Depth, Deviation, verify};
use pinscape_solver::engine::{Drive, Engine, State};
use pinscape_solver::model::{Defects, Job, JobSpec, ModelSpec};

use crate::{GPU, batch, job, loaded, mask, spec};

fn assert_agrees(job: &Job, start: &State, steps: usize) {
    let model = job.model();
    let batches =
        [batch(model, steps, Drive::Current(0.05), 0.02), batch(model, steps, Drive::Field(-0.01), 0.0)];
    let mut engine = GpuEngine::new(&GPU, model).unwrap();
    let deviation = Deviation::measure(&mut engine, &mask(job), start, &batches).unwrap();
    println!("{:?}: {deviation:?}", model.mesh().cells());
    assert!(deviation.is_rounding(), "{:?}: {deviation:?}", model.mesh().cells());
}

#[test]
fn the_full_verification_passes() {
    for check in verify(Depth::Full, |model| Ok(Box::new(GpuEngine::new(&GPU, model)?))).unwrap() {
        println!("{check}");
        assert!(check.deviation.is_rounding(), "{check}");
    }
}

#[test]
fn the_smallest_and_the_longest_axes_agree() {
    for mesh in [[4, 4, 1], [2048, 5, 3], [9, 2048, 1], [5, 4, 2048]] {
        let job = job(mesh);
        assert_agrees(&job, &State::random(job.model()), 2);
    }
}

/// These make the longest loops, which the software driver would cut short without a word.
#[test]
fn the_largest_primes_agree() {
    for mesh in [[2039, 4, 1], [4, 4, 1913]] {
        let job = job(mesh);
        assert_agrees(&job, &State::random(job.model()), 1);
    }
}

/// The wave that is uniform in the plane and longest along z has an eigenvalue of 4e-9 here.
#[test]
fn a_twist_along_z_relaxes_as_in_the_reference() {
    let model = ModelSpec { gamma: 1000.0, ..ModelSpec::default() };
    let job = Job::new(JobSpec { field: 0.0, model, ..spec([12, 10, 128]) }).unwrap();
    let twisted = |[_, _, z]: [f64; 3]| Complex64::from_polar(0.9, 2.0 * (z / 16.0).cos());
    assert_agrees(&job, &State::from_fn(job.model().mesh(), twisted), 3);
}

/// In a clean sample at B = 0, j_s = −K (1 − K²), so the readings show K as the device has it.
#[test]
fn increments_far_below_the_rounding_of_k_add_up() {
    let job = Job::new(JobSpec { defects: Defects::default(), ..spec([8, 8, 1]) }).unwrap();
    let model = job.model();
    let period = std::f64::consts::TAU / model.mesh().spacing()[1];
    let k = 1000.0 * period - 0.3;
    let mut engine = loaded(&GPU, &job, &State { k, ..State::uniform(model.mesh()) });
    engine.advance(&batch(model, 40, Drive::Field(0.0), 0.0)).unwrap();

    // An increment of 1e-8 is a third of the spacing of f32 values at 0.3, let alone at 16,000.
    let creep = batch(model, 1000, Drive::Field(1e-8 / model.stepping().time_step()), 0.0);
    let readings = engine.advance(&creep).unwrap();
    let rise = readings[999].j - readings[0].j;
    let expected = 1e-5 * (1.0 - 3.0 * 0.3 * 0.3);
    assert!((rise / expected - 1.0).abs() < 0.1, "j rose by {rise}, not by {expected}");
    assert!((engine.state().unwrap().k - (k - 1e-5)).abs() < 1e-8);
}
