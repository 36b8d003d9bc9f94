//! The cpu engine against the reference engine, and against itself.

use pinscape_solver::engine::verify::{Depth, verify};
use pinscape_solver::engine::{
    CpuEngine, Drive, Engine, EngineError, InstructionSet, ReferenceEngine, State,
};
use pinscape_solver::model::{Defects, Job, JobSpec, ModelSpec};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::support::*;

fn dirty(mesh: [usize; 3], model: ModelSpec) -> Job {
    let clean = spec(mesh, 0.0);
    let field = (8.0 / (clean.size[0] * clean.size[1])).clamp(0.2, 3.0);
    job(JobSpec { field, defects: Defects::spheres(2.0, 0.03), model, ..clean })
}

/// Both drives, with and without noise, from a random state with a large K.
fn exercise(engine: impl Engine, job: &Job) -> (Vec<f64>, State) {
    let mut engine = loaded(engine, job, &State { k: 37.3, step: 5, ..State::random(job.model()) });
    let mut readings = take_steps(&mut engine, 3, Drive::Current(0.05), 0.002);
    readings.extend(take_steps(&mut engine, 3, Drive::Field(0.01), 0.0));
    (readings.iter().map(|reading| reading.j - reading.e).collect(), engine.state().unwrap())
}

fn assert_matches_reference(job: &Job) {
    let (expected_currents, expected) = exercise(ReferenceEngine::new(job.model()), job);
    for isa in InstructionSet::available() {
        let (currents, state) = exercise(CpuEngine::with_instruction_set(job.model(), 2, isa).unwrap(), job);
        let context = format!("{} on {:?}", isa.name(), job.model());
        for (current, expected) in currents.iter().zip(&expected_currents) {
            assert!((current - expected).abs() < 2e-6, "{current} against {expected}: {context}");
        }
        let close = state.psi.iter().zip(&expected.psi).all(|(psi, expected)| (psi - expected).norm() < 1e-4);
        assert!(close, "ψ differs: {context}");
        assert!((state.k - expected.k).abs() < 1e-5 && state.step == expected.step, "{context}");
    }
}

#[test]
fn cpu_matches_reference_on_even_uneven_and_prime_meshes() {
    for mesh in [[32, 32, 8], [30, 21, 5], [37, 44, 3], [4, 5, 2], [48, 50, 1], [121, 13, 2]] {
        assert_matches_reference(&dirty(mesh, ModelSpec::default()));
    }
}

#[test]
fn cpu_matches_reference_across_tile_borders() {
    for mesh in [[16, 170, 60], [40, 300, 19], [370, 360, 1]] {
        assert_matches_reference(&dirty(mesh, ModelSpec::default()));
    }
}

#[test]
fn cpu_matches_reference_for_every_number_of_stages() {
    let mut seen = Vec::new();
    for time_step in (1..=15).map(|stages| 0.0026 * f64::from(stages * stages)) {
        let job = dirty([8, 70, 3], ModelSpec { u: 0.1, time_step: Some(time_step), ..ModelSpec::default() });
        seen.push(job.model().stepping().stage_count());
        assert_matches_reference(&job);
    }
    assert_eq!(seen, (1..=15).collect::<Vec<_>>());
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 24, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn cpu_matches_reference_on_any_box(
        mesh in (8..40_usize, 8..40_usize, 1..9_usize),
        spacing in (0.25..0.9, 0.25..0.9, 0.2..1.5),
        (gamma, u, epsilon) in (1.0..8.0, 0.5..6.0, -4.0..0.5),
        sigma_z in 0.03..1.0,
    ) {
        assert_matches_reference(&job(JobSpec {
            field: 0.9,
            size: [mesh.0 as f64 * spacing.0, mesh.1 as f64 * spacing.1, mesh.2 as f64 * spacing.2],
            mesh: Some(mesh.into()),
            defects: Defects::spheres(2.0, 0.03),
            model: ModelSpec { gamma, u, epsilon, sigma_z: Some(sigma_z), ..ModelSpec::default() },
            ..JobSpec::default()
        }));
    }
}

#[test]
fn the_thread_count_changes_no_bit() {
    for mesh in [[50, 170, 45], [250, 270, 1], [19, 60, 130], [6, 90, 250]] {
        let job = dirty(mesh, ModelSpec::default());
        let alone = exercise(CpuEngine::new(job.model(), 1).unwrap(), &job);
        for threads in [2, 3, 4, 7] {
            assert!(
                exercise(CpuEngine::new(job.model(), threads).unwrap(), &job) == alone,
                "{threads} threads"
            );
        }
    }
}

#[test]
fn a_saved_state_continues_bit_for_bit_even_in_an_engine_that_blew_up() {
    let job = dirty([30, 21, 5], ModelSpec::default());
    let mut first = cpu(&job, &State::random(job.model()));
    take_steps(&mut first, 7, Drive::Current(0.05), 0.01);
    let mut second = cpu(&job, &State::from_fn(job.model().mesh(), |_| f64::NAN.into()));
    assert!(take_steps(&mut second, 2, Drive::Current(0.05), 0.0)[1].e.is_nan());
    second.set_state(&first.state().unwrap()).unwrap();
    let [first, second] = [first, second]
        .map(|mut engine| (take_steps(&mut engine, 7, Drive::Current(0.05), 0.01), engine.state()));
    assert!(first == second);
}

#[test]
fn a_state_of_another_size_is_an_error() {
    let (small, large) = (job(spec([8, 8, 1], 0.0)), job(spec([8, 8, 2], 0.0)));
    let error = CpuEngine::new(small.model(), 1).unwrap().set_state(&State::uniform(large.model().mesh()));
    assert_eq!(error, Err(EngineError::WrongSize { given: 128, expected: 64 }));
}

#[test]
fn cpu_passes_the_verification_that_users_run() {
    for check in verify(Depth::Full, |model| Ok(Box::new(CpuEngine::new(model, 1)?))).unwrap() {
        assert!(check.deviation.is_rounding(), "{}: {:?}", check.name, check.deviation);
    }
}
