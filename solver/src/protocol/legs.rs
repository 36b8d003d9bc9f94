//! The mean of several measurements of j_c, each from a random ψ of its own.
//!
//! Slow vortices soon keep to the same channels, or fall into a cycle. Which ones depends on the start, and more
//! travel then tells nothing new, however small the error along the way becomes. So a measurement is cut into short
//! legs, and its error comes from their scatter.

use serde::{Deserialize, Serialize};

use super::drag::SMALLEST_CURRENT;
use super::experiment::{Experiment, Verdict};
use super::snapshots::Snapshots;
use super::{Estimate, Status};
use crate::job::Job;

/// The shortest leg, in memory lengths: a shorter one cannot vouch for its own error.
pub(super) const FEWEST_MEMORIES: f64 = 3.0;
/// The longest, unless there is no time for another.
pub(super) const MOST_MEMORIES: f64 = 4.0;
/// The error is worked out each time the vortices have moved this far, ξ.
pub(super) const REVIEW_DISTANCE: f64 = 0.25;
/// The legs' own errors count as this many legs' worth of evidence on the scatter between them.
const PRIOR_WEIGHT: f64 = 1.0;
/// The scatter of fewer legs is often small by chance, and a job that stopped there would state too low an error.
const TRUSTED_LEGS: f64 = 8.0;
/// A finer `precision` takes as many more, because such a stop would then be further from the truth.
const TRUSTED_PRECISION: f64 = 0.05;

/// When a job's legs are enough.
#[derive(Clone, Copy)]
struct Goal {
    precision: f64,
    /// The relative error that fewer than the trusted legs must reach, by their scatter and by their own errors.
    early_precision: f64,
}

impl Goal {
    fn of(job: &Job) -> Self {
        let precision = job.parameters().precision;
        // A film's legs scatter by 0.7 to 1.6 times their own errors, and cost little.
        Self { precision, early_precision: if job.model().mesh().is_film() { 0.0 } else { precision / 2.0 } }
    }

    fn trusted_legs(self) -> f64 {
        (TRUSTED_LEGS * (TRUSTED_PRECISION / self.precision).max(1.0)).round()
    }

    /// With no time for another leg, any number of them is trusted.
    fn is_met(self, legs: &[Leg], has_time: bool) -> bool {
        let (Estimate { value, error }, foretold) = mean(legs);
        let is_trusted = legs.len() as f64 >= self.trusted_legs()
            || !has_time
            || error.max(foretold) <= self.early_precision * value;
        is_trusted && error <= self.precision * value
    }

    /// If one has this relative error.
    fn legs_needed(self, error: f64) -> f64 {
        let to_reach = |precision: f64| (error / precision).powi(2);
        to_reach(self.precision).max(to_reach(self.early_precision).min(self.trusted_legs()))
    }
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Leg {
    pub current: Estimate,
    /// Its travel in memory lengths.
    pub memories: f64,
}

impl Leg {
    fn weight(&self) -> f64 {
        (self.memories / MOST_MEMORIES).min(1.0)
    }
}

/// The legs that have ended.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Legs {
    all: Vec<Leg>,
    /// When the last of them ended, t0.
    time: f64,
    sums: Snapshots,
}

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

    /// What follows, if the leg under way has come to `leg`.
    pub(super) fn decide(experiment: &Experiment, leg: Leg) -> Decision {
        let (ended, parameters, time) =
            (&experiment.record.legs, experiment.parameters(), experiment.record.time);
        let all = [&ended.all[..], &[leg]].concat();
        // A leg like this one must fit twice.
        let has_time = parameters.max_time - time >= 2.0 * (time - ended.time);
        let is_precise = leg.memories >= FEWEST_MEMORIES && Goal::of(&experiment.job).is_met(&all, has_time);
        match leg.memories >= MOST_MEMORIES {
            _ if is_precise || experiment.out_of_time() => Decision::Stop { is_precise },
            true if has_time => Decision::Restart,
            _ => Decision::GoOn,
        }
    }

    pub(super) fn end_one(experiment: &mut Experiment, leg: Leg, sums: Snapshots) {
        let record = &mut experiment.record;
        record.legs.all.push(leg);
        record.legs.sums.merge(sums);
        record.legs.time = record.time;
    }

    /// Zero before any has ended.
    pub(super) fn mean(&self) -> Estimate {
        if self.all.is_empty() { Estimate { value: 0.0, error: 0.0 } } else { mean(&self.all).0 }
    }

    /// A j_c is given if it stands clear of zero by `resolution`.
    pub(super) fn verdict(&self, is_capped: bool, resolution: f64) -> Verdict {
        match self.mean() {
            j_c if j_c.value > resolution.max(SMALLEST_CURRENT) => {
                Verdict::measured(j_c, is_capped, self.sums.sums())
            }
            _ => Verdict::without_value(Status::UnbracketedBelow, self.sums.sums()),
        }
    }

    /// The estimated time at which the job ends; `None` before any leg has.
    pub(super) fn expected_end(&self, job: &Job) -> Option<f64> {
        let (count, mean) = (self.count() as f64, self.mean());
        let needed = Goal::of(job).legs_needed(mean.error * count.sqrt() / mean.value.max(SMALLEST_CURRENT));
        (count > 0.0).then(|| needed.max(count + 1.0) * self.time / count)
    }
}

