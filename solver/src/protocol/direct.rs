//! The direct protocol: hold E at the criterion and read j, so that all averaging is spent at j_c.
//!
//! E follows the running mean of j. Tied to j itself it would run away in either direction.

use serde::{Deserialize, Serialize};

use super::drag::{Drag, SMALLEST_CURRENT};
use super::observer::Observer;
use super::rig::{Rig, Timer, Verdict, memory_length};
use super::series::{Series, Spread};
use super::{Estimate, RunError, Status};
use crate::engine::Drive;
use crate::model::{Job, ProtocolSpec};

/// The drag's share of a given settling time.
const DRAGGED_SETTLING: f64 = 0.75;
/// Enough, in ξ, for the lines to give back what the faster drag had stretched them.
const SETTLE_DISTANCE: f64 = 0.3;
/// The most that an open settling time takes of `max_time`.
const SETTLE_SHARE: f64 = 0.1;
/// The shortest measurement, in memory lengths: a shorter one cannot vouch for its own error.
const FEWEST_MEMORIES: f64 = 3.0;
/// The drag's estimate weighs as much in the running mean as this distance, ξ.
const GUESS_DISTANCE: f64 = 1.0;
/// The error is worked out each time the vortices have moved this far, ξ.
const REVIEW_DISTANCE: f64 = 0.25;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) enum Direct {
    Drag(Drag),
    Settle { timer: Timer, guess: f64, spread: Spread },
    Measure(Box<Measurement>),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Measurement {
    timer: Timer,
    guess: f64,
    spread: Spread,
    current: Series,
    distance: f64,
    reviewed_at: f64,
    observer: Observer,
}

impl Direct {
    pub(super) fn new(rig: &Rig, guess: f64) -> Self {
        Self::Drag(Drag::new(rig, guess, rig.protocol().settle.map(|settle| DRAGGED_SETTLING * settle)))
    }

    pub(super) fn advance(&mut self, rig: &mut Rig) -> Result<Option<Verdict>, RunError> {
        match self {
            Self::Drag(drag) => {
                if drag.advance(rig)? {
                    let (guess, protocol) = (drag.current(), rig.protocol());
                    let duration = protocol
                        .settle
                        .map_or(settle_time(protocol, guess), |settle| (1.0 - DRAGGED_SETTLING) * settle);
                    *self = Self::Settle {
                        timer: Timer::new(rig.model(), Some(duration)),
                        guess,
                        spread: drag.spread(rig),
                    };
                }
            }
            Self::Settle { timer, guess, spread } => {
                rig.run(timer, Drive::Field(rig.criterion_field(*guess)))?;
                if timer.is_over() {
                    *self = Self::Measure(Box::new(Measurement {
                        timer: Timer::new(rig.model(), rig.protocol().measure),
                        guess: *guess,
                        spread: *spread,
                        current: Series::default(),
                        distance: 0.0,
                        reviewed_at: 0.0,
                        observer: Observer::default(),
                    }));
                }
            }
            Self::Measure(measurement) => return measurement.advance(rig),
        }
        Ok(None)
    }

    pub(super) fn phase(&self) -> &'static str {
        match self {
            Self::Drag(_) => "dragging",
            Self::Settle { .. } => "settling",
            Self::Measure(_) => "measuring",
        }
    }

    /// The estimated time at which the job ends. `relative_deviation` is a prior for the scatter of j.
    pub(super) fn expected_end(&self, rig: &Rig, relative_deviation: f64) -> f64 {
        let left = match self {
            Self::Drag(drag) => {
                let j_c = drag.current();
                drag.time_left(rig)
                    + settle_time(rig.protocol(), j_c)
                    + measure_time(&rig.job, j_c, relative_deviation)
            }
            Self::Settle { timer, guess, .. } => {
                (settle_time(rig.protocol(), *guess) - timer.elapsed()).max(0.0)
                    + measure_time(&rig.job, *guess, relative_deviation)
            }
            Self::Measure(measurement) => {
                let j_c = measurement.running_mean(rig);
                let seen =
                    measurement.spread.with(measurement.current.spread(measurement.memory(rig))).deviation();
                let time = measurement.timer.elapsed();
                (measure_time(&rig.job, j_c, seen / j_c) - time).max(0.05 * time)
            }
        };
        rig.record.time + left
    }
}

impl Measurement {
    fn running_mean(&self, rig: &Rig) -> f64 {
        let weight = (GUESS_DISTANCE / rig.protocol().criterion_speed(self.guess))
            .min(SETTLE_SHARE * rig.protocol().max_time);
        let time = self.current.duration();
        ((weight * self.guess + time * self.current.mean()) / (weight + time)).max(SMALLEST_CURRENT)
    }

    /// The correlation time of j, t0.
    fn memory(&self, rig: &Rig) -> f64 {
        memory_length(rig.model()) * self.current.duration() / self.distance
    }

    fn advance(&mut self, rig: &mut Rig) -> Result<Option<Verdict>, RunError> {
        let (field, protocol) = (rig.model().field(), rig.protocol().clone());
        let speed = rig.protocol().criterion_speed(self.running_mean(rig));
        for reading in rig.run(&mut self.timer, Drive::Field(field * speed))? {
            self.current.push(reading.j, self.timer.time_step());
            self.distance += speed * self.timer.time_step();
        }
        let estimate = || self.current.estimate(self.memory(rig), self.spread);
        let review = !self.timer.is_fixed()
            && self.distance >= FEWEST_MEMORIES * memory_length(rig.model())
            && self.distance >= self.reviewed_at + REVIEW_DISTANCE;
        let precise = review.then(estimate).is_some_and(|j| j.error <= protocol.precision * j.value);
        if !(precise || self.timer.is_over() || rig.out_of_time()) {
            if review {
                self.reviewed_at = self.distance;
            }
            let longest = protocol.measure.unwrap_or(protocol.max_time);
            self.observer.watch(rig, self.timer.elapsed(), self.distance, longest)?;
            return Ok(None);
        }

        let j_c = estimate();
        rig.report(0, j_c, Estimate { value: field * self.distance / self.timer.elapsed(), error: 0.0 });
        let tally = self.observer.finish(rig)?;
        Ok(Some(match j_c.value > j_c.error.max(SMALLEST_CURRENT) {
            true => Verdict::measured(j_c, !precise && !self.timer.is_fixed(), tally),
            false => Verdict::without_value(Status::UnbracketedBelow, tally),
        }))
    }
}

pub(super) fn settle_time(protocol: &ProtocolSpec, j_c: f64) -> f64 {
    (SETTLE_DISTANCE / protocol.criterion_speed(j_c)).min(SETTLE_SHARE * protocol.max_time)
}

/// About how long the measurement takes, given j_c and the pinning force's relative scatter.
pub(super) fn measure_time(job: &Job, j_c: f64, relative_deviation: f64) -> f64 {
    let protocol = job.protocol();
    let memories = (relative_deviation / protocol.precision).powi(2).max(FEWEST_MEMORIES);
    protocol.measure.unwrap_or(memories * memory_length(job.model()) / protocol.criterion_speed(j_c))
}
