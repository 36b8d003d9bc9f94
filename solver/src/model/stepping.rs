//! The time step: a damped first-order Runge–Kutta–Chebyshev scheme.

use std::f64::consts::PI;
use std::sync::LazyLock;

use serde::Serialize;

use super::SpecError;

/// More damping lets μ be held for longer, and takes more stages for the same step.
const STRONG_DAMPING: f64 = 1.0;
const WEAK_DAMPING: f64 = 0.5;
/// Leaves room for |ψ|² above 1, which strengthens μ.
const POTENTIAL_MARGIN: f64 = 0.84;
const MAX_STAGES: usize = 15;
/// The automatic step keeps this far inside the range that is damped.
const MARGIN: f64 = 0.999;
/// Noise raises |ψ|², and with it the fastest rate.
const THERMAL_MARGIN: f64 = 0.8;

/// One stage: Y_j = `current`·Y_{j−1} + `previous`·Y_{j−2} + `slope`·Δt·∂ψ/∂t(Y_{j−1}), from Y_0 = ψ.
///
/// `current` + `previous` = 1, and the first stage has `previous` = 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stage {
    pub current: f64,
    pub previous: f64,
    pub slope: f64,
    /// The share of the step that has passed at Y_{j−1}. ∂ψ/∂t takes K at that time, which frees the
    /// drag of slow vortices from any error in Δt.
    pub time: f64,
}

/// A time step and the number of stages that keeps it stable.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Stepping {
    time_step: f64,
    stage_count: usize,
    /// Follows from the rest of the model, so it is no part of an identity.
    #[serde(skip)]
    damping: f64,
}

/// A polynomial that a step can use.
#[derive(Clone, Copy)]
pub(crate) struct Scheme {
    stage_count: usize,
    damping: f64,
    /// The largest rate × Δt that is stable: for ψ's own rates, and for those that act through μ.
    own_range: f64,
    held_range: f64,
}

impl Scheme {
    /// Fewest stages first, and of those the strongest damping.
    pub(crate) fn all() -> &'static [Self] {
        // Kept, because a sweep may validate hundreds of thousands of jobs.
        static ALL: LazyLock<Vec<Scheme>> = LazyLock::new(|| {
            let both = |stages| [STRONG_DAMPING, WEAK_DAMPING].map(|damping| Scheme::new(stages, damping));
            (1..=MAX_STAGES).flat_map(both).collect()
        });
        &ALL
    }

    /// Those of numerics version 1, whose choice is part of the identity in its checkpoints.
    pub(crate) fn of_version_1() -> Vec<Self> {
        let weak = Self::all().iter().filter(|scheme| scheme.damping == WEAK_DAMPING);
        weak.map(|scheme| Self { held_range: scheme.held_range.min(0.7), ..*scheme }).collect()
    }

    fn new(stage_count: usize, damping: f64) -> Self {
        let Chebyshev { w0, w1, values } = Chebyshev::new(stage_count, damping);
        // A phase wave at the polynomial's first trough changes sign each step and shrinks by
        // `ripple`. The held μ pushes it further the same way, and must not make it grow.
        let (trough, ripple) = ((w0 - libm::cos(PI / stage_count as f64)) / w1, 1.0 / values[stage_count]);
        let held_range = POTENTIAL_MARGIN * trough * (1.0 - ripple) / (1.0 + ripple);
        Self { stage_count, damping, own_range: (1.0 + w0) / w1, held_range }
    }

    fn with_step(&self, time_step: f64) -> Stepping {
        Stepping { time_step, stage_count: self.stage_count, damping: self.damping }
    }
}

impl Stepping {
    /// `psi_rate` and `potential_rate` are the fastest decay rates, in 1/t0, that ψ has by itself
    /// and through μ.
    pub(super) fn choose(
        schemes: &[Scheme],
        requested: Option<f64>,
        psi_rate: f64,
        potential_rate: f64,
        thermal: bool,
    ) -> Result<Self, SpecError> {
        let stable = |scheme: &Scheme| (scheme.own_range / psi_rate).min(scheme.held_range / potential_rate);
        let longest = |most_stages: usize| {
            schemes.iter().filter(|scheme| scheme.stage_count <= most_stages).map(stable).fold(0.0, f64::max)
        };
        let time_step = match requested {
            Some(time_step) => time_step,
            // Only the one-stage step gives every wavelength its thermal amplitude.
            None if thermal => THERMAL_MARGIN * longest(1),
            None => {
                let cost = |scheme: &Scheme| step_cost(scheme.stage_count) / stable(scheme);
                MARGIN * schemes.iter().min_by(|a, b| cost(a).total_cmp(&cost(b))).map_or(0.0, stable)
            }
        };
        let scheme = schemes.iter().find(|scheme| time_step <= stable(scheme));
        scheme.map(|scheme| scheme.with_step(time_step)).ok_or_else(|| {
            let limit = (longest(MAX_STAGES) * 1e6).floor() / 1e6;
            let message = format!(
                "time_step must be at most {limit} to be stable with this mesh and model, but is {time_step}"
            );
            SpecError::new("time_step", message)
        })
    }

    /// The longest step, t0. Shorter ones are stable too.
    pub fn time_step(&self) -> f64 {
        self.time_step
    }

    pub fn stage_count(&self) -> usize {
        self.stage_count
    }

    /// The rough cost of one t0 for each cell, relative to the default step at the paper's spacing.
    pub fn relative_cost(&self) -> f64 {
        step_cost(self.stage_count) / self.time_step / (step_cost(7) / 1.11)
    }

    pub fn stages(&self) -> Vec<Stage> {
        let Chebyshev { w0, w1, values } = Chebyshev::new(self.stage_count, self.damping);
        let mut stages = vec![Stage { current: 1.0, previous: 0.0, slope: w1 / w0, time: 0.0 }];
        // The stages integrate dt/dt = 1 like any other equation.
        let (mut before, mut time) = (0.0, w1 / w0);
        for t in values.windows(3) {
            let (current, previous, slope) = (2.0 * w0 * t[1] / t[2], -t[0] / t[2], 2.0 * w1 * t[1] / t[2]);
            stages.push(Stage { current, previous, slope, time });
            (before, time) = (time, current * time + previous * before + slope);
        }
        stages
    }
}

/// The potential costs about as much as five stages.
fn step_cost(stages: usize) -> f64 {
    (stages + 5) as f64
}

/// The stability polynomial T_s(w0 + w1·z) / T_s(w0).
struct Chebyshev {
    w0: f64,
    w1: f64,
    /// T_0(w0) … T_s(w0).
    values: Vec<f64>,
}

impl Chebyshev {
    fn new(stages: usize, damping: f64) -> Self {
        let w0 = 1.0 + damping / (stages * stages) as f64;
        let (mut values, mut slopes) = (vec![1.0, w0], vec![0.0, 1.0]);
        for j in 2..=stages {
            values.push(2.0 * w0 * values[j - 1] - values[j - 2]);
            slopes.push(2.0 * values[j - 1] + 2.0 * w0 * slopes[j - 1] - slopes[j - 2]);
        }
        Self { w0, w1: values[stages] / slopes[stages], values }
    }
}
