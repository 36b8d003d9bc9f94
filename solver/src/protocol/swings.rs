//! The peaks and troughs of the pinning force as the vortices move.
//!
//! Among ordered pins all vortices jump at once. The force then swings far around its mean, which may be near zero,
//! and a laboratory's rising current stops at its peak.

use serde::{Deserialize, Serialize};

use super::experiment::{Experiment, memory_length};
use super::legs::LegLength;
use super::melting::thermal_current;
use crate::calibration::SAME_CREST;
use crate::job::Job;

/// j is smoothed over this distance, ξ, which takes out a glide's ringing.
const SMOOTHING: f64 = 0.05;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Swings {
    smoothed: Option<f64>,
    /// The lowest j so far, or 0.
    trough: f64,
    /// The highest j of each stretch of [`SMOOTHING`], within the distance searched.
    #[serde(default)]
    profile: Vec<f64>,
    searched: f64,
}

impl Swings {
    /// Takes j and the travel of a step before the measurement.
    pub(super) fn follow(&mut self, j: f64, moved: f64) {
        let smoothed = self.smoothed.map_or(j, |before| before + (j - before) * (moved / SMOOTHING).min(1.0));
        (self.smoothed, self.trough) = (Some(smoothed), self.trough.min(smoothed));
    }

    /// For going on after a stretch that was not followed.
    pub(super) fn restarted(&self) -> Self {
        Self { smoothed: None, ..self.clone() }
    }

    /// As [`follow`](Self::follow), during the measurement. A peak grows with the distance searched, so that is the same in every leg.
    pub(super) fn search(&mut self, j: f64, moved: f64, distance: f64) {
        self.follow(j, moved);
        if self.searched < distance {
            let (j, stretch) = (self.smoothed.unwrap_or(j), (self.searched / SMOOTHING) as usize);
            match self.profile.get_mut(stretch) {
                Some(highest) => *highest = highest.max(j),
                None => self.profile.resize(stretch + 1, j),
            }
            self.searched += moved;
        }
    }

    /// `None` if the leg ended too soon, or if thermal noise makes the peaks.
    pub(super) fn peak(&self, job: &Job) -> Option<f64> {
        let is_whole = self.searched >= 0.999 * searched_distance(job);
        let peak = if LegLength::of(job).spans_period { mean_crest } else { highest };
        (is_whole && job.model().temperature() == 0.0).then(|| peak(&self.profile))
    }

    /// The least j that the vortices' speed is set by. A speed that followed a mean near zero would stall.
    pub(super) fn floor(&self, experiment: &Experiment) -> f64 {
        match experiment.model().temperature() {
            0.0 if experiment.job.rules().has_floors => -self.trough / 2.0,
            _ => thermal_current(&experiment.job),
        }
    }
}

fn highest(profile: &[f64]) -> f64 {
    profile.iter().copied().fold(0.0, f64::max)
}

/// Where only some vortices move, the force repeats several times in one period of the pins, and the highest of those
/// crests lies above what a rising current meets. This is the mean of those that are nearly as high.
fn mean_crest(profile: &[f64]) -> f64 {
    let (top, mean) = (highest(profile), profile.iter().sum::<f64>() / profile.len() as f64);
    let ends = [profile.first().copied(), profile.last().copied()];
    // A swing that the leg's end cuts off has not shown its crest.
    let is_crest = |&crest: &f64| crest == top || crest >= SAME_CREST * top && !ends.contains(&Some(crest));
    let crests = Vec::from_iter(profile.split(|&j| j < mean).map(highest).filter(is_crest));
    if crests.is_empty() { top } else { crests.iter().sum::<f64>() / crests.len() as f64 }
}

/// In ξ.
pub(super) fn searched_distance(job: &Job) -> f64 {
    LegLength::of(job).fewest * memory_length(job.model())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_crests_of_a_repeating_force_are_averaged_but_not_with_lower_ones() {
        assert_eq!(mean_crest(&[0.0, 10.0, 0.0, 9.0, 0.0, 9.5, 0.0]), 9.5);
        assert_eq!(mean_crest(&[0.0, 10.0, 0.0, 8.0, 0.0, 8.0, 0.0]), 10.0);
    }

    #[test]
    fn a_swing_that_is_cut_off_counts_only_if_it_is_the_highest() {
        assert_eq!(mean_crest(&[9.5, 0.0, 0.0, 10.0, 0.0, 0.0, 9.0]), 10.0);
        assert_eq!(mean_crest(&[0.0, 0.0, 5.0, 10.0]), 10.0);
        assert_eq!(mean_crest(&[]), 0.0);
    }
}
