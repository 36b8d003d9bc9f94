//! The n-value, d ln E / d ln j near the criterion.
//!
//! Once j_c is known, legs are measured in pairs: one slower than the criterion and one faster. Both have the same
//! start, so they meet much the same defects, and their ratio scatters far less than each of them.

use serde::{Deserialize, Serialize};

use crate::protocol::{Estimate, IvPoint, NoNValue};

/// The faster leg has this many times the criterion's speed, and the slower as much less.
const SPEED_FACTOR: f64 = 3.0;
/// Fewer pairs do not show their own scatter, and more are not worth their time.
const FEWEST_PAIRS: usize = 4;
const MOST_PAIRS: usize = 32;
/// The n-value is measured to this many times the job's `precision`.
const TOLERANCE: f64 = 3.0;
/// About how many legs at the criterion's speed the pairs cost.
pub(super) const COST_IN_LEGS: f64 = 16.0;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Creep {
    /// Whether j_c was measured to its `precision`.
    pub is_precise: bool,
    /// The mean j of each leg that has ended: slow, fast, slow …
    currents: Vec<f64>,
}

impl Creep {
    pub(super) fn new(is_precise: bool) -> Self {
        Self { is_precise, currents: Vec::new() }
    }

    pub(super) fn pairs(&self) -> usize {
        self.currents.len() / 2
    }

    /// The speed of the leg under way, over the criterion's.
    pub(super) fn speed_factor(&self) -> f64 {
        if self.currents.len().is_multiple_of(2) { SPEED_FACTOR.recip() } else { SPEED_FACTOR }
    }

    /// Takes a leg's mean j. Returns whether that is enough.
    pub(super) fn add(&mut self, current: f64, precision: f64) -> bool {
        self.currents.push(current);
        let is_precise = |n: Estimate| n.error <= TOLERANCE * precision * n.value;
        self.pairs() >= MOST_PAIRS || self.pairs() >= FEWEST_PAIRS && self.n_value().is_ok_and(is_precise)
    }

    /// j must clearly rise with the speed.
    pub(super) fn n_value(&self) -> Result<Estimate, NoNValue> {
        let (pairs, count) = (self.currents.as_chunks::<2>().0, self.pairs() as f64);
        let [slow, fast] = [0, 1].map(|which| pairs.iter().map(|pair| pair[which]).sum::<f64>() / count);
        let squares: f64 = pairs.iter().map(|pair| (pair[1] / fast - pair[0] / slow).powi(2)).sum();
        // One degree of freedom less makes up for stopping when the scatter happens to be small.
        let (rise, error) = (libm::log(fast / slow), (squares / count / (count - 2.0).max(1.0)).sqrt());
        let value = 2.0 * libm::log(SPEED_FACTOR) / rise;
        (count >= 2.0 && slow > 0.0 && rise > error)
            .then_some(Estimate { value, error: value * error / rise })
            .ok_or(if self.pairs() < FEWEST_PAIRS { NoNValue::OutOfTime } else { NoNValue::Flat })
    }
}

/// From a ramp's curve, whose criterion is E = `slope` · j: a straight line of ln j against ln E, through the points
/// within a decade of the criterion.
pub(in crate::protocol) fn n_value_of_curve(points: &[IvPoint], slope: f64) -> Result<Estimate, NoNValue> {
    let near = points.iter().filter(|it| it.j > 0.0 && (0.1..=10.0).contains(&(it.e / (slope * it.j))));
    let logarithms = Vec::from_iter(near.map(|point| [point.e, point.j].map(libm::log)));
    let count = logarithms.len() as f64;
    let means = [0, 1].map(|axis| logarithms.iter().map(|point| point[axis]).sum::<f64>() / count);
    let moment =
        |a: usize, b: usize| logarithms.iter().map(|it| (it[a] - means[a]) * (it[b] - means[b])).sum::<f64>();
    let rise = moment(0, 1) / moment(0, 0);
    let error = ((moment(1, 1) / moment(0, 0) - rise * rise).max(0.0) / (count - 2.0)).sqrt();
    (count >= 3.0 && rise > error)
        .then(|| Estimate { value: rise.recip(), error: error / (rise * rise) })
        .ok_or(if count < 3.0 { NoNValue::FewPoints } else { NoNValue::Flat })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_power_law_gives_its_exponent_from_pairs_and_from_a_curve() {
        let current = |speed: f64| speed.powf(1.0 / 12.0);
        let mut creep = Creep::new(true);
        let ends = [1.0, 1.0, 1.3, 1.3, 0.8, 0.8, 1.1, 1.1]
            .map(|j_c| creep.add(j_c * current(creep.speed_factor()), 0.05));
        assert_eq!(ends.iter().position(|&end| end), Some(7));
        assert!((creep.n_value().unwrap().value - 12.0).abs() < 1e-9);

        let point = |e: f64| IvPoint { step: 0, descent: 0, j: current(e), j_error: 0.0, e, e_error: 0.0 };
        let mut curve = [1e4, 5.0, 1.5, 0.4].map(point);
        curve[0].j = 50.0;
        assert!((n_value_of_curve(&curve, 1.0).unwrap().value - 12.0).abs() < 1e-9);
        assert_eq!(n_value_of_curve(&curve[..3], 1.0), Err(NoNValue::FewPoints));
    }
}
