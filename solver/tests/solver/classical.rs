//! Values that are exact, or known from the literature.

use std::f64::consts::{PI, TAU};

use pinscape_solver::engine::{Drive, Engine, ReferenceEngine, State};
use pinscape_solver::model::{Defects, Inclusion, Job, JobSpec, ModelSpec};
use pinscape_solver::vortex::Analyser;

use crate::support::*;

#[test]
fn above_the_upper_critical_field_or_the_depairing_current_e_equals_j() {
    for (field, j) in [(1.2, 0.01), (0.1, 2.0)] {
        let job = job(spec([32, 32, 4], field));
        let mut engine = cpu(&job, &State::random(job.model()));
        run(&mut engine, 300.0, Drive::Current(j));
        assert_near(run(&mut engine, 20.0, Drive::Current(j)).e, j, 1e-6);
    }
}

#[test]
fn a_normal_sample_keeps_clear_of_denormal_numbers() {
    let job = job(spec([16, 16, 2], 2.5));
    let mut engine = cpu(&job, &State::random(job.model()));
    run(&mut engine, 300.0, Drive::Current(0.01));
    assert!(engine.state().unwrap().psi.iter().all(|psi| psi.norm() < 1e-8 && psi.norm_sqr().is_normal()));
}

/// The depairing current is 2/(3√3) = 0.385; within 2%.
#[test]
fn without_a_field_no_voltage_appears_below_the_depairing_current() {
    let job = job(spec([16, 16, 2], 0.0));
    let field_at = |j: f64| {
        let mut engine = cpu(&job, &State::uniform(job.model().mesh()));
        for step in 1..=10 {
            run(&mut engine, 200.0, Drive::Current(j * f64::from(step) / 10.0));
        }
        run(&mut engine, 300.0, Drive::Current(j));
        run(&mut engine, 100.0, Drive::Current(j)).e
    };
    assert!(field_at(0.385 * 0.98).abs() < 1e-6);
    assert!(field_at(0.385 * 1.02) > 0.01);
}

/// A film that fits `rows` × `rows` vortices of the ideal lattice.
pub fn lattice_spec(field: f64, rows: usize, spacing: f64) -> JobSpec {
    let length = rows as f64 * (TAU / field / 0.75_f64.sqrt()).sqrt();
    let size = [length, length * 0.75_f64.sqrt(), 1.0];
    let [nx, ny] = [0, 1].map(|axis| (size[axis] / spacing).round() as usize);
    JobSpec { field, size, mesh: Some([nx, ny, 1]), ..JobSpec::default() }
}

/// Abrikosov's ratio for the triangular lattice is 1.1596. The lattice is found from random ψ.
#[test]
fn near_the_upper_critical_field_the_lattice_is_abrikosovs() {
    let job = job(lattice_spec(0.98, 2, 0.2));
    let mut engine = cpu(&job, &State::random(job.model()));
    run(&mut engine, 12_000.0, Drive::Field(0.0));
    let state = engine.state().unwrap();
    let fourth =
        state.psi.iter().map(|psi| f64::from(psi.norm_sqr()).powi(2)).sum::<f64>() / state.psi.len() as f64;
    assert_near(fourth / state.density().powi(2), 1.1596, 0.003);
    assert_eq!(Analyser::new(job.model(), Vec::new()).structure(&state).defect_density, Some(0.0));
}

/// E/(jB) of vortices that have settled into steady flow.
fn flux_flow(job: &Job, start: &State, j: f64, time: f64) -> f64 {
    let mut engine = cpu(job, start);
    run(&mut engine, time, Drive::Current(j));
    run(&mut engine, time, Drive::Current(j)).e / (j * job.model().field())
}

/// The classical single-vortex values; within 2%.
#[test]
fn flux_flow_at_low_field_has_the_classical_drag() {
    for (u, expected) in [(5.79, 0.69), (12.0, 0.381)] {
        let job =
            job(JobSpec { model: ModelSpec { u, ..ModelSpec::default() }, ..lattice_spec(0.005, 2, 0.39) });
        let mut start = State::lattice(job.model(), 2, 0.0);
        // The lattice's phase, with cores of the right size.
        start.psi.iter_mut().for_each(|psi| *psi /= psi.norm().max(0.03));
        assert_near(flux_flow(&job, &start, 0.01, 400.0), expected, 0.02);
    }
}

