//! I-V curves, with the criterion that defines j_c.

use super::{Gallery, Kind, current_axis, once, points};
use crate::report::curves::{self, MAX_CURVES, Panel};
use crate::report::data::SweepData;
use crate::report::draw::{Axis, Chart, Colour, Dash, Marker, Point, Series, Style};
use crate::report::row::Row;
use crate::table::Value;

pub(super) const E: &str = "*E* (*j*_{0}/*σ*_{n})";
/// A pinned state's E is zero or noise, so the axis ends this far below the lowest criterion.
const FLOOR: f64 = 0.03;
const OVERHANG: f64 = 1.12;
/// Currents nearer to each other than this ratio are drawn as one point.
const NEAR: f64 = 1.04;

pub(super) fn add(gallery: &mut Gallery, data: &SweepData) {
    let measured =
        data.iv_curves.rows().filter(|row| row.protocol().is_none_or(|protocol| protocol.seeks_j_c()));
    let panels = curves::panels(data, measured, &[], MAX_CURVES);
    let caption = "One sample for each curve. j_c is where a curve crosses its dashed criterion; \
                   where a ramp's descents differ, their points are averaged. A pinned state's E lies below the axis.";
    gallery.add_charts(Kind("iv", "I-V curves", caption), &panels, |panel| Some(chart(data, panel)));
}

/// The criterion across the currents of a curve.
fn criterion(data: &SweepData, curve: &[Row<'_>]) -> Option<[Point; 2]> {
    let [criterion, flux_flow] = ["criterion", "flux_flow"].map(|name| data.given(name, curve[0]).as_f64());
    let (sin, cos) = curve[0].number("angle_effective").unwrap_or(0.0).to_radians().sin_cos();
    let scaled_field = curve[0].number("b_effective")? * cos.hypot(sin / curve[0].number("gamma")?);
    let slope = criterion? * flux_flow? * scaled_field;
    let currents = || curve.iter().filter_map(|row| row.number("j")).filter(|&j| j > 0.0);
    let ends = [currents().reduce(f64::min)? / OVERHANG, currents().reduce(f64::max)? * OVERHANG];
    (slope > 0.0).then(|| ends.map(|j| Point::at(j, slope * j)))
}

/// One rising curve through the points of all descents: neighbours are averaged where they are near each
/// other, or where E would fall.
fn pooled(mut points: Vec<Point>) -> Vec<Point> {
    points.sort_by(|a, b| a.x.total_cmp(&b.x));
    let mut groups = Vec::<Vec<Point>>::new();
    for point in points {
        let mut group = vec![point];
        while let Some(lower) =
            groups.pop_if(|lower| point.x < NEAR * lower[0].x || mean(lower).y > mean(&group).y)
        {
            group = [lower, group].concat();
        }
        groups.push(group);
    }
    groups.iter().map(|group| mean(group)).collect()
}

/// Its error is the larger of what the scatter and the points' own errors give.
fn mean(points: &[Point]) -> Point {
    let count = points.len() as f64;
    let over = |value: &dyn Fn(&Point) -> f64| points.iter().map(value).sum::<f64>() / count;
    let y = over(&|point| point.y);
    let scatter = over(&|point| (point.y - y).powi(2)) / (count - 1.0).max(1.0);
    let stated = over(&|point| point.y_error.powi(2)) / count;
    Point {
        x: over(&|point| point.x),
        y,
        x_error: over(&|point| point.x_error),
        y_error: scatter.max(stated).sqrt(),
    }
}

fn rising(style: Style) -> Style {
    Style { line: Some(Dash::Dotted), marker: style.marker.map(Marker::inverted), ..style }
}

/// The points of one branch of a loop, each stretch from the point at which it turned.
fn branch(rows: &[Row<'_>], points: &[Point], name: &str) -> Vec<Point> {
    let is_on = |index: usize| rows.get(index).is_some_and(|row| row.text("branch") == name);
    points
        .iter()
        .enumerate()
        .map(|(index, &point)| if is_on(index) || is_on(index + 1) { point } else { Point::GAP })
        .collect()
}

fn chart(data: &SweepData, panel: &Panel<'_>) -> Chart {
    let mut all = panel.curves.iter().flat_map(|curve| &curve.rows);
    let log = all.all(|row| row.number("j").is_some_and(|j| j > 0.0));
    let is_signed =
        panel.curves.iter().flat_map(|curve| &curve.rows).any(|row| row.number("j").is_some_and(|j| j < 0.0));
    let x = Axis { log, ..current_axis(data, "*j*") };
    let mut chart = Chart::new(x, Axis { log: !is_signed, ..Axis::log(E) }, panel.notes.clone());
    let criteria: Vec<_> = panel.curves.iter().map(|curve| criterion(data, &curve.rows)).collect();
    let lowest = criteria.iter().flatten().map(|[start, _]| start.y).reduce(f64::min);
    chart.floor = (!is_signed).then(|| lowest.map_or(1e-8, |lowest| FLOOR * lowest));
    let mut has_loop = false;
    for (index, (curve, criterion)) in panel.curves.iter().zip(criteria).enumerate() {
        let style = Style::of_series(index, panel.curves.len());
        let rows = once(&curve.rows);
        let measured = points(&rows, "j", "e");
        let has_given_currents = *data.given("currents", rows[0]) != Value::Null;
        if rows.iter().any(|row| row.text("branch") != rows[0].text("branch")) {
            chart.plot(curve.label.clone(), style, branch(&rows, &measured, "down"));
            chart.plot(String::new(), rising(style), branch(&rows, &measured, "up"));
            has_loop = true;
        } else {
            chart.plot(
                curve.label.clone(),
                style,
                if has_given_currents { measured } else { pooled(measured) },
            );
        }
        if let Some([start, end]) = criterion {
            // It is straight only on a log-log plot.
            let steps = (0..=24).map(|step| start.x * (end.x / start.x).powf(f64::from(step) / 24.0));
            let points = steps.map(|j| Point::at(j, j * start.y / start.x)).collect();
            chart.guides.push(Series { points, style: Style::line(style.colour, Dash::Dashed) });
        }
    }
    if has_loop {
        let grey = Style { colour: Colour::GREY, ..Style::of_series(0, 1) };
        chart.explain("falling *j*".into(), grey);
        chart.explain("rising *j*".into(), rising(grey));
    }
    if lowest.is_some() {
        chart.explain("criterion".into(), Style::line(Colour::GREY, Dash::Dashed));
    }
    if chart.has_points_below() {
        let style = Style { colour: Colour::GREY, line: None, marker: Some(Marker::BELOW) };
        chart.explain("pinned".into(), style);
    }
    chart
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn descents_that_cross_become_one_rising_curve() {
        let first = [(4.0, 9.0), (2.0, 3.0), (1.5, 0.0)];
        let second = [(2.0625, 5.0), (1.25, 2.0), (1.0, 0.0)];
        let curve = pooled(first.iter().chain(&second).map(|&(j, e)| Point::at(j, e)).collect());
        let found: Vec<_> = curve.iter().map(|point| (point.x, point.y, point.y_error)).collect();
        assert_eq!(found, [(1.0, 0.0, 0.0), (1.375, 1.0, 1.0), (2.03125, 4.0, 1.0), (4.0, 9.0, 0.0)]);
    }
}
