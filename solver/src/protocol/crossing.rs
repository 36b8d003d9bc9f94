//! Where an I-V curve meets the criterion E = slope · j.

use super::hold::REST_LEVEL;
use super::{Estimate, IvPoint, Status};

/// The scatter of the current at which a descent stops, over that of j during a drag. It is set from
/// 25 descents on three samples of 50 × 50 × 25; a much smaller box has few places to stop at, and scatters less.
pub(super) const ARREST_SCATTER: f64 = 0.75;
/// That expectation counts as this many descents' worth of evidence, so that a few which happen to
/// agree cannot end the job with too small an error.
const PRIOR_WEIGHT: f64 = 4.0;
/// With fewer descents the error is itself so uncertain that it must be half of what is asked.
const TRUSTED_DESCENTS: usize = 3;
/// The curve is too convex for a straight line across a wider bracket.
const WIDEST_INTERPOLATION: f64 = 1.25;

pub(super) fn is_moving(point: &IvPoint, slope: f64) -> bool {
    point.j > 0.0 && point.e > slope * point.j
}

/// The highest current below the criterion and the next one above it, as places in `points`.
pub(super) fn bracket(points: &[IvPoint], slope: f64) -> Result<[usize; 2], Status> {
    let by_current = |a: &usize, b: &usize| points[*a].j.total_cmp(&points[*b].j);
    let pinned = (0..points.len()).filter(|&index| !is_moving(&points[index], slope));
    let lower = pinned.max_by(by_current).ok_or(Status::UnbracketedBelow)?;
    let higher = (0..points.len()).filter(|&index| points[index].j > points[lower].j);
    Ok([lower, higher.min_by(by_current).ok_or(Status::UnbracketedAbove)?])
}

/// j_c between two points, with half the bracket as its error.
pub(super) fn between(lower: &IvPoint, upper: &IvPoint, slope: f64) -> Estimate {
    let excess = |point: &IvPoint| point.e - slope * point.j;
    // In a finite box E drops to zero abruptly, and a resting point says nothing about where.
    let creeping = upper.j <= WIDEST_INTERPOLATION * lower.j && lower.e > REST_LEVEL * slope * lower.j;
    let share = if creeping { excess(lower) / (excess(lower) - excess(upper)) } else { 0.5 };
    let width = upper.j - lower.j;
    Estimate { value: lower.j + share * width, error: width / 2.0 }
}

/// The mean of several descents' crossings. Its error has their brackets and their scatter, of which
/// the pinning force's standard `deviation` gives an idea even after one descent.
pub(super) fn mean(crossings: &[Estimate], deviation: f64) -> Option<Estimate> {
    let count = crossings.len() as f64;
    let value = crossings.iter().map(|crossing| crossing.value).sum::<f64>() / count;
    let brackets = crossings.iter().map(|crossing| crossing.error * crossing.error).sum::<f64>() / count;
    let squares: f64 =
        crossings.iter().map(|crossing| (crossing.value - value) * (crossing.value - value)).sum();
    let expected = ARREST_SCATTER * deviation;
    let scatter = (squares + PRIOR_WEIGHT * expected * expected) / (count - 1.0 + PRIOR_WEIGHT);
    (count > 0.0).then(|| Estimate { value, error: ((brackets + scatter) / count).sqrt() })
}

/// Whether the mean of this many descents, with this relative error, is good enough.
pub(super) fn is_precise(descents: usize, relative_error: f64, precision: f64) -> bool {
    relative_error <= if descents < TRUSTED_DESCENTS { precision / 2.0 } else { precision }
}

/// How many descents will be needed, if one has this relative error.
pub(super) fn descents_needed(relative_error: f64, precision: f64) -> f64 {
    let few = (1..TRUSTED_DESCENTS)
        .find(|&count| is_precise(count, relative_error / (count as f64).sqrt(), precision));
    few.map_or((relative_error / precision).powi(2).ceil().max(TRUSTED_DESCENTS as f64), |count| count as f64)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn curve(points: &[(f64, f64)]) -> Vec<IvPoint> {
        points
            .iter()
            .map(|&(j, e)| IvPoint { step: 0, descent: 0, j, j_error: 0.0, e, e_error: 0.0 })
            .collect()
    }

    #[test]
    fn a_smooth_curve_is_interpolated_and_an_abrupt_one_halved() {
        let smooth = curve(&[(10.0, 13.0), (8.0, 7.0)]);
        assert_eq!(between(&smooth[1], &smooth[0], 1.0), Estimate { value: 8.5, error: 1.0 });
        let wide = curve(&[(10.0, 900.0), (2.0, 1.0)]);
        assert_eq!(between(&wide[1], &wide[0], 1.0), Estimate { value: 6.0, error: 4.0 });
        let abrupt = curve(&[(4.0, 70.0), (2.0, 0.0)]);
        assert_eq!(between(&abrupt[1], &abrupt[0], 1.0), Estimate { value: 3.0, error: 1.0 });
    }

    #[test]
    fn the_bracket_does_not_depend_on_the_order_of_the_currents() {
        assert_eq!(bracket(&curve(&[(5.0, 9.0), (3.0, 4.0), (2.0, 0.0), (0.0, 1e-9)]), 1.0), Ok([2, 1]));
        assert_eq!(bracket(&curve(&[(1.0, 0.0), (2.0, 0.0), (5.0, 9.0), (3.0, 4.0)]), 1.0), Ok([1, 3]));
    }

    #[test]
    fn a_curve_on_one_side_of_the_criterion_says_which() {
        assert_eq!(bracket(&curve(&[(3.0, 9.0), (2.0, 4.0)]), 1.0), Err(Status::UnbracketedBelow));
        assert_eq!(bracket(&curve(&[(3.0, 0.0), (2.0, 0.0)]), 1.0), Err(Status::UnbracketedAbove));
    }
}
