//! Strong-pinning theory beside the measured j_c, wherever the database has a matching f_p.

use std::collections::BTreeMap;

use pinscape_solver::theory::{
    DEPAIRING_CURRENT, DOUBLET_WEIGHT_SIMULATED, HIGH_FIELD_SHARE, Pinning, Regime,
};

use super::points_along;
use crate::report::curves::Panel;
use crate::report::data::SweepData;
use crate::report::draw::{Axis, Chart, Colour, Dash, Point, Series, Style};
use crate::report::parameter::{Parameter, Role};
use crate::report::row::{Row, rows};
use crate::store::swept::SAMPLE_NAMES;
use crate::table::Value;

const SAMPLES: usize = 120;
/// Lines run this much beyond a single point, and f_p is trusted this far above its highest field.
const OVERHANG: f64 = 1.15;
const LINES: [(Regime, &str, Dash); 3] = [
    (Regime::SingleVortex, "1D theory", Dash::Solid),
    (Regime::Lattice, "3D with doublets", Dash::Dashed),
    (Regime::FullOccupation, "high field", Dash::Chain),
];

/// Measured (B, f_p), by rising field.
struct Forces(Vec<[f64; 2]>);

impl Forces {
    /// f_p levels off towards low fields, but nothing can be said of higher ones.
    fn at(&self, field: f64) -> Option<f64> {
        let above = self.0.partition_point(|[measured, _]| *measured < field);
        match (above.checked_sub(1).map(|below| self.0[below]), self.0.get(above)) {
            (Some([b0, f0]), Some([b1, f1])) => Some(f0 + (f1 - f0) * (field - b0) / (b1 - b0)),
            (Some([highest, force]), None) => (field <= OVERHANG * highest).then_some(force),
            (None, lowest) => lowest.map(|[_, force]| *force),
        }
    }
}

pub(super) const CAPTION: &str = "Lines are the strong-pinning estimates of arXiv:1708.01653, each within its \
        own regime, with η_d = 1 and β = 1/4; nothing is fitted. f_p comes from this database's pin-force jobs: \
        interpolated between their fields, and constant below the lowest.";

/// `None` if no curve of the panel has a theory.
pub(super) fn chart(
    data: &SweepData,
    panel: &Panel<'_>,
    along: &Parameter,
    [x, y]: [Axis; 2],
) -> Option<Chart> {
    let mut chart = Chart::new(x, y, panel.notes.clone());
    let mut drawn = [false; LINES.len()];
    for (index, curve) in panel.curves.iter().enumerate() {
        let style = Style { line: None, ..Style::of_series(index, panel.curves.len()) };
        if !chart.plot(curve.label.clone(), style, points_along(&curve.rows, along, "j_c")) {
            continue;
        }
        let estimates = estimates(data, &curve.rows, along).unwrap_or_default();
        for ((regime, _, dash), drawn) in LINES.into_iter().zip(&mut drawn) {
            let within = |estimate: &Option<(Regime, Point)>| estimate.filter(|(it, _)| *it == regime);
            if estimates.iter().filter_map(within).count() > 1 {
                let points =
                    estimates.iter().map(|it| within(it).map_or(Point::GAP, |(_, point)| point)).collect();
                chart.guides.push(Series { points, style: Style::line(style.colour, dash) });
                *drawn = true;
            }
        }
    }
    for ((_, label, dash), _) in LINES.into_iter().zip(drawn).filter(|(_, drawn)| *drawn) {
        chart.explain(label.into(), Style::line(Colour::GREY, dash));
    }
    drawn.contains(&true).then_some(chart)
}

