//! What a protocol's file says about it. All that the rest of Pinscape knows of a protocol comes from here.

use std::ops::RangeInclusive;

use super::experiment::Experiment;
use super::forecast::Outlook;
use super::machine::{Loader, Machine};
use super::{Phase, Protocol};
use crate::engine::Start;
use crate::job::{HasTerms, Job, Terms};

pub(super) struct Declaration {
    pub terms: Terms,
    /// The phases that lead up to a measurement.
    pub prepares_in: &'static [Phase],
    /// The phases in which frames and snapshots are taken.
    pub observes_in: &'static [Phase],
    /// How the leg of this number begins, counting from 0.
    pub start: fn(&Job, u64) -> Start,
    /// Its first machine.
    pub open: fn(&Experiment) -> Box<dyn Machine>,
    /// Every machine that its checkpoints can hold.
    pub machines: &'static [Loader],
    /// About how many t0 a job takes, if its sample is as expected.
    pub forecast: fn(&Job, Outlook) -> f64,
    /// The least and the most, whatever the sample; `None` if the forecast is exact.
    pub time_range: fn(&Job) -> Option<RangeInclusive<f64>>,
}

impl HasTerms for Protocol {
    fn terms(self) -> &'static Terms {
        &self.declaration().terms
    }
}

impl Job {
    pub(super) fn declaration(&self) -> &'static Declaration {
        self.parameters().kind.declaration()
    }
}

impl Protocol {
    /// Those that a job may go through before it is done.
    pub fn phases(self) -> impl Iterator<Item = Phase> {
        let declaration = self.declaration();
        declaration.prepares_in.iter().chain(declaration.observes_in).copied()
    }
}
