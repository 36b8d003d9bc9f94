//! A ramp that chooses its currents: it descends until j_c is narrowly bracketed, and descends
//! again while the scatter between descents is too large for the precision asked.

use serde::{Deserialize, Serialize};

use super::descents::Descents;
use crate::calibration::ARREST_SCATTER;
use crate::job::Job;
use crate::parameters::Parameters;
use crate::protocol::anneal::Anneal;
use crate::protocol::drag::{Drag, SMALLEST_CURRENT};
use crate::protocol::experiment::Experiment;
use crate::protocol::hold::{Hold, Reach};
use crate::protocol::machine::{Machine, Named, Next, end_with};
use crate::protocol::opening::Sequel;
use crate::protocol::series::Spread;
use crate::protocol::snapshots::Snapshots;
use crate::protocol::verdict::Verdict;
use crate::protocol::{Estimate, IvPoint, Phase, Status, crossing, melting};
use crate::theory::DEPAIRING_CURRENT;

/// The widest bracket that ends a descent, relative to its lower end.
const BRACKET: f64 = 0.05;
/// The first descent starts well above j_c to draw an I-V curve; later ones only measure j_c.
const FIRST_START: f64 = 2.0;
const LATER_START: f64 = 1.2;
/// From this multiple of the criterion up, j_c is still several short steps away.
const FAR_ABOVE: f64 = 8.0;
/// Raises a start that turned out to be pinned.
const RAISE: f64 = 1.3;

#[derive(Clone, Debug, Serialize, Deserialize)]
enum Stage {
    /// Pinned vortices may stay pinned above j_c, so they are dragged loose before any higher current.
    Drag {
        drag: Drag,
        then: Option<f64>,
    },
    Hold(Hold),
    /// Descents that went on from each other would keep to the same channels, and agree too well.
    Restart {
        anneal: Option<Anneal>,
        then: f64,
    },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct SearchingRamp {
    phase: Stage,
    /// The drag's estimate of j_c, until there is a crossing.
    guess: f64,
    spread: Spread,
    /// This descent's lowest moving point, with its snapshots.
    upper: Option<(IvPoint, Snapshots)>,
    /// Set when a long step overshot: the point that was pinned. Only short steps follow.
    overshoot: Option<IvPoint>,
    descent_start: f64,
    crossings: Vec<Estimate>,
    sums: Snapshots,
}

impl Named for SearchingRamp {
    const NAME: &'static str = "SearchingRamp";
}

impl Sequel for SearchingRamp {
    fn after_anneal(experiment: &Experiment, guess: f64) -> Self {
        Self {
            phase: Stage::Drag { drag: Drag::new(experiment, guess, None), then: None },
            guess,
            spread: Spread::default(),
            upper: None,
            overshoot: None,
            descent_start: experiment.record.time,
            crossings: Vec::new(),
            sums: Snapshots::default(),
        }
    }
}

impl Machine for SearchingRamp {
    fn advance(&mut self, experiment: &mut Experiment) -> Next {
        let reach = self.reach(experiment);
        match &mut self.phase {
            Stage::Drag { drag, then } => {
                if drag.advance(experiment)? {
                    if self.crossings.is_empty() && drag.is_hidden_by_heat(experiment) {
                        return end_with(Some(Verdict::hidden_by_heat(experiment)?));
                    }
                    self.spread = self.spread.with(drag.spread(experiment));
                    self.guess = drag.current();
                    // In a small box the drag's mean may lie far below the force's peaks.
                    let first =
                        (FIRST_START * self.guess.max(self.spread.deviation())).min(DEPAIRING_CURRENT);
                    self.phase = Stage::Hold(Hold::new(experiment, then.unwrap_or(first)));
                }
            }
            Stage::Restart { anneal, then } => {
                if anneal.is_none() {
                    experiment.load_start(self.crossings.len() as u64)?;
                }
                if anneal.get_or_insert_with(|| Anneal::new(&experiment.job)).advance(experiment)?.is_some() {
                    self.phase = Stage::Drag { drag: Drag::new(experiment, *then, None), then: Some(*then) };
                }
            }
            Stage::Hold(hold) => {
                if let Some((e, sums)) = hold.advance(experiment, reach)? {
                    let j = Estimate { value: hold.current(), error: 0.0 };
                    let point = experiment.report(self.crossings.len() as u32, j, e);
                    if let Some(verdict) = self.follow(experiment, point, sums) {
                        return end_with(Some(verdict));
                    }
                }
            }
        }
        end_with(experiment.out_of_time().then(|| self.verdict_at_cap(experiment)))
    }

    fn phase(&self) -> Phase {
        match self.phase {
            Stage::Drag { .. } => Phase::Dragging,
            Stage::Hold(_) => Phase::Ramping,
            Stage::Restart { .. } => Phase::Annealing,
        }
    }

    /// `None` during the first drag.
    fn expected_end(&self, experiment: &Experiment) -> Option<f64> {
        if matches!(self.phase, Stage::Drag { then: None, .. }) {
            return None;
        }
        let (parameters, mean) = (experiment.parameters(), self.mean(experiment));
        let j_c = mean.map_or(self.guess, |mean| mean.value);
        let descent = descent_time(parameters, j_c);
        let descents = match mean {
            Some(mean) => {
                let done = self.crossings.len() as f64;
                (Descents::of(&experiment.job)
                    .needed(done.sqrt() * mean.error / mean.value, parameters.precision)
                    - done)
                    .max(1.0)
            }
            None => search_time(&experiment.job, j_c, self.spread.deviation() / j_c) / descent,
        };
        Some(
            (self.descent_start + descents * descent)
                .max(experiment.record.time + (descents - 0.8) * descent),
        )
    }
}

impl SearchingRamp {
    /// Only the I-V curve well above j_c gets full holds.
    fn reach(&self, experiment: &Experiment) -> Reach {
        let is_far =
            |(point, _): &(IvPoint, Snapshots)| point.e >= FAR_ABOVE * experiment.criterion_e(point.j);
        let draws_curve = self.crossings.is_empty() && self.overshoot.is_none();
        if draws_curve && self.upper.as_ref().is_none_or(is_far) { Reach::FULL } else { Reach::BRIEF }
    }

