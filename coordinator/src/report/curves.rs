//! Sorts rows into curves, and curves into panels, so that nothing is averaged or joined across a parameter.

use super::data::SweepData;
use super::draw::Colour;
use super::parameter::{Parameter, Role};
use super::row::Row;
use crate::table::Value;

/// The most curves in a panel, if one parameter orders them along a colour ramp.
pub(super) const MAX_CURVES: usize = 16;

/// The parameters that are numbers and vary, or the field if none does. The field comes first.
pub(super) fn swept<'a>(
    data: &'a SweepData,
    rows: impl Iterator<Item = Row<'a>> + Clone,
) -> Vec<&'a Parameter> {
    let is_number = |it: &Parameter| rows.clone().any(|row| it.position(row).is_some());
    let varying = Vec::from_iter(data.axes().rev().filter(|it| it.varies_in(rows.clone()) && is_number(it)));
    if varying.is_empty() { vec![data.field()] } else { varying }
}

pub(super) struct Curve<'a> {
    /// What sets it apart from the panel's other curves; empty if there are none.
    pub label: String,
    /// Never empty.
    pub rows: Vec<Row<'a>>,
}

pub(super) struct Panel<'a> {
    /// What all its rows share.
    pub notes: Vec<String>,
    pub curves: Vec<Curve<'a>>,
}

impl<'a> Panel<'a> {
    pub fn rows(&self) -> impl Iterator<Item = Row<'a>> + Clone {
        self.curves.iter().flat_map(|curve| curve.rows.iter().copied())
    }

    /// Whether any curve has a number in this column at so many points.
    pub fn has_line(&self, column: &str, points: usize) -> bool {
        self.curves
            .iter()
            .any(|curve| curve.rows.iter().filter_map(|row| row.number(column)).count() >= points)
    }
}

/// One curve for each combination of the axes other than `along`, by which its rows are sorted.
pub(super) fn curves<'a>(
    data: &'a SweepData,
    rows: impl Iterator<Item = Row<'a>>,
    along: &[&Parameter],
) -> Vec<Vec<Row<'a>>> {
    let others = Vec::from_iter(data.axes().filter(|parameter| !along.contains(parameter)));
    let keyed = rows.map(|row| {
        let place = Vec::from_iter(
            along.iter().map(|it| it.position(row).map_or_else(|| it.value(row).clone(), Value::Real)),
        );
        (Vec::from_iter(others.iter().map(|it| it.value(row))), place, row)
    });
    let mut keyed = Vec::from_iter(keyed);
    keyed
        .sort_by(|a, b| Value::compare_all(a.0.iter().copied().chain(&a.1), b.0.iter().copied().chain(&b.1)));
    keyed.chunk_by(|a, b| a.0 == b.0).map(|rows| rows.iter().map(|(.., row)| *row).collect()).collect()
}

/// Those [`curves`], at most so many in each panel.
pub(super) fn panels<'a>(
    data: &'a SweepData,
    rows: impl Iterator<Item = Row<'a>>,
    along: &[&Parameter],
    most_curves: usize,
) -> Vec<Panel<'a>> {
    let others = Vec::from_iter(data.axes().filter(|parameter| !along.contains(parameter)));
    let curves = curves(data, rows, along);
    split(&curves, &others, most_curves).into_iter().map(|curves| labelled(data, curves, along)).collect()
}

fn varying<'a>(
    curves: &[Vec<Row<'_>>],
    parameters: impl Iterator<Item = &'a Parameter>,
) -> Vec<&'a Parameter> {
    parameters.filter(|parameter| parameter.varies_in(curves.iter().map(|rows| rows[0]))).collect()
}

fn split<'a, 'b>(
    curves: &'b [Vec<Row<'a>>],
    parameters: &[&Parameter],
    most: usize,
) -> Vec<&'b [Vec<Row<'a>>]> {
    match varying(curves, parameters.iter().copied())[..] {
        [slowest, _, ..] if curves.len() > most.min(Colour::DISTINCT_COUNT) => {
            let parts = curves.chunk_by(|a, b| slowest.value(a[0]) == slowest.value(b[0]));
            parts.flat_map(|part| split(part, parameters, most)).collect()
        }
        _ => curves.chunks(curves.len().div_ceil(curves.len().div_ceil(most).max(1)).max(1)).collect(),
    }
}

fn labelled<'a>(data: &SweepData, curves: &[Vec<Row<'a>>], along: &[&Parameter]) -> Panel<'a> {
    let varying = varying(curves, data.axes().filter(|parameter| !along.contains(parameter)));
    let curve = |rows: &Vec<Row<'a>>| {
        let mut parts = Vec::from_iter(varying.iter().filter_map(|it| it.label(rows, data.is_film(rows[0]))));
        if parts.is_empty() {
            parts.extend(varying.first().map(|it| format!("{} not given", it.words)));
        }
        Curve { label: parts.join(", "), rows: rows.clone() }
    };
    Panel { notes: notes(data, &curves.concat()), curves: curves.iter().map(curve).collect() }
}

/// What is worth saying and holds for all `rows`, of which there is one at least.
pub(super) fn notes(data: &SweepData, rows: &[Row<'_>]) -> Vec<String> {
    let is_film = rows.iter().all(|&row| data.is_film(row));
    let mut notable =
        Vec::from_iter(data.parameters.iter().rev().filter(|parameter| parameter.is_notable(rows[0])));
    notable.sort_by_key(|it| !(it.key.is_field() || matches!(it.role, Role::Angle | Role::Kelvin)));
    notable.into_iter().filter_map(|parameter| parameter.label(rows, is_film)).collect()
}
