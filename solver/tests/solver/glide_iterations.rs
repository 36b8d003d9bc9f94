//! Glide iterations: what the reference engine's do, and that the cpu engine's are the same.

use num_complex::Complex32;
use pinscape_solver::engine::{
    CpuEngine, Drive, Engine, EngineError, GlideBatch, InstructionSet, ReferenceEngine, State,
};
use pinscape_solver::model::{Defects, Job, JobSpec, ModelSpec};

use crate::support::*;

fn dirty(mesh: [usize; 3]) -> Job {
    let clean = spec(mesh, 0.0);
    let field = (8.0 / (clean.size[0] * clean.size[1])).clamp(0.2, 3.0);
    job(JobSpec { field, defects: Defects::spheres(2.0, 0.03), ..clean })
}

fn glide(engine: &mut impl Engine, iterations: usize, momentum: f64, stride: f64) -> f64 {
    engine.glider().unwrap().glide(&GlideBatch::new(iterations, momentum, stride)).unwrap()
}

/// The readings, the state and ψ⁻ after batches of several lengths.
fn carry_on(engine: &mut impl Engine) -> ([f64; 3], State, Vec<Complex32>) {
    let currents = [19, 4, 1].map(|iterations| glide(engine, iterations, 0.7, 0.01));
    (currents, engine.state().unwrap(), engine.glider().unwrap().previous_psi().unwrap())
}

fn exercise(engine: impl Engine, job: &Job) -> ([f64; 3], State, Vec<Complex32>) {
    carry_on(&mut loaded(engine, job, &State { k: 37.3, ..State::random(job.model()) }))
}

#[test]
fn cpu_glides_like_the_reference_on_odd_meshes_and_across_tile_borders() {
    for mesh in [[30, 21, 5], [4, 5, 2], [48, 50, 1], [121, 13, 2], [36, 170, 30]] {
        let job = dirty(mesh);
        let (true_currents, true_state, true_previous) = exercise(ReferenceEngine::new(job.model()), &job);
        for isa in InstructionSet::available() {
            let engine = CpuEngine::with_instruction_set(job.model(), 2, isa).unwrap();
            let (currents, state, previous) = exercise(engine, &job);
            let close =
                |a: &[Complex32], b: &[Complex32]| a.iter().zip(b).all(|(a, b)| (a - b).norm() < 1e-4);
            let context = format!("{} on {mesh:?}", isa.name());
            assert!(close(&state.psi, &true_state.psi) && close(&previous, &true_previous), "{context}");
            assert!(currents.iter().zip(true_currents).all(|(a, b)| (a - b).abs() < 1e-6), "{context}");
            assert_eq!(state.k, true_state.k, "{context}");
        }
    }
}

#[test]
fn the_thread_count_changes_no_bit_of_a_glide() {
    for mesh in [[70, 50, 70], [250, 270, 1], [19, 60, 130]] {
        let job = dirty(mesh);
        let alone = exercise(CpuEngine::new(job.model(), 1).unwrap(), &job);
        for threads in [2, 3, 7] {
            let shared = exercise(CpuEngine::new(job.model(), threads).unwrap(), &job);
            assert!(shared == alone, "{threads} threads on {mesh:?}");
        }
    }
}

#[test]
fn the_height_of_the_bands_changes_no_bit_of_a_glide() {
    let job = dirty([24, 270, 70]);
    // Only a batch of several passes tries the taller bands.
    let [low, varied] = [8, 48].map(|iterations| {
        let mut engine = cpu(&job, &State::random(job.model()));
        for _ in 0..48 / iterations {
            glide(&mut engine, iterations, 0.7, 0.0);
        }
        carry_on(&mut engine)
    });
    assert!(low == varied);
}

#[test]
fn the_state_and_the_previous_psi_continue_a_glide_bit_for_bit() {
    let job = dirty([30, 21, 5]);
    let mut first = cpu(&job, &State::random(job.model()));
    glide(&mut first, 7, 0.7, 0.01);
    let [mut resumed, mut halted] = [(); 2].map(|()| cpu(&job, &first.state().unwrap()));
    resumed.glider().unwrap().set_previous_psi(&first.glider().unwrap().previous_psi().unwrap()).unwrap();
    let unbroken = carry_on(&mut first);
    assert!(carry_on(&mut resumed) == unbroken);
    assert!(carry_on(&mut halted) != unbroken);
    let refusal = first.glider().unwrap().set_previous_psi(&[]);
    assert_eq!(refusal, Err(EngineError::WrongSize { given: 0, expected: 3150 }));
}

#[test]
fn time_steps_and_glides_leave_nothing_to_each_other_but_the_state() {
    let job = dirty([30, 21, 5]);
    let mut mixed = cpu(&job, &State::random(job.model()));
    take_steps(&mut mixed, 2, Drive::Current(0.05), 0.0);
    let mut fresh = cpu(&job, &mixed.state().unwrap());
    assert!(carry_on(&mut mixed) == carry_on(&mut fresh));
    let mut fresh = cpu(&job, &mixed.state().unwrap());
    let [mixed, fresh] =
        [&mut mixed, &mut fresh].map(|engine| take_steps(engine, 2, Drive::Current(0.05), 0.0));
    assert_eq!(mixed, fresh);
}

#[test]
fn a_glide_that_stands_still_ends_at_a_fixed_point_of_the_true_dynamics() {
    let job = dirty([32, 28, 3]);
    let mut engine = cpu(&job, &State::random(job.model()));
    glide(&mut engine, 4000, 0.97, 0.0);
    let (current, relaxed) = (glide(&mut engine, 1, 0.97, 0.0), engine.state().unwrap());
    let readings = take_steps(&mut engine, 20, Drive::Field(0.0), 0.0);
    assert!(relaxed.density() > 0.3 && (readings[19].j - current).abs() < 1e-5);
    let moved = engine.state().unwrap();
    assert!(relaxed.psi.iter().zip(moved.psi).all(|(before, after)| (before - after).norm() < 1e-3));
}

#[test]
fn a_glide_is_stable_among_the_deepest_inclusions() {
    let model = ModelSpec { epsilon: -100.0, ..ModelSpec::default() };
    let job = job(JobSpec { defects: Defects::spheres(3.0, 0.01), model, ..spec([32, 32, 8], 0.2) });
    let mut engine = cpu(&job, &State::random(job.model()));
    glide(&mut engine, 2000, 0.95, 0.001);
    assert!((0.1..1.0).contains(&engine.state().unwrap().density()));
}
