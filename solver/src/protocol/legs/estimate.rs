//! j_c, its peak and their errors from the legs that have ended. This is arithmetic alone, and knows no job.

use serde::{Deserialize, Serialize};

use super::length::MOST_MEMORIES;
use crate::calibration::{BOX_SCATTER, CHANNEL_VARIANCE, ORDERED_DENSITIES, ORDERED_SCATTER, PEAK_SCATTER};
use crate::protocol::Estimate;

/// The legs' own errors count as this many legs' worth of evidence on the scatter between them.
const PRIOR_WEIGHT: f64 = 1.0;
/// Ordered pins make j swing widely in each leg, and yet alike in all. So the legs' own errors are set aside once this
/// many legs have a variance below this share of what those errors foretell.
const ALIKE_LEGS: usize = 6;
const ALIKE_EXCESS: f64 = 0.1;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(in crate::protocol) struct Leg {
    pub current: Estimate,
    /// Its travel in memory lengths.
    pub memories: f64,
    /// The highest j, and the least j that its speed was set by.
    #[serde(default)]
    pub peak: Option<f64>,
    #[serde(default)]
    pub floor: f64,
}

impl Leg {
    fn weight(&self) -> f64 {
        (self.memories / MOST_MEMORIES).min(1.0)
    }
}

/// What is expected of the scatter between legs, before they show it.
#[derive(Clone, Copy)]
pub(super) struct Prior {
    /// Over their own errors.
    pub scatter: f64,
    pub yields_to_alike_legs: bool,
}

impl Prior {
    /// They scatter as their own errors say.
    pub(super) const OWN_ERRORS: Self = Self { scatter: 1.0, yields_to_alike_legs: false };

    /// For so many `legs` in a box, whose lattice has this `defect_density` after an anneal.
    pub(super) fn in_box(self, legs: usize, vortices: usize, defect_density: Option<f64>) -> Self {
        let [ordered, disordered] = ORDERED_DENSITIES;
        let order =
            defect_density.map_or(0.0, |it| ((disordered - it) / (disordered - ordered)).clamp(0.0, 1.0));
        let of_box = (BOX_SCATTER.powi(2) + CHANNEL_VARIANCE / vortices.max(1) as f64).sqrt();
        let usual = if legs == 1 { of_box } else { of_box.max(1.0) };
        Self { scatter: usual + order * (ORDERED_SCATTER - usual).max(0.0), ..self }
    }
}

pub(super) fn floor(legs: &[Leg]) -> f64 {
    legs.iter().map(|leg| leg.floor).fold(0.0, f64::max)
}

/// The mean, and the error that the legs' own errors foretell for it. Its error is that one, scaled by how much more
/// or less they scatter.
pub(super) fn mean(legs: &[Leg], prior: Prior) -> (Estimate, f64) {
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
    let are_alike = prior.yields_to_alike_legs && legs.len() >= ALIKE_LEGS && excess < ALIKE_EXCESS;
    let weight = if are_alike { 0.0 } else { PRIOR_WEIGHT };
    let error = (variance * (weight * prior.scatter.powi(2) + freedom * excess) / (weight + freedom)).sqrt();
    (Estimate { value, error }, variance.sqrt())
}

/// The mean of the legs' peaks; `None` if none has one.
pub(super) fn peak(legs: &[Leg], prior: Prior, criterion: f64) -> Option<Estimate> {
    let of_peak = |leg: &Leg| {
        let current = Estimate { value: leg.peak?, error: PEAK_SCATTER * leg.current.error };
        Some(Leg { current, memories: MOST_MEMORIES, ..*leg })
    };
    let (peaks, prior) =
        (Vec::from_iter(legs.iter().filter_map(of_peak)), Prior { yields_to_alike_legs: true, ..prior });
    let Estimate { value, error } = (!peaks.is_empty()).then(|| mean(&peaks, prior).0)?;
    // The peak is read in motion, so the viscous force blurs it even where all legs are alike.
    Some(Estimate { value, error: error.max(criterion / 2.0 * value) })
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;

    pub fn legs(values: impl IntoIterator<Item = f64>, error: f64) -> Vec<Leg> {
        let leg = |value| Leg {
            current: Estimate { value, error },
            memories: MOST_MEMORIES,
            peak: None,
            floor: 0.0,
        };
        values.into_iter().map(leg).collect()
    }

    #[test]
    fn one_leg_keeps_its_own_error() {
        assert_eq!(mean(&legs([3.0], 0.5), Prior::OWN_ERRORS).0, Estimate { value: 3.0, error: 0.5 });
    }

    #[test]
    fn many_legs_have_the_error_of_their_scatter_whatever_they_claim() {
        for claimed in [0.1, 1.0, 2.0] {
            let Estimate { value, error } = mean(&legs([4.0, 6.0].repeat(200), claimed), Prior::OWN_ERRORS).0;
            assert!((value - 5.0).abs() < 1e-12 && (error / 0.05 - 1.0).abs() < 0.01, "{claimed}: {error}");
        }
    }
}
