//! A ramp through given currents.

use serde::{Deserialize, Serialize};

use super::experiment::Experiment;
use super::hold::{Hold, Reach};
use super::machine::{Machine, Named, Next, end_with};
use super::snapshots::Snapshots;
use super::verdict::Verdict;
use super::{Estimate, IvPoint, Phase, Status, crossing};
use crate::observables::{J_C, J_C_REVERSE};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct ListedRamp {
    currents: Vec<f64>,
    hold: Hold,
    /// The snapshots of each finished hold.
    hold_sums: Vec<Snapshots>,
}

pub(super) fn has_both_signs(mut currents: impl Iterator<Item = f64> + Clone) -> bool {
    currents.clone().any(|j| j > 0.0) && currents.any(|j| j < 0.0)
}

impl Named for ListedRamp {
    const NAME: &'static str = "ListedRamp";
}

impl Machine for ListedRamp {
    fn advance(&mut self, experiment: &mut Experiment) -> Next {
        let Some((e, sums)) = self.hold.advance(experiment, Reach::FULL)? else { return Ok(None) };
        experiment.report(0, Estimate { value: self.hold.current(), error: 0.0 }, e);
        self.hold_sums.push(sums);
        if let Some(&next) = self.currents.get(self.hold_sums.len()) {
            self.hold = Hold::new(experiment, next);
            return Ok(None);
        }
        end_with(Some(self.judge(experiment)))
    }

    fn phase(&self) -> Phase {
        Phase::Ramping
    }
}

impl ListedRamp {
    /// `currents` is not empty.
    pub fn new(experiment: &Experiment, currents: Vec<f64>) -> Self {
        Self { hold: Hold::new(experiment, currents[0]), currents, hold_sums: Vec::new() }
    }

    fn judge(&self, experiment: &Experiment) -> Verdict {
        let currents = || experiment.record.points.iter().map(|point| point.j);
        if !(experiment.job.rules().judges_signs_apart && has_both_signs(currents())) {
            return self.judge_side(experiment, |_| true);
        }
        let mut verdict = self.judge_side(experiment, |j| j >= 0.0);
        let reverse = self.judge_side(experiment, |j| j <= 0.0);
        verdict.observations.set(J_C_REVERSE, reverse.observations.get(J_C));
        verdict
    }

    /// From the points whose current `counts`. A negative one counts by its size.
    fn judge_side(&self, experiment: &Experiment, counts: fn(f64) -> bool) -> Verdict {
        let forward = |point: &IvPoint| {
            if point.j < 0.0 { IvPoint { j: -point.j, e: -point.e, ..*point } } else { *point }
        };
        let side = experiment.record.points.iter().filter(|point| counts(point.j));
        let (points, slope) = (&Vec::from_iter(side.map(forward)), experiment.criterion_e(1.0));
        let sums_of = |place: usize| self.hold_sums[points[place].step as usize].sums();
        let by_current = |a: &usize, b: &usize| points[*a].j.total_cmp(&points[*b].j);
        let lowest = (0..points.len()).min_by(by_current).unwrap_or(0);
        let highest = (0..points.len()).max_by(by_current).unwrap_or(0);
        let obstacle = experiment.obstacle(points[lowest].j, points[lowest].e);
        match obstacle.map_or_else(|| crossing::bracket(points, slope), Err) {
            Ok([lower, upper]) => {
                let mut sums = sums_of(lower);
                sums.merge(&sums_of(upper));
                Verdict::measured(crossing::between(&points[lower], &points[upper], slope), false, sums)
            }
            Err(status) => {
                let nearest = if status == Status::UnbracketedAbove { highest } else { lowest };
                Verdict::without_value(status, sums_of(nearest))
            }
        }
    }
}
