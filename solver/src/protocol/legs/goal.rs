//! When a job's legs are enough.

use super::estimate::{Leg, Prior, floor, mean};
use crate::calibration::TRUSTED_LEGS;
use crate::job::Job;
use crate::protocol::Estimate;

/// A finer `precision` takes as many more legs, because a stop by chance would then be further from the truth.
const TRUSTED_PRECISION: f64 = 0.05;

#[derive(Clone, Copy)]
pub(super) struct Goal {
    pub precision: f64,
    /// The relative error that fewer than the trusted legs must reach, by their scatter and by their own errors.
    pub early_precision: f64,
    pub prior: Prior,
}

impl Goal {
    pub(super) fn of(job: &Job) -> Self {
        let precision = job.parameters().precision;
        let early_precision = if job.may_stop_early() { precision / 2.0 } else { 0.0 };
        let prior = Prior { yields_to_alike_legs: job.rules().expects_sample_scatter, ..Prior::OWN_ERRORS };
        Self { precision, early_precision, prior }
    }

    fn trusted_legs(self) -> f64 {
        (TRUSTED_LEGS * (TRUSTED_PRECISION / self.precision).max(1.0)).round()
    }

    /// With no time for another leg, any number of them is trusted.
    pub(super) fn is_met(self, legs: &[Leg], has_time: bool) -> bool {
        let (Estimate { value, error }, foretold) = mean(legs, self.prior);
        let (value, foretold) = (value.max(floor(legs)), foretold * self.prior.scatter);
        let is_trusted = legs.len() as f64 >= self.trusted_legs()
            || !has_time
            || error.max(foretold) <= self.early_precision * value;
        is_trusted && error <= self.precision * value
    }

    /// If one has this relative error.
    pub(super) fn legs_needed(self, error: f64) -> f64 {
        let to_reach = |precision: f64| (error / precision).powi(2);
        to_reach(self.precision).max(to_reach(self.early_precision).min(self.trusted_legs()))
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::super::estimate::tests::legs;
    use super::*;
    use crate::parameters::Parameters;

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
                let Estimate { value, error } = mean(&all, goal.prior).0;
                (stated, actual) = (stated + error * error, actual + (value - 1.0).powi(2));
            }
            let ratio = (actual / stated).sqrt();
            assert!((0.85..1.15).contains(&ratio), "precision {precision}: {ratio}");
        }
    }
}