    /// The ratio of two currents near j_c. Steps much finer than the pinning force's own scatter
    /// would not narrow j_c down, and only linger.
    fn short_step(&self, experiment: &Experiment) -> f64 {
        let wanted =
            (2.0 * experiment.parameters().precision).max(0.5 * self.spread.deviation() / self.guess);
        // A hair inside the bracket, so that rounding cannot put a step outside it.
        1.0 + 0.999 * wanted.clamp(0.01, BRACKET)
    }

    /// Chooses what comes after `point`.
    fn follow(&mut self, experiment: &Experiment, point: IvPoint, sums: Snapshots) -> Option<Verdict> {
        let slope = experiment.criterion_e(1.0);
        let short_step = self.short_step(experiment);
        if crossing::is_moving(&point, slope) {
            let is_near = self.mean(experiment).is_some_and(|j_c| point.j > 0.5 * j_c.value);
            let step = match point.e / (slope * point.j) {
                _ if self.overshoot.is_some() || is_near => short_step,
                20.0.. => 1.25,
                FAR_ABOVE.. => 1.12,
                _ => short_step,
            };
            let thermal = melting::thermal_current(&experiment.job);
            if point.j / step < SMALLEST_CURRENT.max(thermal) {
                return Some(Verdict::unpinned(melting::ending(&experiment.job, thermal > 0.0), sums.sums()));
            }
            self.overshoot = self.overshoot.filter(|pinned| pinned.j < point.j);
            self.upper = Some((point, sums));
            self.phase = Stage::Hold(Hold::new(experiment, point.j / step));
            return None;
        }
        let next = match &self.upper {
            None if point.j >= DEPAIRING_CURRENT => {
                return Some(Verdict::without_value(Status::UnbracketedAbove, sums.sums()));
            }
            None => (RAISE * point.j).min(DEPAIRING_CURRENT),
            Some((upper, _)) if self.overshoot.is_none() && point.j < upper.j / short_step => {
                self.overshoot = Some(point);
                upper.j / short_step
            }
            Some((upper, upper_sums)) => {
                self.crossings.push(crossing::between(&point, upper, slope));
                self.sums.merge(sums);
                self.sums.merge(upper_sums.clone());
                (self.upper, self.overshoot, self.descent_start) = (None, None, experiment.record.time);
                let j_c = self.mean(experiment)?;
                if experiment.parameters().measure.is_some()
                    || Descents::of(&experiment.job).is_precise(
                        self.crossings.len(),
                        j_c.error / j_c.value,
                        experiment.parameters().precision,
                    )
                {
                    return Some(Verdict::measured(j_c, false, self.sums.sums()));
                }
                let then = (LATER_START * j_c.value + self.spread.deviation()).min(DEPAIRING_CURRENT);
                if experiment.job.rules().restarts_descents {
                    self.phase = Stage::Restart { anneal: None, then };
                    return None;
                }
                then
            }
        };
        self.phase = Stage::Drag { drag: Drag::new(experiment, point.j, None), then: Some(next) };
        None
    }

    fn verdict_at_cap(&self, experiment: &Experiment) -> Verdict {
        let (descents, deviation) = (Descents::of(&experiment.job), self.spread.deviation());
        if let Some(j_c) = self.mean(experiment) {
            let precision = experiment.parameters().precision;
            let is_precise =
                descents.is_precise_at_cap(self.crossings.len(), j_c.error / j_c.value, precision);
            return Verdict::measured(j_c, !is_precise, self.sums.sums());
        }
        let sums = self.upper.as_ref().map(|(_, sums)| sums.sums()).unwrap_or_default();
        let wide = self.overshoot.zip(self.upper.as_ref());
        let wide =
            wide.map(|(lower, (upper, _))| crossing::between(&lower, upper, experiment.criterion_e(1.0)));
        match descents.mean(wide.as_slice(), deviation) {
            Some(j_c) => Verdict::measured(j_c, true, sums),
            None if self.upper.is_none() && !experiment.record.points.is_empty() => {
                Verdict::without_value(Status::UnbracketedAbove, sums)
            }
            None => Verdict::without_value(Status::UnbracketedBelow, sums),
        }
    }

    /// Of the descents that have ended.
    fn mean(&self, experiment: &Experiment) -> Option<Estimate> {
        Descents::of(&experiment.job).mean(&self.crossings, self.spread.deviation())
    }
}

/// A descent is a drag, and then holds at a few times the criterion's speed.
fn descent_time(parameters: &Parameters, j_c: f64) -> f64 {
    let holds = if parameters.measure.is_some() { 11.0 } else { 12.0 };
    Drag::duration(parameters, j_c) + holds * Hold::duration(parameters, Reach::BRIEF, j_c, 2.0)
}

/// About how long the descents take, given j_c and the pinning force's relative scatter.
pub(super) fn search_time(job: &Job, j_c: f64, relative_deviation: f64) -> f64 {
    let parameters = job.parameters();
    let descents = match parameters.measure {
        Some(_) => 1.0,
        None => Descents::of(job)
            .needed((BRACKET / 2.0).hypot(ARREST_SCATTER * relative_deviation), parameters.precision),
    };
    descents * descent_time(parameters, j_c)
}
