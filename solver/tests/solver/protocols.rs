//! Whole jobs on small samples.

use pinscape_solver::FormatError;
use pinscape_solver::engine::{CpuEngine, ReferenceEngine};
use pinscape_solver::model::{Defects, Inclusion, Job, JobSpec, ModelSpec, ProtocolKind, ProtocolSpec};
use pinscape_solver::protocol::{IvPoint, Outcome, RunError, Simulation, Status, expected_time};

use crate::support::*;

fn start(job: &Job) -> Simulation {
    Simulation::start(job, Box::new(CpuEngine::new(job.model(), 1).unwrap())).unwrap()
}

fn finish(spec: JobSpec) -> (Outcome, Vec<IvPoint>) {
    let mut simulation = start(&job(spec));
    let outcome = simulation.finish().unwrap();
    assert_eq!(outcome.j_c.is_some(), outcome.status.has_value());
    (outcome, simulation.iv_points().to_vec())
}

/// A small film with strong pins.
fn film(protocol: ProtocolSpec) -> JobSpec {
    JobSpec {
        field: 0.12,
        size: [24.0, 24.0, 1.0],
        mesh: Some([48, 48, 1]),
        defects: Defects::spheres(3.0, 0.02),
        protocol,
        ..JobSpec::default()
    }
}

fn listed(currents: &[f64]) -> ProtocolSpec {
    ProtocolSpec { currents: Some(currents.to_vec()), ..ProtocolSpec::default() }
}

fn direct() -> ProtocolSpec {
    ProtocolSpec { kind: ProtocolKind::Direct, ..ProtocolSpec::default() }
}

#[test]
fn a_searching_ramp_brackets_every_descent_to_five_percent() {
    let spec = film(ProtocolSpec { precision: 0.1, ..ProtocolSpec::default() });
    let slope = 0.02 * 1.689 * job(spec.clone()).model().field();
    let (outcome, points) = finish(spec);
    let j_c = outcome.j_c.unwrap();
    assert_eq!(outcome.status, Status::Ok);
    assert!(j_c.error > 0.0 && j_c.error <= 0.1 * j_c.value);
    let mut middles = Vec::new();
    for descent in points.chunk_by(|a, b| a.descent == b.descent) {
        let lower = descent.last().unwrap();
        let upper = descent.iter().rfind(|point| point.e > slope * point.j).unwrap();
        assert!(lower.e < slope * lower.j && upper.j > lower.j && upper.j <= 1.05 * lower.j, "{descent:?}");
        middles.push((lower.j + upper.j) / 2.0);
    }
    assert_near(j_c.value, middles.iter().sum::<f64>() / middles.len() as f64, 0.025);
    assert!(outcome.structure.snapshots >= 2 && outcome.structure.nu_fill().unwrap() > 0.3);
}

#[test]
fn given_currents_and_times_are_honoured_exactly() {
    let currents = [0.2, 0.12, 0.002];
    let spec =
        film(ProtocolSpec { anneal: 100.1, settle: Some(500.3), measure: Some(70.7), ..listed(&currents) });
    let total = 100.1 + 3.0 * 571.0;
    assert_near(expected_time(&job(spec.clone())), total, 1e-12);
    let (outcome, points) = finish(spec);
    assert_near(outcome.simulated_time, total, 1e-12);
    assert_eq!(
        points.iter().map(|point| (point.step, point.j)).collect::<Vec<_>>(),
        (0..).zip(currents).collect::<Vec<_>>()
    );
    assert!(points[0].e_error > 0.0 && points[0].e_error < 0.2 * points[0].e);
    assert_near(outcome.j_c.unwrap().error, 0.059, 1e-9);

    let (outcome, _) =
        finish(film(ProtocolSpec { anneal: 50.0, settle: Some(333.3), measure: Some(77.7), ..direct() }));
    assert_near(outcome.simulated_time, 461.0, 1e-12);
}

