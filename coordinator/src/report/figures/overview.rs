//! For a sweep of many axes: j_c against each of them, side by side on one scale.

use super::{Gallery, Kind, critical_current_axis};
use crate::report::curves;
use crate::report::data::SweepData;
use crate::report::draw::{Axis, Chart, Colour, Dash, Point, Series, Style};
use crate::report::parameter::Parameter;
use crate::report::row::Row;
use crate::table::Value;

/// With fewer, each figure of j_c shows the whole sweep by itself.
const FEWEST_AXES: usize = 3;
/// More would be one grey area.
const MAX_CURVES: usize = 100;

pub(super) fn add(gallery: &mut Gallery, data: &SweepData) {
    let measured = Vec::from_iter(data.summary.with("j_c"));
    let axes = Vec::from_iter(data.axes().rev().filter(|it| it.varies_in(measured.iter().copied())));
    if axes.len() >= FEWEST_AXES {
        let caption = "j_c against each swept key. A grey line holds all the other keys fixed, and the blue one is \
                       the median over them. The steeper they are, the more that key matters.";
        let charts = Vec::from_iter(axes.iter().map(|along| chart(data, &measured, along)));
        gallery.add_sheet(Kind("overview", "Overview", caption), &charts, data.summary.rows());
    }
}

fn chart(data: &SweepData, measured: &[Row<'_>], along: &Parameter) -> Chart {
    let (column, y) = critical_current_axis(data);
    let mut values = Vec::from_iter(measured.iter().map(|&row| along.value(row)));
    values.sort_by(|one, other| Value::compare_all([*one], [*other]));
    values.dedup();
    let is_number = measured.iter().all(|&row| along.position(row).is_some());
    let name =
        |value: &&Value| if **value == Value::Null { "not given".into() } else { along.amount(&[value]) };
    let x = match is_number {
        true => along.axis(measured.iter().copied()),
        false => Axis { names: values.iter().map(name).collect(), ..Axis::linear(&along.words) },
    };
    let point = |row: &Row<'_>| {
        let place = || values.iter().position(|value| *value == along.value(*row)).map(|place| place as f64);
        Some(Point::at(if is_number { along.position(*row) } else { place() }?, row.number(column)?))
    };

    let mut chart = Chart::new(x, y, curves::notes(data, measured));
    let curves = curves::curves(data, measured.iter().copied(), &[along]);
    let grey = Style::line(Colour(0xbbbbbb), Dash::Solid);
    for rows in curves.iter().step_by(curves.len().div_ceil(MAX_CURVES).max(1)) {
        chart.data.push(Series { points: rows.iter().filter_map(point).collect(), style: grey });
    }
    chart.explain("one curve".into(), grey);
    let middle = |value: &&Value| {
        let points =
            Vec::from_iter(measured.iter().filter(|row| along.value(**row) == *value).filter_map(point));
        Point::at(median(points.iter().map(|point| point.x)), median(points.iter().map(|point| point.y)))
    };
    chart.plot("median".into(), Style::of_series(0, 1), values.iter().map(middle).collect());
    chart
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values = Vec::from_iter(values);
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).map_or(f64::NAN, |upper| (upper + values[(values.len() - 1) / 2]) / 2.0)
}
