//! F_p ∝ b^p (1 − b)^q, by least squares of ln F_p against ln b and ln(1 − b). b is the field over H_c2.

use pinscape_solver::protocol::Estimate;

use super::{centred, dot};

const FEWEST_FIELDS: usize = 5;
/// The last field's ln F_p must lie this far below the highest.
const LEAST_FALL: f64 = 0.1;
/// The rms distance of ln F_p from the form.
const MOST_MISFIT: f64 = 0.3;

/// Its errors come from the residuals.
pub(crate) struct ForceFit {
    pub p: Estimate,
    pub q: Estimate,
    /// The b of the highest force.
    pub peak: Estimate,
    pub ln_amplitude: f64,
}

impl ForceFit {
    /// `fields` has b and ln F_p, with b rising. An error says why the form does not describe them.
    pub(crate) fn new(fields: &[[f64; 2]]) -> Result<Self, &'static str> {
        if fields.len() < FEWEST_FIELDS {
            return Err("fewer than 5 fields have a j_c");
        }
        let highest = fields.iter().map(|[_, force]| *force).fold(f64::MIN, f64::max);
        if highest - fields[fields.len() - 1][1] < LEAST_FALL {
            return Err("the fields do not reach past the peak");
        }
        if highest == fields[0][1] {
            return Err("the fields begin past the peak");
        }
        let (mean_x, x) = centred(fields.iter().map(|[b, _]| b.ln()));
        let (mean_w, w) = centred(fields.iter().map(|[b, _]| (-b).ln_1p()));
        let (mean_y, y) = centred(fields.iter().map(|[_, force]| *force));
        let [xx, xw, ww, xy, wy] = [dot(&x, &x), dot(&x, &w), dot(&w, &w), dot(&x, &y), dot(&w, &y)];
        let determinant = xx * ww - xw * xw;
        let (p, q) = ((xy * ww - wy * xw) / determinant, (wy * xx - xy * xw) / determinant);

        let residuals = Vec::from_iter((0..y.len()).map(|n| y[n] - p * x[n] - q * w[n]));
        let scatter = dot(&residuals, &residuals) / (y.len() - 3) as f64;
        if !(p > 0.0 && q > 0.0 && scatter <= MOST_MISFIT * MOST_MISFIT) {
            return Err("the curve has another shape");
        }
        // A function of p and q, with its derivatives by each.
        let estimate = |value: f64, [by_p, by_q]: [f64; 2]| {
            let spread = by_p * by_p * ww - 2.0 * by_p * by_q * xw + by_q * by_q * xx;
            Estimate { value, error: (scatter * spread / determinant).sqrt() }
        };
        Ok(Self {
            p: estimate(p, [1.0, 0.0]),
            q: estimate(q, [0.0, 1.0]),
            peak: estimate(p / (p + q), [q, -p].map(|it| it / (p + q).powi(2))),
            ln_amplitude: mean_y - p * mean_x - q * mean_w,
        })
    }
}

#[cfg(test)]
mod tests {
    use rand::rngs::StdRng;
    use rand::{RngExt, SeedableRng};

    use super::super::{assert_near, average};
    use super::*;

    const FIELDS: [f64; 8] = [0.05, 0.1, 0.2, 0.3, 0.45, 0.6, 0.75, 0.9];

    fn kramer(b: f64) -> [f64; 2] {
        [b, (3.0 * b.sqrt() * (1.0 - b).powi(2)).ln()]
    }

    #[test]
    fn an_exact_curve_gives_its_exponents_back() {
        let fit = ForceFit::new(&FIELDS.map(kramer)).unwrap();
        assert_near(fit.p, [0.5, 0.0]);
        assert_near(fit.q, [2.0, 0.0]);
        assert_near(fit.peak, [0.2, 0.0]);
        assert!((fit.ln_amplitude - 3_f64.ln()).abs() < 1e-9);
    }

    #[test]
    fn the_errors_are_the_scatter_of_repeated_fits() {
        let mut generator = StdRng::seed_from_u64(1);
        let mut noisy = |[b, force]: [f64; 2]| [b, force + generator.random_range(-0.05..0.05)];
        let fits =
            Vec::from_iter((0..2000).map(|_| ForceFit::new(&FIELDS.map(kramer).map(&mut noisy)).unwrap()));
        for (place, truth) in [0.5, 2.0, 0.2].into_iter().enumerate() {
            let found = || fits.iter().map(|fit| [fit.p, fit.q, fit.peak][place]);
            let actual = average(found().map(|it| (it.value - truth).powi(2)));
            let ratio = actual / average(found().map(|it| it.error.powi(2)));
            assert!((0.9..1.1).contains(&ratio), "{truth}: {ratio}");
        }
    }

    #[test]
    fn a_curve_that_does_not_show_the_form_says_why() {
        let reason = |fields: &[[f64; 2]]| ForceFit::new(fields).err().unwrap();
        assert!(reason(&FIELDS.map(kramer)[..4]).contains("fewer than 5"));
        assert!(reason(&FIELDS.map(|b| kramer(b / 5.0))).contains("do not reach"));
        assert!(reason(&FIELDS.map(kramer)[2..]).contains("begin past"));
        assert!(reason(&FIELDS.map(|b| [b, if b == 0.3 { 3.0 } else { 0.0 }])).contains("another shape"));
    }
}
