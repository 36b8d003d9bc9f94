//! The time step: a damped first-order Runge–Kutta–Chebyshev scheme.

use std::f64::consts::PI;
use std::sync::LazyLock;

use serde::Serialize;

use super::check::{SpecError, within};

const DAMPING: f64 = 0.5;
/// Holding μ for longer than this costs more than 2% of the vortex drag.
const HELD_POTENTIAL_LIMIT: f64 = 0.7;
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
}

/// A time step and the number of stages that keeps it stable.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Stepping {
    time_step: f64,
    stage_count: usize,
}

impl Stepping {
    /// `psi_rate` and `potential_rate` are the fastest decay rates, in 1/t0, that ψ has by itself
    /// and through μ.
    pub(crate) fn choose(
        requested: Option<f64>,
        psi_rate: f64,
        potential_rate: f64,
        thermal: bool,
    ) -> Result<Self, SpecError> {
        let stable = |stages| {
            let [own, held] = stable_ranges(stages);
            (own / psi_rate).min(held / potential_rate)
        };
        if let Some(time_step) = requested {
            within("time_step", time_step, 1e-6..=1e6)?;
            let stage_count = (1..=MAX_STAGES).find(|&stages| time_step <= stable(stages));
            return stage_count.map(|stage_count| Self { time_step, stage_count }).ok_or_else(|| {
                let limit = (stable(MAX_STAGES) * 1e6).floor() / 1e6;
                let message = format!(
                    "time_step must be at most {limit} to be stable with this mesh and model, but is {time_step}"
                );
                SpecError::new("time_step", message)
            });
        }
        if thermal {
            // Only the one-stage step gives every wavelength its thermal amplitude.
            return Ok(Self { time_step: THERMAL_MARGIN * stable(1), stage_count: 1 });
        }
        let cost = |stages: usize| step_cost(stages) / stable(stages);
        let stage_count = (1..=MAX_STAGES).min_by(|&a, &b| cost(a).total_cmp(&cost(b))).unwrap_or(1);
        Ok(Self { time_step: MARGIN * stable(stage_count), stage_count })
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
        step_cost(self.stage_count) / self.time_step / (step_cost(5) / 0.68)
    }

    pub fn stages(&self) -> Vec<Stage> {
        let Chebyshev { w0, w1, values } = Chebyshev::new(self.stage_count);
        let first = Stage { current: 1.0, previous: 0.0, slope: w1 / w0 };
        let later = values.windows(3).map(|t| Stage {
            current: 2.0 * w0 * t[1] / t[2],
            previous: -t[0] / t[2],
            slope: 2.0 * w1 * t[1] / t[2],
        });
        std::iter::once(first).chain(later).collect()
    }
}

/// The potential costs about as much as five stages.
fn step_cost(stages: usize) -> f64 {
    (stages + 5) as f64
}

/// The largest rate × Δt that is stable: for ψ's own rates, and for those that act through μ.
fn stable_ranges(stages: usize) -> [f64; 2] {
    // Kept, because a sweep validates up to a million jobs.
    static RANGES: LazyLock<Vec<[f64; 2]>> = LazyLock::new(|| {
        let ranges = |stages: usize| {
            let Chebyshev { w0, w1, values } = Chebyshev::new(stages);
            // A phase wave at the polynomial's first trough changes sign each step and shrinks by
            // `ripple`. The held μ pushes it further the same way, and must not make it grow.
            let (trough, ripple) = ((w0 - libm::cos(PI / stages as f64)) / w1, 1.0 / values[stages]);
            let held = POTENTIAL_MARGIN * trough * (1.0 - ripple) / (1.0 + ripple);
            [(1.0 + w0) / w1, held.min(HELD_POTENTIAL_LIMIT)]
        };
        (1..=MAX_STAGES).map(ranges).collect()
    });
    RANGES[stages - 1]
}

/// The stability polynomial T_s(w0 + w1·z) / T_s(w0).
struct Chebyshev {
    w0: f64,
    w1: f64,
    /// T_0(w0) … T_s(w0).
    values: Vec<f64>,
}

impl Chebyshev {
    fn new(stages: usize) -> Self {
        let w0 = 1.0 + DAMPING / (stages * stages) as f64;
        let (mut values, mut slopes) = (vec![1.0, w0], vec![0.0, 1.0]);
        for j in 2..=stages {
            values.push(2.0 * w0 * values[j - 1] - values[j - 2]);
            slopes.push(2.0 * values[j - 1] + 2.0 * w0 * slopes[j - 1] - slopes[j - 2]);
        }
        Self { w0, w1: values[stages] / slopes[stages], values }
    }
}
