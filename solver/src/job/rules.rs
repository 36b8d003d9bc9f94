//! What differs between the versions of a protocol's numerics. A stored job runs under the rules that it began with, so
//! a released value never changes.

use super::Job;
use crate::calibration::FEW_TO_STOP_EARLY;

/// There is no default: a protocol [names](super::Terms::versions) the rules of each of its versions.
#[derive(Clone, Copy)]
pub(crate) struct Rules {
    /// Whether each descent of a ramp has a start of its own.
    pub restarts_descents: bool,
    /// Whether a ramp through currents of both signs finds a j_c for each.
    pub judges_signs_apart: bool,
    /// Whether the speed is kept above a floor that the swings of j or the temperature set, and a job ends once
    /// thermal motion hides its j_c.
    pub has_floors: bool,
    /// Whether a leg covers whole periods of ordered pins.
    pub spans_ordered_pins: bool,
    /// Whether the scatter that is expected of legs follows the number of vortices and their order.
    pub expects_sample_scatter: bool,
    /// Whether long defects keep their volume in a box that is too short for them.
    pub keeps_volume: bool,
    pub early_stop: EarlyStop,
    pub creep_time: CreepTime,
}

/// Which boxes may stop before their starts have shown their scatter. A film never may.
#[derive(Clone, Copy)]
pub(crate) enum EarlyStop {
    Any,
    ManyDefects,
    ManyThatMatter,
}

/// Where the time for the n-value comes from.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum CreepTime {
    /// j_c must make do with a part of `max_time`.
    TakenFromJc,
    /// j_c is measured as without `creep`, and the n-value then has a `max_time` of its own.
    Own,
}

impl Rules {
    /// Those that every protocol of releases 0.1 and 0.1.1 began with.
    pub(crate) const PLAIN: Self = Self {
        restarts_descents: false,
        judges_signs_apart: false,
        has_floors: false,
        spans_ordered_pins: false,
        expects_sample_scatter: false,
        keeps_volume: false,
        early_stop: EarlyStop::Any,
        creep_time: CreepTime::TakenFromJc,
    };
    /// Errors allow for the start, and ordered pins or a melt do not stall a job.
    pub(crate) const START_AWARE: Self = Self {
        restarts_descents: true,
        judges_signs_apart: true,
        has_floors: true,
        spans_ordered_pins: true,
        expects_sample_scatter: true,
        keeps_volume: false,
        early_stop: EarlyStop::ManyDefects,
        creep_time: CreepTime::TakenFromJc,
    };
    /// Neither specks nor `creep` take from the precision of j_c, nor the box from long defects. A new protocol begins with these.
    pub(crate) const UNDILUTED: Self = Self {
        keeps_volume: true,
        early_stop: EarlyStop::ManyThatMatter,
        creep_time: CreepTime::Own,
        ..Self::START_AWARE
    };
}

/// One version of a protocol's numerics.
pub(crate) struct Version {
    pub rules: Rules,
    /// Whether this job's results differ from those under the versions before. If not, it keeps its identity.
    pub changes: fn(&Job) -> bool,
}

impl Version {
    pub(crate) const fn first(rules: Rules) -> Self {
        Self { rules, changes: |_| true }
    }
}

impl Job {
    pub(crate) fn rules(&self) -> &'static Rules {
        &self.terms().versions[self.numerics as usize - 1].rules
    }

    pub(crate) fn under(mut self, numerics: u32) -> Self {
        self.numerics = numerics;
        self.medium.landscape.keeps_volume = self.rules().keeps_volume && self.has_long_defects();
        self
    }

    /// Whether some would lose volume in this box.
    pub(crate) fn has_long_defects(&self) -> bool {
        self.medium.landscape.would_lose_volume(self.model.mesh())
    }

    /// Whether it is a box that averages over so many defects that a few starts can vouch for j_c.
    pub(crate) fn may_stop_early(&self) -> bool {
        let has_few = (1..FEW_TO_STOP_EARLY).contains(&self.defect_count());
        !self.model.mesh().is_film()
            && match self.rules().early_stop {
                EarlyStop::Any => true,
                EarlyStop::ManyDefects => !has_few,
                EarlyStop::ManyThatMatter => !has_few && !self.has_many_only_by_specks(),
            }
    }

    pub(crate) fn has_many_only_by_specks(&self) -> bool {
        !self.model.mesh().is_film()
            && self.defect_count() >= FEW_TO_STOP_EARLY
            && self.medium.defects_that_matter() < FEW_TO_STOP_EARLY
    }
}
