//! How far one change of a check moves j_c.

use pinscape_solver::protocol::Estimate;

use super::{Cause, average, larger};

/// The j_c of the jobs `after` the change, over that of those `before` it. It has no value unless all have one.
pub(crate) fn ratio(cause: Cause, before: &[Estimate], after: &[Estimate]) -> Estimate {
    let [earlier, changed] = [before, after].map(|side| average(side.iter().map(|it| it.value)));
    let stated = |side: &[Estimate], mean: f64| average(side.iter().map(|it| (it.error / mean).powi(2)));
    let (mut value, count) = (changed / earlier, before.len() as f64);
    // The variances of the two means, as shares.
    let (mut own, mut other) = (stated(before, earlier) / count, stated(after, changed) / after.len() as f64);
    match cause {
        // The farthest sample counts, since two on opposite sides would cancel in their mean.
        Cause::Sample if value.is_finite() => {
            let farther = if changed > earlier { f64::max } else { f64::min };
            value = after.iter().map(|it| it.value).fold(changed, farther) / earlier;
            other = stated(after, changed);
        }
        // A larger box holds another sample, so the scatter between samples counts too, and half of it there.
        Cause::Box => {
            let scatter = average(before.iter().map(|it| (it.value / earlier - 1.0).powi(2))) / (count - 1.0);
            (own, other) = (larger(scatter, own), larger(scatter * count / 2.0, other));
        }
        _ => {}
    }
    Estimate { value, error: value * (own + other).sqrt() }
}

#[cfg(test)]
mod tests {
    use super::super::assert_near;
    use super::*;

    fn of(cause: Cause, before: &[f64], after: &[f64]) -> Estimate {
        let side =
            |all: &[f64]| Vec::from_iter(all.iter().map(|&value| Estimate { value, error: 0.01 * value }));
        ratio(cause, &side(before), &side(after))
    }

    #[test]
    fn each_cause_has_its_own_ratio_and_error() {
        assert_near(of(Cause::Mesh, &[2.0], &[1.0]), [0.5, 0.005 * 2_f64.sqrt()]);
        assert_near(of(Cause::Box, &[0.9, 1.0, 1.1], &[1.0]), [1.0, (0.01_f64 / 3.0 + 0.005).sqrt()]);
        assert_eq!(of(Cause::Sample, &[1.0], &[1.2, 0.75]).value, 0.75);
        assert!(of(Cause::Sample, &[1.0], &[1.2, f64::NAN]).value.is_nan());
    }
}
