//! The protocols on made-up samples, whose j_c is known exactly.

use pinscape_solver::engine::{Batch, Drive, Engine, EngineError, Reading, State};
use pinscape_solver::model::{Defects, InclusionMask, JobSpec, Model, ProtocolKind, ProtocolSpec};
use pinscape_solver::protocol::{Outcome, Simulation, Status};

use crate::support::*;

const PINNING: f64 = 0.015;
/// As in a real sample near j_c, the criterion's speed takes 8% more than the pinning force.
const MOBILITY: f64 = 0.45;

/// Vortices that move as one body. Given the distance and the time, `law` says how strongly they
/// are pinned and how mobile they are, both relative to the usual.
struct RigidBody {
    model: Model,
    law: fn(f64, f64) -> [f64; 2],
    distance: f64,
    time: f64,
}

impl Engine for RigidBody {
    fn model(&self) -> &Model {
        &self.model
    }

    fn set_inclusions(&mut self, _: &InclusionMask) -> Result<(), EngineError> {
        Ok(())
    }

    fn set_state(&mut self, _: &State) -> Result<(), EngineError> {
        Ok(())
    }

    fn state(&mut self) -> Result<State, EngineError> {
        Ok(State::lattice(&self.model, 2, 0.0))
    }

    fn advance(&mut self, batch: &Batch) -> Result<Vec<Reading>, EngineError> {
        let field = self.model.field();
        let step = |_| {
            let [pinning, mobility] = (self.law)(self.distance, self.time);
            let (force, mobility) = (PINNING * pinning, MOBILITY * mobility);
            let reading = match batch.drive {
                Drive::Current(j) => Reading { j, e: field * mobility * (j - force).max(0.0) },
                Drive::Field(e) => Reading { j: force + e / (field * mobility), e },
            };
            self.distance += reading.e / field * batch.time_step;
            self.time += batch.time_step;
            reading
        };
        Ok((0..batch.steps).map(step).collect())
    }
}

fn measure(kind: ProtocolKind, precision: f64, law: fn(f64, f64) -> [f64; 2]) -> Outcome {
    let protocol = ProtocolSpec { kind, precision, max_time: 1e6, ..ProtocolSpec::default() };
    // A box, as in the paper: a film takes more legs.
    let job = job(JobSpec { defects: Defects::spheres(4.0, 0.02), protocol, ..spec([40, 40, 2], 0.1) });
    let engine = RigidBody { model: job.model().clone(), law, distance: 0.0, time: 0.0 };
    let outcome = Simulation::start(&job, Box::new(engine)).unwrap().finish().unwrap();
    assert_eq!(outcome.status, Status::Ok);
    outcome
}

/// Where the mean force and the criterion's drag balance j.
fn true_j_c() -> f64 {
    PINNING / (1.0 - ProtocolSpec::default().criterion_speed(1.0) / MOBILITY)
}

/// Peaks up to 30% above the mean, a few ξ apart.
fn hilly(distance: f64, _: f64) -> [f64; 2] {
    [1.0 + 0.1 * [1.3, 2.17, 3.71].map(|k| (k * distance).sin()).iter().sum::<f64>(), 1.0]
}

#[test]
fn both_protocols_read_the_mean_of_a_varying_force_and_not_its_peaks() {
    for kind in [ProtocolKind::Direct, ProtocolKind::Ramp] {
        assert_near(measure(kind, 0.01, hilly).j_c.unwrap().value, true_j_c(), 0.04);
    }
}

#[test]
fn a_ramp_does_not_take_a_lull_for_a_stop() {
    let halting = |_, time: f64| [1.0, if time % 1000.0 < 500.0 { 0.1 } else { 1.9 }];
    assert_near(measure(ProtocolKind::Ramp, 0.05, halting).j_c.unwrap().value, true_j_c(), 0.05);
}

#[test]
fn five_percent_takes_a_twentieth_of_the_papers_time() {
    for kind in [ProtocolKind::Direct, ProtocolKind::Ramp] {
        assert!(measure(kind, 0.05, hilly).simulated_time < 1e6 / 20.0);
    }
}