/// Values of an independent solver on the same mesh; within 3%.
#[test]
fn a_clean_film_has_the_known_flux_flow_resistance() {
    for (field, expected) in [(0.05, 2.37), (0.1, 2.15), (0.3, 1.65)] {
        let job = job(spec([128, 128, 1], field));
        assert_near(flux_flow(&job, &State::random(job.model()), 0.01, 700.0), expected, 0.03);
    }
}

#[test]
fn the_drag_of_slow_vortices_does_not_depend_on_the_time_step() {
    let drag = |time_step| {
        let model = ModelSpec { time_step, ..ModelSpec::default() };
        let job = job(JobSpec { model, ..lattice_spec(0.3, 2, 0.39) });
        flux_flow(&job, &State::lattice(job.model(), 2, 0.0), 0.005, 100.0)
    };
    assert_near(drag(None), drag(Some(0.02)), 0.001);
}

/// With ε = −1 and weak noise, ⟨|ψ|²⟩ = (T/2V) Σ_k 1/(1 + λ_k), at the step that the model picks.
#[test]
fn thermal_noise_gives_every_mode_its_share() {
    for (mesh, gamma, u) in [([16, 12, 6], 5.0, 1.0), ([12, 12, 12], 1.0, 3.0), ([40, 32, 1], 5.0, 1.0)] {
        let temperature = 1e-4;
        let job = job(JobSpec {
            defects: Defects::Listed(vec![Inclusion::sphere([0.0; 3], 100.0)]),
            model: ModelSpec { temperature, gamma, u, ..ModelSpec::default() },
            ..spec(mesh, 0.0)
        });
        let grid = job.model().mesh();
        let [hx, hy, hz] = grid.spacing();
        let wave =
            |turns: usize, cells: usize, h: f64| (2.0 * (PI * turns as f64 / cells as f64).sin() / h).powi(2);
        let eigenvalue = |[i, j, k]: [usize; 3]| {
            wave(i, mesh[0], hx) + wave(j, mesh[1], hy) + wave(k, 2 * mesh[2], hz * gamma)
        };
        let expected = temperature / (2.0 * grid.volume())
            * grid.nodes().map(|k| 1.0 / (1.0 + eigenvalue(k))).sum::<f64>();

        let mut engine = cpu(&job, &State::from_fn(grid, |_| 0.0.into()));
        run(&mut engine, 20.0, Drive::Field(0.0));
        let sample = |_| {
            run(&mut engine, 0.5 * u, Drive::Field(0.0));
            engine.state().unwrap().density()
        };
        assert_near((0..400).map(sample).sum::<f64>() / 400.0, expected, 0.02);
    }
}

#[test]
fn without_current_or_noise_the_free_energy_never_rises() {
    let job = job(JobSpec { defects: Defects::spheres(3.0, 0.01), ..spec([24, 20, 6], 0.3) });
    let mut engine = loaded(ReferenceEngine::new(job.model()), &job, &State::random(job.model()));
    let mut energy = engine.free_energy();
    for step in 0..300 {
        take_steps(&mut engine, 1, Drive::Current(0.0), 0.0);
        let next = engine.free_energy();
        assert!(next <= energy + 1e-12, "step {step}: {energy} rose to {next}");
        energy = next;
    }
    assert!(energy < -0.1);
}

#[test]
fn the_chosen_time_step_is_stable_for_any_model() {
    for u in [0.05, 0.5, 1.0, 2.0, 3.0, 5.79, 12.0, 40.0, 300.0] {
        for (spacing, gamma, sigma_z) in
            [(0.39, 5.0, None), (0.95, 5.0, None), (0.2, 1.0, None), (0.6, 2.0, Some(0.05))]
        {
            let model = ModelSpec { u, gamma, sigma_z, ..ModelSpec::default() };
            let job = job(JobSpec {
                size: [16.0 * spacing, 12.0 * spacing, 4.0 * spacing],
                model,
                ..spec([16, 12, 4], 0.0)
            });
            let mut start = State::random(job.model());
            start.psi.iter_mut().for_each(|psi| *psi = 1.0 + 0.02 * *psi);
            let mut engine = cpu(&job, &start);
            take_steps(&mut engine, 1000, Drive::Current(0.0), 0.0);
            let end = engine.state().unwrap();
            assert!(end.psi.iter().all(|psi| (psi - end.psi[0]).norm() < 0.02), "{:?}", job.model());
        }
    }
}
