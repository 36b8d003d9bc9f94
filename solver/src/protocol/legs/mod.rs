//! The mean of several measurements of j_c, each from a start of its own.
//!
//! Slow vortices soon keep to the same channels, or fall into a cycle. Which ones depends on the start, and more
//! travel then tells nothing new, however small the error along the way becomes. So a measurement is cut into short
//! legs, and its error comes from their scatter. This module plans them: a protocol runs the leg that [`Legs::plan`]
//! asks for, and does what [`Legs::decide`] says.

mod creep;
mod estimate;
mod goal;
mod length;

use serde::{Deserialize, Serialize};

use super::drag::SMALLEST_CURRENT;
use super::experiment::Experiment;
use super::snapshots::Snapshots;
use super::verdict::Verdict;
use super::{Ending, Estimate, NoNValue, melting};
use crate::engine::StartKind;
use crate::job::{CreepTime, Job, Rules, Version};
use crate::model::SpecError;
use crate::observables::{
    DEFECT_DENSITY, J_C, J_C_ERROR, J_DEPINNING, J_DEPINNING_ERROR, N_VALUE, N_VALUE_ERROR, Observable,
};
use creep::Creep;
pub(super) use creep::n_value_of_curve;
pub(super) use estimate::Leg;
use estimate::{Prior, floor, mean};
use goal::Goal;
pub(super) use length::LegLength;

/// By a protocol that has legs.
pub(super) const MEASURED: &[&Observable] =
    &[J_C, J_C_ERROR, J_DEPINNING, J_DEPINNING_ERROR, N_VALUE, N_VALUE_ERROR];

/// Of direct and of glide.
pub(super) const VERSIONS: &[Version] = &[
    Version::first(Rules::PLAIN),
    Version { rules: Rules::START_AWARE, changes: |job| job.parameters().measure.is_none() },
    Version {
        rules: Rules::UNDILUTED,
        changes: |job| {
            job.parameters().creep
                || job.has_long_defects()
                || job.parameters().measure.is_none() && job.has_many_only_by_specks()
        },
    },
];

/// The error is worked out each time the vortices have moved this far, ξ.
pub(super) const REVIEW_DISTANCE: f64 = 0.25;
/// In the running mean of j that sets a leg's speed, the drag's estimate weighs as much as this distance, ξ.
pub(super) const GUESS_DISTANCE: f64 = 1.0;
/// Of `max_time`, where the n-value's time is [taken from j_c](CreepTime::TakenFromJc).
const SHARE_BEFORE_CREEP: f64 = 0.3;

/// The legs that have ended.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Legs {
    /// Those that measured j_c.
    all: Vec<Leg>,
    /// When the last of them ended, t0.
    time: f64,
    sums: Snapshots,
    /// Set once j_c is known and the legs measure the n-value.
    #[serde(default)]
    creep: Option<Creep>,
}

/// How the leg under way is to be run.
pub(super) struct Plan {
    /// The number of its start.
    pub start: u64,
    /// It is measured at this multiple of the criterion's speed at the [scale](Legs::scale) of j, whatever its own j
    /// does. With `None` it follows its own j.
    pub held_speed: Option<f64>,
}

#[derive(Clone, Copy)]
pub(super) enum Decision {
    GoOn,
    /// End this leg, and start another.
    Restart,
    /// End this leg and the job.
    Stop {
        is_precise: bool,
    },
}

impl Legs {
    pub(super) fn count(&self) -> usize {
        self.all.len()
    }

    pub(super) fn plan(&self) -> Plan {
        // The two legs of a pair share a start.
        let start = (self.count() + self.creep.as_ref().map_or(0, Creep::pairs)) as u64;
        Plan { start, held_speed: self.creep.as_ref().map(Creep::speed_factor) }
    }

    /// The time at which a job that chooses its own times must end.
    pub(super) fn deadline(&self, job: &Job) -> f64 {
        let has_own_time = self.creep.is_some() && job.rules().creep_time == CreepTime::Own;
        job.parameters().max_time + if has_own_time { self.time } else { 0.0 }
    }

    /// What follows, if the leg under way has come to `leg`.
    pub(super) fn decide(experiment: &Experiment, leg: Leg) -> Decision {
        let (job, ended, length) = (&experiment.job, &experiment.record.legs, LegLength::of(&experiment.job));
        let (all, has_time) = ([&ended.all[..], &[leg]].concat(), Self::has_time(experiment));
        let seeks_j_c = ended.creep.is_none();
        let is_precise = seeks_j_c
            && leg.memories >= length.fewest.min(length.most)
            && Goal::of(job).is_met(&all, has_time);
        let is_hidden = seeks_j_c && melting::hides(job, mean(&all, Prior::OWN_ERRORS).0.value);
        match leg.memories >= length.most {
            _ if is_precise || is_hidden || experiment.out_of_time() => Decision::Stop { is_precise },
            true if has_time || !seeks_j_c => Decision::Restart,
            true if saves_time_for_creep(job) => Decision::Stop { is_precise },
            _ => Decision::GoOn,
        }
    }

    /// Whether a leg like the one under way fits twice.
    fn has_time(experiment: &Experiment) -> bool {
        let (job, record) = (&experiment.job, &experiment.record);
        let allowed =
            job.parameters().max_time * if saves_time_for_creep(job) { SHARE_BEFORE_CREEP } else { 1.0 };
        allowed - record.time >= 2.0 * (record.time - record.legs.time)
    }

