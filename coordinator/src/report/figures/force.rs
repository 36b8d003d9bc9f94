//! The pinning force density against the field, with its fit, and the n-value.

use super::{Gallery, Kind, chart, points_along, slug};
use crate::report::curves::{self, MAX_CURVES, Panel};
use crate::report::data::SweepData;
use crate::report::draw::{Axis, Chart, Colour, Dash, Point, Series, Style};
use crate::report::parameter::Units;
use crate::report::row::Row;

const FIT_STEPS: u32 = 60;

pub(super) fn add(gallery: &mut Gallery, data: &SweepData) {
    let field = data.field();
    let mut panels = curves::panels(data, data.summary.rows(), &[field], MAX_CURVES);
    panels.retain(|panel| panel.has_line("force_density", 3));
    let x = Axis { log: false, ..field.axis(data.summary.with("force_density")) }.showing(&[0.0]);
    let caption =
        "F_p = j_c B. A dashed line is its fit by b^p (1 − b)^q, where the fields reach past the peak.";
    gallery.add_charts(Kind("force", "Pinning force density", caption), &panels, |panel| {
        Some(force_chart(data, panel, x.clone()))
    });

    let swept = curves::swept(data, data.summary.with("n_value"));
    for &along in &swept {
        let axes = [along.axis(data.summary.with("n_value")), Axis::linear("*n*").showing(&[0.0])];
        let mut panels = curves::panels(data, data.summary.rows(), &[along], MAX_CURVES);
        panels.retain(|panel| along == swept[0] || panel.has_line("n_value", 2));
        let (name, title) =
            (format!("n-value-{}", slug(&along.words)), format!("n-value against {}", along.words));
        gallery.add_charts(
            Kind(&name, &title, "The slope d ln E / d ln j near the criterion."),
            &panels,
            |panel| Some(chart(panel, axes.clone(), &[""], |rows, _| points_along(rows, along, "n_value"))),
        );
    }
}

fn force_chart(data: &SweepData, panel: &Panel<'_>, x: Axis) -> Chart {
    let (column, y) = match !matches!(data.units, Units::Reduced(None)) {
        true => ("force_density_gn_m3", Axis::linear("*F*_{p} (GN/m^{3})")),
        false => ("force_density", Axis::linear("*F*_{p} (*j*_{0}*H*_{c2})")),
    };
    let (mut chart, field) = (Chart::new(x, y.showing(&[0.0]), panel.notes.clone()), data.field());
    for (index, curve) in panel.curves.iter().enumerate() {
        let point = |row: &Row<'_>| {
            let (force, share) = (row.number(column)?, row.number("j_c_error")? / row.number("j_c")?);
            Some(Point { y_error: force * share, ..Point::at(field.position(*row)?, force) })
        };
        let (style, mut label) = (Style::of_series(index, panel.curves.len()), curve.label.clone());
        if let Some((line, exponents)) = fit(data, &curve.rows, column) {
            chart.guides.push(Series { points: line, style: Style::line(style.colour, Dash::Dashed) });
            label = if label.is_empty() { exponents } else { format!("{label}\n{exponents}") };
        }
        chart.plot(label, style, curve.rows.iter().filter_map(point).collect());
    }
    if !chart.guides.is_empty() {
        chart.explain("fit to *b*^{*p*}(1 − *b*)^{*q*}".into(), Style::line(Colour::GREY, Dash::Dashed));
    }
    chart
}

/// The line from `force_fits` in the units of `column`, and its label.
fn fit(data: &SweepData, curve: &[Row<'_>], column: &str) -> Option<(Vec<Point>, String)> {
    let first = *curve.iter().find(|row| row.number("force_density").is_some())?;
    let fit = data.row_of_curve(&data.force_fits, first)?;
    let (p, q, amplitude) = (fit.number("p")?, fit.number("q")?, fit.number("ln_amplitude")?.exp());
    let (sin, cos) = first.number("angle_effective")?.to_radians().sin_cos();
    let reduced = first.number("b_effective")? * cos.hypot(sin / first.number("gamma")?);
    let per_field = data.field().position(first)? / reduced;
    let scale = amplitude * first.number(column)? / first.number("force_density")?;
    let fields = (0..=FIT_STEPS).map(|step| (f64::from(step) / f64::from(FIT_STEPS)).powi(2));
    let line = fields.map(|b| Point::at(b * per_field, scale * b.powf(p) * (1.0 - b).powf(q)));
    Some((line.collect(), format!("*p* = {p:.2}, *q* = {q:.2}, peak at {:.2}", fit.number("peak")?)))
}