fn estimates(data: &SweepData, curve: &[Row<'_>], along: &Parameter) -> Option<Vec<Option<(Regime, Point)>>> {
    let measured = curve.iter().filter(|row| row.number("j_c").is_some());
    let mut placed =
        measured.filter_map(|&row| Some((row, along.position(row).filter(|&value| value > 0.0)?)));
    let (row, first) = placed.next()?;
    let (forces, last) = (forces(data, row)?, placed.next_back().map_or(first, |(_, last)| last));
    // What the field or n_p is proportional to. Spheres overlap, so their share of the volume is not.
    let amount =
        |position: f64| if along.key.name == "volume_fraction" { -(-position).ln_1p() } else { position };
    let beyond = if last > first { (last / first).powf(0.04) } else { OVERHANG };
    let (low, high) = (first / beyond, last * beyond);
    let estimate = |step: usize| {
        let position = low * (high / low).powf(step as f64 / SAMPLES as f64);
        let value = |role, column| {
            Some(
                row.number(column)? * if along.role == role { amount(position) / amount(first) } else { 1.0 },
            )
        };
        let field = value(Role::Field, "b_effective")?;
        let f_p = forces.at(field)?;
        let pinning = Pinning {
            f_p,
            a: row.number("a")?,
            n_p: value(Role::Density, "n_p")?,
            gamma: row.number("gamma")?,
        };
        let regime = pinning.regime(field);
        let j_c = match regime {
            Regime::SingleVortex => pinning.j_c_1d(),
            Regime::Intermediate => return None,
            Regime::Lattice => pinning.j_c_with_doublets(field, DOUBLET_WEIGHT_SIMULATED)?,
            Regime::FullOccupation => pinning.j_c_high_field(field, HIGH_FIELD_SHARE),
        };
        (j_c < DEPAIRING_CURRENT).then_some((regime, Point::at(position, j_c)))
    };
    Some((0..=SAMPLES).map(estimate).collect())
}

/// The theory is of identical spheres in three dimensions.
fn forces(data: &SweepData, row: Row<'_>) -> Option<Forces> {
    let (u, sigma_z) = (data.given("u", row).as_f64(), data.given("sigma_z", row).as_f64());
    if data.is_film(row)
        || SAMPLE_NAMES.iter().any(|name| *data.given(name, row) != Value::Null)
        || row.number("angle").unwrap_or(0.0) != 0.0
        || row.number("aspect").unwrap_or(1.0) != 1.0
        || row.number("spread") != Some(0.0)
        || row.number("column_density") != Some(0.0)
    {
        return None;
    }
    let mut by_setup = BTreeMap::<_, Vec<[f64; 2]>>::new();
    for pin in rows(&data.all_pin_forces) {
        let same_model = pin.count("mesh_z") > 1 && (pin.number("u"), pin.number("sigma_z")) == (u, sigma_z);
        let same_point = ["a", "aspect", "gamma", "temperature", "epsilon"]
            .iter()
            .all(|it| pin.value(it) == row.value(it));
        if let Some((field, f_p)) = pin.number("b_effective").zip(pin.number("f_p"))
            && same_model
            && same_point
            && f_p > 0.0
        {
            by_setup.entry(pin.text("setup")).or_default().push([field, f_p]);
        }
    }
    // Forces of different thicknesses or speeds do not make one curve: take the fullest.
    let curves = by_setup.into_values().map(|measured| {
        let mean =
            |same: &[[f64; 2]]| [same[0][0], same.iter().map(|it| it[1]).sum::<f64>() / same.len() as f64];
        measured.chunk_by(|a, b| a[0] == b[0]).map(mean).collect::<Vec<_>>()
    });
    curves.max_by_key(Vec::len).map(Forces)
}

#[cfg(test)]
mod tests {
    use super::Forces;

    #[test]
    fn f_p_is_held_below_interpolated_between_and_unknown_above() {
        let forces = Forces(vec![[0.125, 0.75], [0.375, 0.25]]);
        let found = [0.01, 0.125, 0.25, 0.375, 0.5].map(|field| forces.at(field));
        assert_eq!(found, [Some(0.75), Some(0.75), Some(0.5), Some(0.25), None]);
    }
}
