//! The mean of a ramp's descents, and when there are enough of them.

use crate::calibration::{ARREST_SCATTER, TRUSTED_DESCENTS};
use crate::job::Job;
use crate::protocol::Estimate;

/// How descents relate to each other.
#[derive(Clone, Copy)]
pub(super) enum Descents {
    /// Each goes on from the last, so they agree too well.
    Continued,
    /// Each has a start and currents of its own, so their scatter shows all of the error.
    /// A film or a box with few defects is small: it never ends on the scatter that is expected of it.
    Independent { is_small: bool },
}

impl Descents {
    pub(super) fn of(job: &Job) -> Self {
        if job.rules().restarts_descents {
            Self::Independent { is_small: !job.may_stop_early() }
        } else {
            Self::Continued
        }
    }

    /// The expected scatter counts as this many descents' worth of evidence, so that a few which happen to agree
    /// cannot end the job with too small an error.
    fn prior_weight(self, count: usize) -> f64 {
        match self {
            Self::Continued => 4.0,
            Self::Independent { .. } if count < self.trusted() => 1.0,
            Self::Independent { .. } => 0.0,
        }
    }

    /// With fewer, the error is itself so uncertain that it must be half of what is asked.
    fn trusted(self) -> usize {
        match self {
            Self::Continued => 3,
            Self::Independent { .. } => TRUSTED_DESCENTS,
        }
    }

    /// Its error has the brackets and their scatter, of which the pinning force's standard `deviation` gives an idea
    /// even after one descent.
    pub(super) fn mean(self, crossings: &[Estimate], deviation: f64) -> Option<Estimate> {
        let (count, weight) = (crossings.len() as f64, self.prior_weight(crossings.len()));
        let value = crossings.iter().map(|crossing| crossing.value).sum::<f64>() / count;
        let brackets = crossings.iter().map(|crossing| crossing.error * crossing.error).sum::<f64>() / count;
        let squares: f64 =
            crossings.iter().map(|crossing| (crossing.value - value) * (crossing.value - value)).sum();
        let expected = ARREST_SCATTER * deviation;
        let scatter = (squares + weight * expected * expected) / (count - 1.0 + weight);
        let variance = match self {
            Self::Continued => brackets + scatter,
            // Even if all agree, j_c may lie anywhere in the bracket.
            Self::Independent { .. } => {
                (scatter + weight * brackets / (count - 1.0 + weight)).max(brackets / 3.0)
            }
        };
        (count > 0.0).then(|| Estimate { value, error: (variance / count).sqrt() })
    }

    /// Whether the mean of this many, with this relative error, is good enough.
    pub(super) fn is_precise(self, count: usize, relative_error: f64, precision: f64) -> bool {
        match self {
            _ if count >= self.trusted() => relative_error <= precision,
            Self::Independent { is_small: true } => false,
            _ => relative_error <= precision / 2.0,
        }
    }

    /// As [`is_precise`](Self::is_precise), once `max_time` is up. That stop does not depend on their scatter.
    pub(super) fn is_precise_at_cap(self, count: usize, relative_error: f64, precision: f64) -> bool {
        matches!(self, Self::Independent { .. }) && count >= self.trusted() / 2 && relative_error <= precision
    }

    /// How many will be needed, if one has this relative error.
    pub(super) fn needed(self, relative_error: f64, precision: f64) -> f64 {
        let few = (1..self.trusted())
            .find(|&count| self.is_precise(count, relative_error / (count as f64).sqrt(), precision));
        let many = (relative_error / precision).powi(2).ceil().max(self.trusted() as f64);
        few.map_or(many, |count| count as f64)
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    #[test]
    fn stopping_at_the_goal_leaves_the_error_honest() {
        let (descents, mut generator) =
            (Descents::Independent { is_small: true }, ChaCha8Rng::seed_from_u64(1));
        for scatter in [0.08, 0.12, 0.16, 0.2] {
            let (mut stated, mut actual) = (0.0, 0.0);
            for _ in 0..4000 {
                let mut crossings = Vec::new();
                let Estimate { value, error } = loop {
                    // Skewed as real ones are: now and then a descent stops far too high.
                    let skewed =
                        (0..4).map(|_| -(1.0 - generator.random::<f64>()).ln()).sum::<f64>() / 2.0 - 2.0;
                    crossings.push(Estimate { value: 1.0 + scatter * skewed, error: 0.01 });
                    let mean = descents.mean(&crossings, scatter / ARREST_SCATTER).unwrap();
                    if descents.is_precise(crossings.len(), mean.error / mean.value, 0.05) {
                        break mean;
                    }
                };
                (stated, actual) = (stated + error * error, actual + (value - 1.0).powi(2));
            }
            let ratio = (actual / stated).sqrt();
            assert!((0.85..1.15).contains(&ratio), "scatter {scatter}: {ratio}");
        }
    }

    #[test]
    fn only_a_box_with_many_defects_may_stop_early() {
        let stops_early = |n_p| {
            let mut parameters = crate::parameters::Parameters::default();
            (parameters.size, parameters.a, parameters.n_p) = ([40.0, 40.0, 10.0], 3.0, n_p);
            Descents::of(&Job::new(parameters).unwrap()).is_precise(3, 0.01, 0.05)
        };
        assert!(stops_early(0.01) && !stops_early(0.003));
    }

    #[test]
    fn a_precise_mean_of_several_is_no_less_precise_because_time_is_up() {
        let film = Descents::Independent { is_small: true };
        assert!(!film.is_precise(7, 0.03, 0.05) && film.is_precise_at_cap(7, 0.03, 0.05));
        assert!(!film.is_precise_at_cap(7, 0.06, 0.05) && !film.is_precise_at_cap(2, 0.03, 0.05));
        assert!(!Descents::Continued.is_precise_at_cap(2, 0.03, 0.05));
    }

    #[test]
    fn the_bracket_is_not_counted_again_once_the_scatter_shows_it() {
        let error = |values: &[f64]| {
            let crossings = Vec::from_iter(values.iter().map(|&value| Estimate { value, error: 3.0 }));
            Descents::Independent { is_small: false }.mean(&crossings, 4.0 / ARREST_SCATTER).unwrap().error
        };
        assert!((error(&[50.0]) - 5.0).abs() < 1e-9);
        let scattered = [45.0, 55.0].repeat(50);
        assert!((error(&scattered) - 0.5).abs() < 0.005);
        assert!((error(&[50.0; 100]) - 0.1 * 3.0_f64.sqrt()).abs() < 1e-9);
    }
}
