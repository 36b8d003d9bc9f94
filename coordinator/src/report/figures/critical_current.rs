//! j_c against each swept parameter, its map, and the exponent α.

use super::theory;
use super::{Gallery, Kind, chart, critical_current_axis, points_along, slug};
use crate::caveats::STICK_SLIP;
use crate::report::curves::{self, MAX_CURVES, Panel};
use crate::report::data::SweepData;
use crate::report::draw::{Axis, Chart, Colour, Dash, HeatMap, Point, Series, Style};
use crate::report::parameter::{Parameter, Role, Units};
use crate::report::row::Row;

/// The view `exponents` fits the nominal fields up to this.
const HIGHEST_FITTED_FIELD: f64 = 0.100_000_1;
const MEANS: &str = "Means over seeds, with standard errors. A point without a measured j_c is left out.";

pub(super) fn add(gallery: &mut Gallery, data: &SweepData) {
    for along in curves::swept(data, data.summary.with("j_c")) {
        let mut panels = curves::panels(data, data.summary.rows(), &[along], MAX_CURVES);
        // Where every curve is one point, the figures against the other parameters say it all.
        panels.retain(|panel| along.key.is_field() || panel.has_line("j_c", 2));
        let axes = [
            along.axis(data.summary.with("j_c")),
            Axis { log: along.role != Role::Angle, ..critical_current_axis(data).1 }.showing(&[0.0]),
        ];
        let (name, title) =
            (format!("jc-{}", slug(&along.words)), format!("Critical current against {}", along.words));
        let caption = match along.key.is_field() {
            true => format!(
                "{MEANS} α is the exponent of j_c ∝ B^−α for B ≤ 0.1 H_c2, where three fields or more fit that law."
            ),
            false => MEANS.into(),
        };
        gallery.add_charts(Kind(&name, &title, &caption), &panels, |panel| {
            Some(with_fits(data, panel, along, axes.clone()))
        });
        if matches!((along.role, data.units), (Role::Field | Role::Density, Units::Reduced(_))) {
            let kind = Kind(&format!("{name}-theory"), &format!("{title}, with theory"), theory::CAPTION);
            gallery.add_charts(kind, &panels, |panel| theory::chart(data, panel, along, axes.clone()));
        }
    }
    add_maps(gallery, data);
    add_exponents(gallery, data);
}

fn with_fits(data: &SweepData, panel: &Panel<'_>, along: &Parameter, [x, y]: [Axis; 2]) -> Chart {
    let (mut chart, mut peak) = (Chart::new(x, y, panel.notes.clone()), None);
    for (index, curve) in panel.curves.iter().enumerate() {
        let style = Style::of_series(index, panel.curves.len());
        let mut label = curve.label.clone();
        if let Some((line, exponent)) = along.key.is_field().then(|| fit(data, &curve.rows)).flatten() {
            chart.guides.push(Series { points: line, style: Style::line(style.colour, Dash::Dashed) });
            let separator = if panel.curves.len() > Colour::DISTINCT_COUNT { ", " } else { "\n" };
            label = if label.is_empty() { exponent } else { format!("{label}{separator}{exponent}") };
        }
        chart.plot(label, style, points_along(&curve.rows, along, critical_current_axis(data).0));
        let jumps = |row: &Row<'_>| {
            row.number("j_depinning")
                .zip(row.number("j_c"))
                .is_some_and(|(peak, mean)| peak > STICK_SLIP * mean)
        };
        if matches!(data.units, Units::Reduced(_)) && curve.rows.iter().any(jumps) {
            let dotted = Style {
                line: Some(Dash::nth(2)),
                marker: style.marker.map(|marker| marker.inverted()),
                ..style
            };
            chart.plot(String::new(), dotted, points_along(&curve.rows, along, "j_depinning"));
            peak = Some(Style { colour: Colour::GREY, ..dotted });
        }
    }
    if let Some(style) = peak {
        chart.explain("*j*_{dp}, the force's peak".into(), style);
    }
    if !chart.guides.is_empty() {
        chart.explain("fit to *B*^{−*α*}".into(), Style::line(Colour::GREY, Dash::Dashed));
    }
    chart
}