#[test]
fn open_holds_are_short_far_above_j_c_and_once_pinned() {
    let (outcome, points) = finish(film(listed(&[0.2, 0.004])));
    assert!(points[1].e.abs() < 1e-6);
    // Waiting out the second hold would take 12,000 t0.
    assert!(outcome.simulated_time < 4000.0, "{}", outcome.simulated_time);
}

#[test]
fn thermal_noise_at_zero_current_is_not_taken_for_motion() {
    let protocol =
        ProtocolSpec { anneal: 100.0, settle: Some(100.0), measure: Some(100.0), ..listed(&[0.0]) };
    let model = ModelSpec { temperature: 0.001, ..ModelSpec::default() };
    let (_, points) = finish(JobSpec { model, ..film(protocol) });
    assert!(points[0].e_error > 0.0 && points[0].e_error < 5e-4, "{points:?}");
}

#[test]
fn direct_holds_e_at_the_criterion_until_it_is_precise_or_out_of_time() {
    let spec = film(ProtocolSpec { precision: 0.12, ..direct() });
    let slope = 0.02 * 1.689 * job(spec.clone()).model().field();
    let (outcome, points) = finish(spec);
    let j_c = outcome.j_c.unwrap();
    assert!(outcome.status == Status::Ok && j_c.error <= 0.12 * j_c.value, "{outcome:?}");
    assert_near(points[0].e, slope * j_c.value, 0.25);

    let (capped, _) = finish(film(ProtocolSpec { precision: 0.001, max_time: 12_000.0, ..direct() }));
    assert_eq!(capped.status.as_str(), "max_time");
    assert_near(capped.simulated_time, 12_000.0, 0.001);
}

#[test]
fn what_has_no_j_c_says_why() {
    for protocol in [ProtocolSpec::default(), direct(), listed(&[0.02, 0.01])] {
        let (clean, _) = finish(JobSpec { defects: Defects::default(), ..film(protocol.clone()) });
        assert_eq!((clean.status, clean.structure.nu_fill()), (Status::Clean, None));
        assert!(clean.structure.defect_density.is_some());
        let (normal, points) = finish(JobSpec { field: 1.3, ..film(protocol.clone()) });
        assert_eq!((normal.status, normal.structure.defect_density), (Status::Normal, None));
        assert_near(points[0].e, points[0].j, 1e-6);
        let swamped = Defects::Listed(vec![Inclusion::sphere([0.0; 3], 100.0)]);
        assert_eq!(finish(JobSpec { defects: swamped, ..film(protocol.clone()) }).0.status, Status::Normal);
        assert_eq!(finish(JobSpec { field: 0.0, ..film(protocol) }).0.status, Status::NoVortices);
    }
    assert_eq!(finish(film(listed(&[0.2, 0.15]))).0.status, Status::UnbracketedBelow);
    assert_eq!(finish(film(listed(&[0.003, 0.002]))).0.status, Status::UnbracketedAbove);
}

/// Its layers condense with unrelated phases, which makes μ very large.
#[test]
fn a_tall_and_slender_box_survives_the_anneal() {
    for (mesh, gamma) in [([16, 16, 512], 5.0), ([32, 32, 130], 30.0)] {
        let (outcome, points) = finish(JobSpec {
            model: ModelSpec { gamma, ..ModelSpec::default() },
            protocol: ProtocolSpec { settle: Some(20.0), measure: Some(20.0), ..listed(&[0.02]) },
            ..spec(mesh, 0.15)
        });
        assert_eq!(outcome.status, Status::Clean);
        assert!((0.1..0.5).contains(&(points[0].e / points[0].j)), "{points:?}");
    }
}

#[test]
fn a_blow_up_is_an_error() {
    let model = ModelSpec { temperature: 10.0, time_step: Some(0.6), ..ModelSpec::default() };
    let error = start(&job(JobSpec { model, ..film(direct()) })).finish().unwrap_err();
    assert!(matches!(error, RunError::BlowUp { .. }) && error.to_string().contains("time_step"), "{error}");
}

