//! The check that a worker runs must notice a device that computes something slightly different.

use pinscape_solver::engine::verify::{Depth, verify};
use pinscape_solver::engine::{Batch, Engine, EngineError, Reading, ReferenceEngine, State};
use pinscape_solver::model::{InclusionMask, Model};

/// The reference engine, with its state spoiled after every batch.
struct Faulty(ReferenceEngine, fn(&mut State));

impl Engine for Faulty {
    fn model(&self) -> &Model {
        self.0.model()
    }

    fn set_inclusions(&mut self, mask: &InclusionMask) -> Result<(), EngineError> {
        self.0.set_inclusions(mask)
    }

    fn set_state(&mut self, state: &State) -> Result<(), EngineError> {
        self.0.set_state(state)
    }

    fn state(&mut self) -> Result<State, EngineError> {
        self.0.state()
    }

    fn advance(&mut self, batch: &Batch) -> Result<Vec<Reading>, EngineError> {
        let readings = self.0.advance(batch)?;
        let mut state = self.0.state()?;
        self.1(&mut state);
        self.0.set_state(&state).map(|()| readings)
    }
}

fn passes(fault: fn(&mut State)) -> bool {
    let checks = verify(Depth::Short, |model| Ok(Box::new(Faulty(ReferenceEngine::new(model), fault))));
    checks.unwrap().iter().all(|check| check.deviation.is_rounding())
}

#[test]
fn the_short_verification_tells_rounding_from_faults() {
    assert!(passes(|_| ()));
    assert!(!passes(|state| state.psi[100].re += 1e-3));
    assert!(!passes(|state| state.psi[100].re = f32::NAN));
    assert!(!passes(|state| state.k += 1e-4));
    assert!(!passes(|state| state.step += 1));
}
