//! What the vortex lines look like in the critical state.

use std::collections::BTreeSet;

use pinscape_solver::observables::*;

use super::{
    Gallery, Kind, MAX_CURVES_OF_SEVERAL_QUANTITIES, chart, once, points, points_along, slug, without_markers,
};
use crate::report::curves::{self, MAX_CURVES};
use crate::report::data::SweepData;
use crate::report::draw::{Axis, Point, plain};
use crate::report::parameter::{Parameter, heading, plain_text};
use crate::report::row::{Keyed, Row};

/// Columns of `summary` that share a figure, and the name of their axis if they are several.
const GROUPS: [(Kind<'static>, &str, &[&Observable]); 4] = [
    (
        Kind(
            "defect-density",
            "Lattice defects",
            "Mean |c − 6| of the coordination numbers: 0 in an ideal lattice.",
        ),
        DEFECT_DENSITY.label,
        &[DEFECT_DENSITY],
    ),
    (
        Kind("segment-length", "Free segments", "L is the mean height of a line between two inclusions."),
        SEGMENT_LENGTH.label,
        &[SEGMENT_LENGTH],
    ),
    (
        Kind(
            "displacement",
            "Displacements",
            "From one inclusion to the next: u along the motion, u⊥ across it.",
        ),
        "displacement",
        &[U_PARALLEL, U_PERP],
    ),
    (
        Kind(
            "wandering-slope",
            "Rate of wandering",
            "Slopes of u²(z) along the motion (x) and across it (y).",
        ),
        "slope of *u*^{2}(*z*)",
        &[S_X, S_Y],
    ),
];

pub(super) fn add(gallery: &mut Gallery, data: &SweepData) {
    let along = curves::swept(data, data.summary.rows())[0];
    add_occupations(gallery, data, along);
    let mut draw = |kind: Kind<'_>, table: &Keyed, axis: String, columns: &[&str], symbols: &[&str]| {
        let measured = table.with(columns[0]);
        let axes = [along.axis(measured), Axis::linear(&axis).showing(&[0.0])];
        let most = if columns.len() == 1 { MAX_CURVES } else { MAX_CURVES_OF_SEVERAL_QUANTITIES };
        let panels = curves::panels(data, table.rows(), &[along], most);
        let points = |rows: &[Row<'_>], n: usize| points_along(rows, along, columns[n]);
        gallery.add_charts(kind, &panels, |panel| Some(chart(panel, axes.clone(), symbols, points)));
    };
    for (kind, axis, group) in GROUPS {
        let (columns, symbols): (Vec<_>, Vec<_>) = group.iter().map(|it| (it.name, it.label)).unzip();
        draw(kind, &data.summary, heading(axis, group[0].unit), &columns, &symbols);
    }
    for (observable, means) in &data.other_means {
        let mut title = plain(observable.label);
        title.get_mut(..1).into_iter().for_each(str::make_ascii_uppercase);
        let axis = heading(observable.label, observable.unit);
        draw(Kind(&slug(observable.name), &title, observable.help()), means, axis, &["value"], &[""]);
    }
    add_families(gallery, data, along);
    add_wandering(gallery, data);
}

fn add_occupations(gallery: &mut Gallery, data: &SweepData, along: &Parameter) {
    let above = |rows: &[Row<'_>], n: usize| {
        let point = |row: &Row<'_>| {
            let fewer: Option<f64> =
                ["nu_1", "nu_2", "nu_3"][..n].iter().map(|column| row.number(column)).sum();
            Some(Point::at(along.position(*row)?, row.number("nu_fill")? - fewer?))
        };
        let points: Vec<_> = rows.iter().map(|row| point(row).unwrap_or(Point::GAP)).collect();
        // That no inclusion holds two lines is a finding; that none holds three is clutter.
        if n < 2 || points.iter().any(|point| point.y > 1e-3) { points } else { Vec::new() }
    };
    let measured = data.summary.with("nu_fill");
    let axes = [along.axis(measured), Axis::linear("*ν*_{>*n*}").showing(&[0.0, 1.0])];
    let panels = curves::panels(data, data.summary.rows(), &[along], MAX_CURVES_OF_SEVERAL_QUANTITIES);
    let symbols = ["*ν*_{>0}", "*ν*_{>1}", "*ν*_{>2}", "*ν*_{>3}"];
    let kind =
        Kind("occupation", "Occupation", "The share of inclusions that more than n lines pass through.");
    gallery.add_charts(kind, &panels, |panel| Some(chart(panel, axes.clone(), &symbols, above)));
}

fn add_wandering(gallery: &mut Gallery, data: &SweepData) {
    let axes = [Axis::linear("*z* (*ξ*)").showing(&[0.0]), Axis::linear("*u*^{2} (*ξ*^{2})").showing(&[0.0])];
    let points = |rows: &[Row<'_>], n: usize| points(&once(rows), "z", ["u2_x", "u2_y"][n]);
    let panels = curves::panels(data, data.wandering.rows(), &[], MAX_CURVES);
    let caption = "A line's mean-squared displacement over a height z; vortices move along x. One sample for each curve.";
    gallery.add_charts(Kind("wandering", "Wandering", caption), &panels, |panel| {
        Some(without_markers(chart(panel, axes.clone(), &["along *x*", "along *y*"], points)))
    });
}

/// Only where the families are told apart.
fn add_families(gallery: &mut Gallery, data: &SweepData, along: &Parameter) {
    let names = Vec::from_iter(BTreeSet::from_iter(data.families.rows().map(|row| row.text("family"))));
    let labels = Vec::from_iter(names.iter().map(|name| plain_text(name)));
    let labels = Vec::from_iter(labels.iter().map(String::as_str));
    let panels = curves::panels(data, data.families.rows(), &[along], MAX_CURVES_OF_SEVERAL_QUANTITIES);
    for observable in [NU_FILL, PINNED_LENGTH] {
        let axes = [along.axis(data.families.rows()), Axis::linear(observable.label).showing(&[0.0])];
        let points = |rows: &[Row<'_>], n: usize| {
            let own = Vec::from_iter(rows.iter().copied().filter(|row| row.text("family") == names[n]));
            points_along(&own, along, observable.name)
        };
        let (name, title) =
            (format!("family-{}", slug(observable.name)), format!("By family: {}", plain(observable.label)));
        gallery.add_charts(Kind(&name, &title, observable.help()), &panels, |panel| {
            Some(chart(panel, axes.clone(), &labels, points))
        });
    }
}