/// About how long a job takes, given the pinning force's relative scatter, and the times that a leg needs to start
/// and for each memory length.
pub(super) fn duration(job: &Job, relative_deviation: f64, start_time: f64, memory_time: f64) -> f64 {
    let legs = Goal::of(job).legs_needed(relative_deviation / 2.0);
    legs.max(1.0) * start_time + (legs * MOST_MEMORIES).max(FEWEST_MEMORIES) * memory_time
}

/// The mean, and the error that the legs' own errors foretell for it. Its error is that one, scaled by how much more
/// or less they scatter.
fn mean(legs: &[Leg]) -> (Estimate, f64) {
    let sum = |term: &dyn Fn(Estimate, f64) -> f64| {
        legs.iter().map(|leg| term(leg.current, leg.weight())).sum::<f64>()
    };
    let total = sum(&|_, weight| weight);
    // Each share is exactly 1 where there is one leg.
    let value = sum(&|j, weight| weight / total * j.value);
    let variance = sum(&|j, weight| (weight * j.error / total).powi(2));
    let scatter = sum(&|j, weight| weight * (j.value - value).powi(2));
    let foretold = sum(&|j, weight| weight * j.error * j.error * (1.0 - weight / total));
    let freedom = legs.len() as f64 - 1.0;
    let excess = if foretold > 0.0 { scatter / foretold } else { 1.0 };
    let error = (variance * (PRIOR_WEIGHT + freedom * excess) / (PRIOR_WEIGHT + freedom)).sqrt();
    (Estimate { value, error }, variance.sqrt())
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;
    use crate::parameters::Parameters;

    fn legs(values: impl IntoIterator<Item = f64>, error: f64) -> Vec<Leg> {
        let leg = |value| Leg { current: Estimate { value, error }, memories: MOST_MEMORIES };
        values.into_iter().map(leg).collect()
    }

    #[test]
    fn one_leg_keeps_its_own_error() {
        assert_eq!(mean(&legs([3.0], 0.5)).0, Estimate { value: 3.0, error: 0.5 });
    }

    #[test]
    fn many_legs_have_the_error_of_their_scatter_whatever_they_claim() {
        for claimed in [0.1, 1.0, 2.0] {
            let Estimate { value, error } = mean(&legs([4.0, 6.0].repeat(200), claimed)).0;
            assert!((value - 5.0).abs() < 1e-12 && (error / 0.05 - 1.0).abs() < 0.01, "{claimed}: {error}");
        }
    }

    fn goal(precision: f64, layers: usize) -> Goal {
        let mut parameters = Parameters::default();
        (parameters.size, parameters.mesh) = ([40.0, 40.0, layers as f64 / 2.0], Some([80, 80, layers]));
        parameters.precision = precision;
        Goal::of(&Job::new(parameters).unwrap())
    }

    #[test]
    fn one_precise_leg_ends_a_job_in_a_box_but_not_in_a_film() {
        let one = legs([1.0], 0.02);
        assert!(goal(0.05, 20).is_met(&one, true) && goal(0.05, 20).legs_needed(0.02) <= 1.0);
        assert!(!goal(0.05, 1).is_met(&one, true) && goal(0.05, 1).legs_needed(0.02) == 8.0);
        assert!(goal(0.05, 1).is_met(&one, false));
    }

    #[test]
    fn stopping_at_the_goal_leaves_the_error_honest() {
        let mut generator = ChaCha8Rng::seed_from_u64(1);
        for precision in [0.02, 0.03, 0.05, 0.1, 0.2] {
            let (goal, mut stated, mut actual) = (goal(precision, 1), 0.0, 0.0);
            for _ in 0..4000 {
                let mut all = Vec::new();
                while all.is_empty() || !goal.is_met(&all, true) {
                    // They scatter by 12%, and claim 8%.
                    let normal = (0..12).map(|_| generator.random::<f64>()).sum::<f64>() - 6.0;
                    all.extend(legs([1.0 + 0.12 * normal], 0.08));
                }
                let Estimate { value, error } = mean(&all).0;
                (stated, actual) = (stated + error * error, actual + (value - 1.0).powi(2));
            }
            let ratio = (actual / stated).sqrt();
            assert!((0.85..1.15).contains(&ratio), "precision {precision}: {ratio}");
        }
    }
}
