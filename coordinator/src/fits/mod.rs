//! Means, fits and ratios of results, with their errors. `store` keeps what they give for the views.
//!
//! What cannot be worked out is NaN here, and NULL there.

mod cause;
mod force;
mod power_law;
mod ratio;

use pinscape_solver::protocol::Estimate;

pub(crate) use cause::Cause;
pub(crate) use force::ForceFit;
pub(crate) use power_law::PowerLaw;
pub(crate) use ratio::ratio;

/// Of those that have a value. Its error is the larger of what their scatter and their own errors give.
pub(crate) fn mean(all: impl IntoIterator<Item = Estimate>) -> Estimate {
    let all = Vec::from_iter(all.into_iter().filter(|it| !it.value.is_nan()));
    let (count, value) = (all.len() as f64, average(all.iter().map(|it| it.value)));
    let stated = average(all.iter().map(|it| it.error * it.error)) / count;
    let scatter = average(all.iter().map(|it| (it.value - value).powi(2))) / (count - 1.0);
    Estimate { value, error: larger(scatter, stated).sqrt() }
}

pub(crate) fn average(values: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, count) = values.into_iter().fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}

/// Of two variances. Too few values have no scatter, and the stated one then holds.
fn larger(scatter: f64, stated: f64) -> f64 {
    if scatter.is_finite() && scatter > stated { scatter } else { stated }
}

/// Their average, and each one's distance from it.
fn centred(values: impl Iterator<Item = f64> + Clone) -> (f64, Vec<f64>) {
    let centre = average(values.clone());
    (centre, values.map(|value| value - centre).collect())
}

fn dot(one: &[f64], other: &[f64]) -> f64 {
    one.iter().zip(other).map(|(a, b)| a * b).sum()
}

#[cfg(test)]
#[track_caller]
fn assert_near(found: Estimate, [value, error]: [f64; 2]) {
    assert!((found.value - value).abs() < 1e-9 && (found.error - error).abs() < 1e-9, "{found:?}");
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mean_has_the_larger_of_its_two_errors_and_skips_what_was_not_measured() {
        let of = |values: &[f64], error| mean(values.iter().map(|&value| Estimate { value, error }));
        assert_near(of(&[1.0, 2.0, f64::NAN, 3.0], 0.1), [2.0, 1.0 / 3_f64.sqrt()]);
        assert_near(of(&[1.0, 2.0, 3.0], 3.0), [2.0, 3_f64.sqrt()]);
        assert_eq!(of(&[0.3], 0.1), Estimate { value: 0.3, error: 0.1 });
        assert!(of(&[f64::NAN], 0.1).value.is_nan());
    }
}