fn pin_force(a: f64, field: f64, thickness: f64, speed: f64) -> JobSpec {
    let protocol = ProtocolSpec { kind: ProtocolKind::PinForce, thickness, speed, ..ProtocolSpec::default() };
    JobSpec { field, defects: Defects::spheres(a, 0.0), protocol, ..JobSpec::default() }
}

/// An independent solver gives 0.19 ε0; within 15%.
#[test]
fn the_pin_breaking_force_of_a_small_sphere_is_the_known_one() {
    let force = finish(pin_force(2.0, 0.4, 12.5, 0.004)).0.pin_force.unwrap();
    assert_near(force.f_p, 0.19, 0.15);
    assert_near(
        force.curve.iter().map(|point| point[1]).sum::<f64>() / 256.0 + 1.0,
        force.f_mean + 1.0,
        1e-3,
    );
    assert!(force.f_mean > 0.0 && force.f_mean < force.f_p / 3.0);
    let (trap, release) = (force.x_trap.unwrap(), force.x_release.unwrap());
    assert!(
        -force.period < trap && trap < 0.0 && -trap < release && release < force.period,
        "{trap}, {release}"
    );
}

#[test]
fn a_job_resumed_over_and_over_ends_with_the_same_bits() {
    let short = ProtocolSpec { anneal: 100.0, max_time: 6000.0, precision: 0.01, ..ProtocolSpec::default() };
    let warm = ModelSpec { temperature: 0.001, ..ModelSpec::default() };
    let brief = ProtocolSpec { anneal: 10.0, settle: Some(5.0), measure: Some(10.0), ..listed(&[0.1, 0.01]) };
    for spec in [
        film(short.clone()),
        film(ProtocolSpec { kind: ProtocolKind::Direct, ..short }),
        JobSpec { model: warm, ..film(brief) },
        pin_force(2.0, 0.4, 0.8, 0.02),
    ] {
        let job = job(spec.clone());
        let mut simulation = start(&job);
        let outcome = loop {
            let outcome = (0..7).find_map(|_| simulation.advance().unwrap());
            let progress = simulation.progress();
            assert!(progress.expected_time >= progress.simulated_time && progress.expected_time.is_finite());
            let checkpoint = simulation.checkpoint().unwrap();
            simulation = start(&job);
            simulation.restore(&checkpoint).unwrap();
            if outcome.is_some() {
                break simulation.finish().unwrap();
            }
        };
        assert_eq!((outcome, simulation.iv_points().to_vec()), finish(spec));
    }
}

#[test]
fn a_checkpoint_moves_between_engines_and_a_bad_one_changes_nothing() {
    let spec = film(ProtocolSpec { anneal: 30.0, settle: Some(10.0), measure: Some(10.0), ..listed(&[0.1]) });
    let (job, other) = (job(spec.clone()), job(JobSpec { replica: 1, ..spec }));
    let mut first = start(&job);
    first.advance().unwrap();
    let good = first.checkpoint().unwrap();
    let mut flipped = good.clone();
    flipped[good.len() / 2] ^= 1;

    let mut second = Simulation::start(&job, Box::new(ReferenceEngine::new(job.model()))).unwrap();
    let damaged = FormatError::Damaged("checkpoint");
    for (bytes, expected) in [
        (flipped, damaged.clone()),
        (good[..good.len() - 9].to_vec(), damaged.clone()),
        (Vec::new(), damaged),
        (first.state().unwrap().to_bytes(), FormatError::WrongKind("checkpoint")),
        (start(&other).checkpoint().unwrap(), FormatError::OtherJob),
    ] {
        assert_eq!(second.restore(&bytes), Err(expected.into()));
        assert_eq!(second.progress().simulated_time, 0.0);
    }
    second.restore(&good).unwrap();
    first.finish().unwrap();
    second.finish().unwrap();
    assert_near(second.iv_points()[0].e, first.iv_points()[0].e, 1e-3);
}