/// The line with the slope from `exponents` through the centre of the fitted points, and its label.
fn fit(data: &SweepData, curve: &[Row<'_>]) -> Option<(Vec<Point>, String)> {
    let exponent = data.row_of_curve(&data.exponents, curve[0]).filter(|&row| is_power_law(row))?;
    let alpha = exponent.number("alpha")?;
    let fitted = curve.iter().filter(|row| row.number("b").is_some_and(|b| b <= HIGHEST_FITTED_FIELD));
    let mut logs: Vec<_> = fitted
        .filter_map(|row| {
            Some([data.field().position(*row)?.ln(), row.number(critical_current_axis(data).0)?.ln()])
        })
        .filter(|point| point.iter().all(|value| value.is_finite()))
        .collect();
    logs.dedup();
    let [x, y] = [0, 1].map(|axis| logs.iter().map(|point| point[axis]).sum::<f64>() / logs.len() as f64);
    let ends = [logs.first()?[0] - 0.1, logs.last()?[0] + 0.1];
    let line = ends.map(|end| Point::at(end.exp(), (y - alpha * (end - x)).exp()));
    let error = exponent.number("alpha_error");
    let decimals = if error.is_some_and(|error| error < 0.01) { 3 } else { 2 };
    let error = error.map_or(String::new(), |error| format!(" ± {error:.decimals$}"));
    Some((line.into(), format!("*α* = {alpha:.decimals$}{error}").replace('-', "−")))
}

/// Any two points lie on a line.
fn is_power_law(exponent: Row<'_>) -> bool {
    exponent.count("points") > 2 && exponent.count("is_power_law") == 1
}

/// Over the field and the temperature, or else the density.
fn add_maps(gallery: &mut Gallery, data: &SweepData) {
    let (field, (j_c, value)) = (data.field(), critical_current_axis(data));
    let with_role = |role| data.axes().find(|it| it.role == role);
    let Some(upward) = with_role(Role::Kelvin).or(with_role(Role::Density)) else { return };
    let place = |row: Row<'_>| {
        // The field as it was asked for, which unlike the simulated one is the same in every row of the map.
        let unrounded =
            if field.role == Role::Field { row.number("b")? / row.number("b_effective")? } else { 1.0 };
        Some([crate::rounding::short(field.position(row)? * unrounded), upward.position(row)?])
            .filter(|at| at[0] > 0.0 && (at[1] > 0.0 || upward.role == Role::Kelvin))
    };
    let panels =
        curves::panels(data, data.summary.rows().filter(|&row| place(row).is_some()), &[upward, field], 1);
    let caption = "A dot marks each simulated point, and a cross one where j_c could not be measured.";
    let kind = Kind("jc-map", "Map of the critical current", caption);
    let (panels, maps) = gallery.plotted(kind, &panels, |panel| {
        let is_map =
            field.varies_in(panel.rows()) && upward.varies_in(panel.rows()) && panel.has_line(j_c, 2);
        is_map.then(|| HeatMap {
            x: field.axis(panel.rows()),
            y: upward.axis(panel.rows()),
            value: value.clone(),
            cells: panel.rows().filter_map(|row| Some((place(row)?, row.number(j_c)))).collect(),
            notes: panel.notes.clone(),
        })
    });
    if !maps.is_empty() {
        gallery.add_sheet(kind, &maps, panels.iter().flat_map(|panel| panel.rows()));
    }
}

fn add_exponents(gallery: &mut Gallery, data: &SweepData) {
    let fitted = || data.exponents.rows().filter(|&row| is_power_law(row));
    let Some(&along) = curves::swept(data, fitted()).iter().find(|along| !along.key.is_field()) else {
        return;
    };
    let axes = [along.axis(fitted()), Axis::linear("*α*").showing(&[0.0])];
    let caption = "α of j_c ∝ B^−α for B ≤ 0.1 H_c2. Strong-pinning theory gives 5/8 for sparse inclusions.";
    let panels = curves::panels(data, fitted(), &[along, data.field()], MAX_CURVES);
    gallery.add_charts(Kind("alpha", "Exponent of the field dependence", caption), &panels, |panel| {
        Some(chart(panel, axes.clone(), &[""], |rows, _| points_along(rows, along, "alpha")))
    });
}
