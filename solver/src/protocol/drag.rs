//! Dragging the vortices at a few times the criterion's speed. It brings them to the critical
//! state whatever j_c is, and gives a first idea of j_c and of how much the pinning force varies.

use serde::{Deserialize, Serialize};

use super::anneal::ANNEAL_SPEED;
use super::experiment::{Experiment, memory_length};
use super::series::{Series, Spread};
use super::swings::Swings;
use super::timer::Timer;
use super::{RunError, melting};
use crate::engine::Drive;
use crate::parameters::Parameters;

/// In ξ: longer than the displacement of a pinned line.
const DRAG_DISTANCE: f64 = 5.0;
/// Its speed over the criterion's.
pub(super) const OVERDRIVE: f64 = 5.0;
/// The running mean of j forgets over this distance, ξ.
pub(super) const TRACKING_DISTANCE: f64 = 1.5;
/// Where pinning is so weak that the drag would take more of `max_time`, it goes faster instead.
const DRAG_SHARE: f64 = 0.2;
/// Smaller currents are lost in f32 rounding.
pub(super) const SMALLEST_CURRENT: f64 = 1e-6;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Drag {
    timer: Timer,
    /// The running mean of j.
    current: f64,
    least_speed: f64,
    distance: f64,
    /// j after the first 40% of the way, and the distance that it covers.
    late: Series,
    late_distance: f64,
    #[serde(default)]
    pub swings: Swings,
}

impl Drag {
    /// Starts from a guess of j. With a `duration` it lasts exactly so long.
    pub(super) fn new(experiment: &Experiment, current: f64, duration: Option<f64>) -> Self {
        let allowed = duration.unwrap_or(DRAG_SHARE * experiment.parameters().max_time);
        Self {
            timer: Timer::new(experiment.model(), duration),
            current: current.max(SMALLEST_CURRENT),
            least_speed: (DRAG_DISTANCE / allowed).min(ANNEAL_SPEED),
            distance: 0.0,
            late: Series::default(),
            late_distance: 0.0,
            swings: Swings::default(),
        }
    }

    /// Returns whether the drag is over.
    pub(super) fn advance(&mut self, experiment: &mut Experiment) -> Result<bool, RunError> {
        let speed = self.speed(experiment);
        let time_step = self.timer.time_step();
        for reading in
            experiment.run(&mut self.timer, Drive::Field(experiment.model().scaled_field() * speed))?
        {
            self.distance += speed * time_step;
            self.swings.follow(reading.j, speed * time_step);
            self.current += (reading.j - self.current) * speed * time_step / TRACKING_DISTANCE;
            if self.distance > 0.4 * DRAG_DISTANCE {
                self.late.push(reading.j, time_step);
                self.late_distance += speed * time_step;
            }
        }
        Ok(if self.timer.is_fixed() {
            self.timer.is_over()
        } else {
            self.distance >= DRAG_DISTANCE || experiment.out_of_time()
        })
    }

    fn speed(&self, experiment: &Experiment) -> f64 {
        (OVERDRIVE * experiment.parameters().criterion_speed(self.current.max(self.swings.floor(experiment))))
            .clamp(self.least_speed, ANNEAL_SPEED)
    }

    /// An estimate of j_c, somewhat high.
    pub(super) fn current(&self) -> f64 {
        self.current.max(SMALLEST_CURRENT)
    }

    /// Whether even this speed needs less than the thermal current.
    pub(super) fn is_hidden_by_heat(&self, experiment: &Experiment) -> bool {
        self.late_distance > 0.0 && melting::hides(&experiment.job, self.late.mean())
    }

    /// How much j varied along the way.
    pub(super) fn spread(&self, experiment: &Experiment) -> Spread {
        if self.late_distance == 0.0 {
            return Spread::default();
        }
        self.late.spread(memory_length(experiment.model()) * self.late.duration() / self.late_distance)
    }

    /// About how long a drag of open length takes.
    pub(super) fn duration(parameters: &Parameters, j_c: f64) -> f64 {
        (DRAG_DISTANCE / (OVERDRIVE * parameters.criterion_speed(j_c))).min(DRAG_SHARE * parameters.max_time)
    }
}
