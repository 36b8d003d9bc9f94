//! How ξ and λ depend on the temperature.

use super::table::Row;
use crate::sweep::number;
use crate::sweep::units::Material;

pub(super) enum Law<'a> {
    /// Both go as 1/√(1 − (T/T_c)²).
    Standard { tc: f64, at_zero: Material },
    /// Two or more, by rising T.
    Rows(&'a [Row]),
    /// Both are known at one temperature.
    Fixed(Material),
}

impl Law<'_> {
    pub fn at(&self, kelvin: f64) -> Result<Material, String> {
        let [xi_nm, lambda_nm] = match self {
            Self::Fixed(material) => return Ok(*material),
            Self::Standard { tc, at_zero } => {
                [at_zero.xi_nm, at_zero.lambda_nm].map(|length| length / (1.0 - (kelvin / tc).powi(2)).sqrt())
            }
            Self::Rows(rows) => {
                let (first, last) = (rows[0].0, rows[rows.len() - 1].0);
                let outside = || {
                    format!(
                        "kelvin must lie within the material's table, {first} to {last} K, but is {kelvin} K"
                    )
                };
                let pair = rows
                    .windows(2)
                    .find(|pair| (pair[0].0..=pair[1].0).contains(&kelvin))
                    .ok_or_else(outside)?;
                let share = (kelvin - pair[0].0) / (pair[1].0 - pair[0].0);
                // The inverse squares are straight lines near T_c, where the lengths diverge.
                let [below, above] = [pair[0].1, pair[1].1].map(|it| [it.xi_nm, it.lambda_nm]);
                [0, 1]
                    .map(|it| ((1.0 - share) / below[it].powi(2) + share / above[it].powi(2)).sqrt().recip())
            }
        };
        Ok(Material { xi_nm: number::tidy(xi_nm), lambda_nm: number::tidy(lambda_nm) })
    }
}
