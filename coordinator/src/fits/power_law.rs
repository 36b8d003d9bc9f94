//! j_c ∝ B^−α, by least squares of ln j_c against ln B.

use pinscape_solver::protocol::Estimate;

use super::{average, centred, dot, larger};

/// Any two points lie on a line.
const FEWEST_FIELDS: usize = 3;
/// A power law may miss its points by this much in ln j_c, besides twice their own errors.
const MISFIT: f64 = 0.1;

pub(crate) struct PowerLaw {
    /// Its error is the larger of what the residuals and the points' own errors give.
    pub alpha: Estimate,
    /// The rms distance of ln j_c from the line.
    pub misfit: f64,
    /// `None` with too few fields to tell.
    pub holds: Option<bool>,
}

impl PowerLaw {
    /// `fields` has each distinct B with its ln j_c.
    pub(crate) fn new(fields: &[(f64, Estimate)]) -> Self {
        let (_, x) = centred(fields.iter().map(|(field, _)| field.ln()));
        let (_, y) = centred(fields.iter().map(|(_, ln_j_c)| ln_j_c.value));
        let variances = Vec::from_iter(fields.iter().map(|(_, ln_j_c)| ln_j_c.error.powi(2)));
        let (xx, can_tell) = (dot(&x, &x), fields.len() >= FEWEST_FIELDS);
        let slope = dot(&x, &y) / xx;

        let residuals = Vec::from_iter(x.iter().zip(&y).map(|(x, y)| y - slope * x));
        let freedom = if can_tell { fields.len() as f64 - 2.0 } else { f64::NAN };
        let scatter = dot(&residuals, &residuals) / freedom;
        let stated = dot(&Vec::from_iter(x.iter().map(|x| x * x)), &variances) / (xx * xx);
        Self {
            alpha: Estimate { value: -slope, error: larger(scatter / xx, stated).sqrt() },
            misfit: scatter.sqrt(),
            holds: can_tell.then(|| scatter <= MISFIT * MISFIT + 4.0 * average(variances)),
        }
    }

    /// Why α does not describe the curve.
    pub(crate) fn reason(&self) -> Option<&'static str> {
        match self.holds {
            Some(true) => None,
            Some(false) => Some("the curve is no power law"),
            None => Some("fewer than 3 fields up to 0.1 H_c2 have a j_c"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::assert_near;
    use super::*;

    fn fit(ln_j_c: &[f64], error: f64) -> PowerLaw {
        let point = |(x, &value): (i32, _)| (f64::from(x).exp(), Estimate { value, error });
        PowerLaw::new(&Vec::from_iter((-5..).zip(ln_j_c).map(point)))
    }

    #[test]
    fn the_error_comes_from_the_points_or_from_their_residuals() {
        let (straight, bent) = (fit(&[1.0, 0.5, 0.0], 0.02), fit(&[1.0, 0.8, 0.0], 0.02));
        assert_near(straight.alpha, [0.5, 0.02 / 2_f64.sqrt()]);
        assert_near(bent.alpha, [0.5, 0.03_f64.sqrt()]);
        assert_eq!((straight.holds, bent.holds), (Some(true), Some(false)));
        assert_eq!(fit(&[1.0, 0.8, 0.0], 0.2).holds, Some(true));
    }

    #[test]
    fn two_fields_have_a_slope_but_show_no_law() {
        let two = fit(&[1.0, 0.3], 0.1);
        assert_near(two.alpha, [0.7, 0.1 * 2_f64.sqrt()]);
        assert!(two.holds.is_none() && two.misfit.is_nan() && two.reason().is_some());
        assert!(fit(&[1.0], 0.1).alpha.value.is_nan() && fit(&[], 0.1).alpha.value.is_nan());
    }
}
