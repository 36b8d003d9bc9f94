//! A run gives the same bits, whatever happens to the engine between its batches.

use pinscape_solver::engine::gpu::GpuEngine;
use pinscape_solver::engine::{Drive, Engine, State};

use crate::{GPU, batch, job, loaded, open};

#[test]
fn a_new_engine_on_a_new_device_continues_with_the_same_bits() {
    let job = job([35, 18, 6]);
    let model = job.model();
    let mut unbroken = loaded(&GPU, &job, &State { k: 321.0, ..State::random(model) });
    // An odd number of stages in all leaves ψ in the other buffer.
    assert_eq!(model.stepping().stage_count() % 2, 1);
    unbroken.advance(&batch(model, 7, Drive::Current(0.04), 0.02)).unwrap();
    let mut resumed = loaded(&open(), &job, &unbroken.state().unwrap());

    for next in [batch(model, 19, Drive::Current(0.04), 0.01), batch(model, 4, Drive::Field(1e-3), 0.0)] {
        assert_eq!(resumed.advance(&next).unwrap(), unbroken.advance(&next).unwrap());
    }
    assert!(resumed.state().unwrap() == unbroken.state().unwrap());
}

#[test]
fn a_batch_longer_than_one_read_back_is_whole() {
    let job = job([4, 4, 1]);
    let model = job.model();
    let mut engine = GpuEngine::new(&GPU, model).unwrap();
    assert_eq!(engine.state().unwrap().density(), 0.0);
    assert!(engine.advance(&batch(model, 0, Drive::Field(0.0), 0.0)).unwrap().is_empty());

    // Far above depairing the sample is normal, and E = j.
    let readings = engine.advance(&batch(model, 1030, Drive::Current(5.0), 0.0)).unwrap();
    assert_eq!((readings.len(), engine.state().unwrap().step), (1030, 1030));
    assert!(readings.iter().all(|reading| (reading.e - 5.0).abs() < 1e-6));
}