    /// Ends the leg under way. If that ends the job, returns whether j_c has its `precision`.
    pub(super) fn end_one(
        experiment: &mut Experiment,
        leg: Leg,
        sums: Snapshots,
        decision: Decision,
    ) -> Option<bool> {
        let (has_time, is_over) = (Self::has_time(experiment), experiment.out_of_time());
        let (job, record) = (&experiment.job, &mut experiment.record);
        let (legs, parameters) = (&mut record.legs, job.parameters());
        if let Some(creep) = &mut legs.creep {
            return (is_over || creep.add(leg.current.value, parameters.precision))
                .then_some(creep.is_precise);
        }
        legs.all.push(leg);
        legs.sums.merge(sums);
        legs.time = record.time;
        let Decision::Stop { mut is_precise } = decision else { return None };

        // Only the snapshots tell whether the lattice is nearly ordered.
        let prior = legs.prior(job);
        if is_precise && prior.scatter > 1.0 && parameters.measure.is_none() {
            is_precise = Goal { prior, ..Goal::of(job) }.is_met(&legs.all, has_time);
            if !is_precise && has_time {
                return None;
            }
        }
        if parameters.creep && !(is_over && saves_time_for_creep(job)) && legs.stand_clear_of_floor(job) {
            legs.creep = Some(Creep::new(is_precise));
            return None;
        }
        Some(is_precise)
    }

    fn stand_clear_of_floor(&self, job: &Job) -> bool {
        self.mean(job).value > floor(&self.all).max(SMALLEST_CURRENT)
    }

    /// Waits for the snapshots.
    fn prior(&self, job: &Job) -> Prior {
        let prior = Goal::of(job).prior;
        if !job.rules().expects_sample_scatter || job.model().mesh().is_film() || self.all.is_empty() {
            return prior;
        }
        let is_annealed = job.parameters().start == StartKind::Random;
        let density = self.sums.sums().mean_of(DEFECT_DENSITY).filter(|_| is_annealed);
        prior.in_box(self.count(), job.model().vortices(), density)
    }

    /// Zero before any has ended.
    pub(super) fn mean(&self, job: &Job) -> Estimate {
        if self.all.is_empty() {
            Estimate { value: 0.0, error: 0.0 }
        } else {
            mean(&self.all, self.prior(job)).0
        }
    }

    /// The j that the speed is set by: the mean, unless that is lost in the swings.
    pub(super) fn scale(&self) -> f64 {
        let value = mean(&self.all, Prior::OWN_ERRORS).0.value;
        if floor(&self.all) > 0.0 { value.max(floor(&self.all)) } else { value }
    }

    /// A j_c is given if it stands clear of zero by `resolution`. Without one, j may still have a clear peak.
    pub(super) fn verdict(&self, job: &Job, is_capped: bool, resolution: f64) -> Verdict {
        let (j_c, sums) = (self.mean(job), self.sums.sums());
        let peak = estimate::peak(&self.all, self.prior(job), job.parameters().criterion);
        let is_hidden = melting::hides(job, j_c.value);
        if is_hidden || j_c.value <= resolution.max(SMALLEST_CURRENT) {
            let was_cut_short = is_capped && (!is_hidden || self.time >= job.parameters().max_time);
            let ending = if was_cut_short { Ending::OutOfTime } else { melting::ending(job, is_hidden) };
            let is_clear = |peak: &Estimate| {
                job.rules().has_floors && peak.value > 3.0 * peak.error.max(SMALLEST_CURRENT)
            };
            let mut verdict = Verdict::unpinned(ending, sums);
            verdict.set([J_DEPINNING, J_DEPINNING_ERROR], peak.filter(is_clear));
            return verdict;
        }
        let mut verdict = Verdict::measured(j_c, is_capped, sums);
        verdict.set([J_DEPINNING, J_DEPINNING_ERROR], peak);
        if job.parameters().creep {
            let lack = if self.stand_clear_of_floor(job) { NoNValue::OutOfTime } else { NoNValue::StickSlip };
            verdict.set_n_value(self.creep.as_ref().map_or(Err(lack), Creep::n_value));
        }
        verdict
    }

    /// The estimated time at which the job ends; `None` before any leg has.
    pub(super) fn expected_end(&self, job: &Job) -> Option<f64> {
        let (count, goal) = (self.count() as f64, Goal::of(job));
        let error = mean(&self.all, goal.prior).0.error * count.sqrt() / self.scale().max(SMALLEST_CURRENT);
        let needed = if self.creep.is_some() { count } else { goal.legs_needed(error).max(count + 1.0) };
        (count > 0.0).then(|| (needed + creep_legs(job)) * self.time / count)
    }
}

pub(super) fn check(job: &Job) -> Result<(), SpecError> {
    if job.parameters().creep && job.parameters().measure.is_some() {
        return Err(SpecError::new("creep", "creep chooses its own times: remove measure, or creep"));
    }
    Ok(())
}

fn saves_time_for_creep(job: &Job) -> bool {
    job.parameters().creep && job.rules().creep_time == CreepTime::TakenFromJc
}

/// About the longest that a job which chooses its own times can take.
pub(super) fn longest_time(job: &Job) -> f64 {
    let has_pairs = job.parameters().creep && !job.parameters().kind.holds_currents();
    job.parameters().max_time * if has_pairs && !saves_time_for_creep(job) { 2.0 } else { 1.0 }
}

fn creep_legs(job: &Job) -> f64 {
    if job.parameters().creep { creep::COST_IN_LEGS } else { 0.0 }
}

/// About how long a job takes, given the pinning force's relative scatter, and the times that a leg needs to start
/// and for each memory length.
pub(super) fn duration(job: &Job, relative_deviation: f64, start_time: f64, memory_time: f64) -> f64 {
    let (legs, length) =
        (Goal::of(job).legs_needed(relative_deviation / 2.0) + creep_legs(job), LegLength::of(job));
    legs.max(1.0) * start_time + (legs * length.most).max(length.fewest) * memory_time
}
