//! A machine is one stretch of a protocol, with all that it remembers. It hands over to the next, and the last one
//! is the [`Verdict`].

use ciborium::Value;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::experiment::Experiment;
use super::verdict::Verdict;
use super::{Phase, RunError};

/// The machine that takes over, if this one has ended.
pub(super) type Next = Result<Option<Box<dyn Machine>>, RunError>;

pub(super) trait Machine: Save + Send {
    /// Takes one short batch.
    fn advance(&mut self, experiment: &mut Experiment) -> Next;

    fn phase(&self) -> Phase;

    /// The time at which the job will end, once the machine knows better than the forecast.
    fn expected_end(&self, _: &Experiment) -> Option<f64> {
        None
    }

    /// Whether the engine holds a ψ⁻ that a checkpoint must keep.
    fn has_momentum(&self) -> bool {
        false
    }

    /// Whether the defects are in the engine now.
    fn has_defects(&self) -> bool {
        true
    }

    fn verdict(&self) -> Option<&Verdict> {
        None
    }
}

/// Checkpoints store a machine under this name, and its members under theirs. A name never changes, and a new member
/// needs `#[serde(default)]`.
pub(super) trait Named: Serialize + DeserializeOwned {
    const NAME: &'static str;
}

pub(super) trait Save {
    /// A map with one entry.
    fn save(&self) -> Value;
}

impl<M: Named> Save for M {
    fn save(&self) -> Value {
        let members = Value::serialized(self).expect("plain numbers and lists always serialise");
        Value::Map(vec![(M::NAME.into(), members)])
    }
}

/// Reads what [`Save::save`] gave, if that is a machine of its kind.
pub(super) type Loader = fn(&Value) -> Option<Box<dyn Machine>>;

pub(super) fn load<M: Machine + Named + 'static>(saved: &Value) -> Option<Box<dyn Machine>> {
    let (_, members) = saved.as_map()?.first().filter(|(name, _)| name.as_text() == Some(M::NAME))?;
    Some(Box::new(members.deserialized::<M>().ok()?))
}

/// Ends the job if there is a verdict.
pub(super) fn end_with(verdict: Option<Verdict>) -> Next {
    Ok(verdict.map(|verdict| Box::new(verdict) as _))
}

impl Named for Verdict {
    const NAME: &'static str = "Done";
}

impl Machine for Verdict {
    fn advance(&mut self, _: &mut Experiment) -> Next {
        Ok(None)
    }

    fn phase(&self) -> Phase {
        Phase::Done
    }

    fn verdict(&self) -> Option<&Verdict> {
        Some(self)
    }
}
