//! Sorts rows into curves, and curves into panels, so that nothing is averaged or joined across a parameter.

use std::cmp::Ordering;
use std::collections::BTreeSet;

use pinscape_solver::model::{JobSpec, ModelSpec, ProtocolKind};

use super::data::SweepData;
use super::draw::{Axis, Colour, power_form};
use super::row::{Row, rows};
use crate::rounding::short;
use crate::table::Value;

/// The most curves in a panel, if one parameter orders them along a colour ramp.
pub(super) const MAX_CURVES: usize = 16;

/// A column that tells jobs apart.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Parameter {
    pub column: &'static str,
    /// In markup, as is the unit.
    pub symbol: &'static str,
    pub unit: &'static str,
    pub words: &'static str,
}

const fn parameter(
    column: &'static str,
    symbol: &'static str,
    unit: &'static str,
    words: &'static str,
) -> Parameter {
    Parameter { column, symbol, unit, words }
}

pub(super) const FIELD: Parameter = parameter("b_effective", "*B*", "*H*_{c2}", "field");
pub(super) const DENSITY: Parameter = parameter("n_p", "*n*_{p}", "*ξ*^{−3}", "density");
const SETUP: Parameter = parameter("setup", "", "", "setup");

/// The first that varies splits a crowded figure into panels.
pub(super) const PARAMETERS: [Parameter; 10] = [
    SETUP,
    parameter("gamma", "*γ*", "", "anisotropy"),
    parameter("temperature", "*T*", "", "temperature"),
    parameter("epsilon", "*ε*", "", "epsilon"),
    parameter("column_diameter", "*a*_{col}", "*ξ*", "column diameter"),
    parameter("column_density", "*n*_{col}", "*ξ*^{−2}", "column density"),
    parameter("spread", "spread", "", "spread"),
    parameter("a", "*a*", "*ξ*", "diameter"),
    DENSITY,
    FIELD,
];

impl Parameter {
    pub fn heading(self) -> String {
        if self.unit.is_empty() { self.symbol.into() } else { format!("{} ({})", self.symbol, self.unit) }
    }

    /// Logarithmic for positive values that are a field, a density or wide apart.
    pub fn axis<'a>(self, data: &SweepData, mut rows: impl Iterator<Item = Row<'a>> + Clone) -> Axis {
        let values = rows.clone().filter_map(|row| row.number(self.column));
        let (low, high) =
            values.fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)));
        let is_positive = rows.all(|row| row.number(self.column).is_none_or(|value| value > 0.0));
        let log = is_positive && (self == FIELD || self == DENSITY || high > 15.0 * low);
        let second = data.material.and_then(|material| {
            let (unit, factor) = match self.unit {
                "*H*_{c2}" => ("T", material.tesla_per_hc2()),
                "*ξ*" => ("nm", material.xi_nm),
                "*ξ*^{−2}" => ("cm^{−2}", (1e7 / material.xi_nm).powi(2)),
                "*ξ*^{−3}" => ("cm^{−3}", (1e7 / material.xi_nm).powi(3)),
                _ => return None,
            };
            Some((format!("{} ({unit})", self.symbol), factor))
        });
        Axis { log, second, ..Axis::linear(&self.heading()) }
    }

    pub fn varies_in<'a>(self, mut rows: impl Iterator<Item = Row<'a>>) -> bool {
        let first = rows.next().map(|row| row.value(self.column));
        rows.any(|row| Some(row.value(self.column)) != first)
    }

    /// Whether a value that all curves share is worth a note.
    pub fn is_notable(self, row: Row<'_>) -> bool {
        let default = ModelSpec::default();
        let usual = match self.column {
            "gamma" => default.gamma,
            "epsilon" => default.epsilon,
            _ => 0.0,
        };
        row.number(self.column).is_some_and(|value| value != usual)
    }

    fn label(self, row: Row<'_>) -> Option<String> {
        let value = number(row.number(self.column)?);
        Some(format!("{} = {value} {}", self.symbol, self.unit).trim_end().into())
    }
}

/// Four significant digits at most, in markup.
pub(super) fn number(value: f64) -> String {
    if value != 0.0 && !(1e-4..1e5).contains(&value.abs()) {
        return power_form(value, 4);
    }
    short(value).to_string().replace('-', "−")
}

/// The parameters that are numbers and vary, or the field if none does. The field comes first.
pub(super) fn swept<'a>(rows: impl Iterator<Item = Row<'a>> + Clone) -> Vec<Parameter> {
    let varying = PARAMETERS[1..].iter().rev().copied().filter(|parameter| parameter.varies_in(rows.clone()));
    Some(varying.collect::<Vec<_>>()).filter(|varying| !varying.is_empty()).unwrap_or(vec![FIELD])
}

pub(super) struct Curve<'a> {
    /// What sets it apart from the panel's other curves; empty if there are none.
    pub label: String,
    /// Never empty.
    pub rows: Vec<Row<'a>>,
}

pub(super) struct Panel<'a> {
    pub notes: Vec<String>,
    pub curves: Vec<Curve<'a>>,
}

/// One curve for each combination of the parameters other than `along`, by which its rows are sorted.
pub(super) fn panels<'a>(
    data: &SweepData,
    rows: impl Iterator<Item = Row<'a>>,
    along: &[Parameter],
    most_curves: usize,
) -> Vec<Panel<'a>> {
    let others: Vec<_> = PARAMETERS.into_iter().filter(|parameter| !along.contains(parameter)).collect();
    let key =
        |row: Row<'a>| others.iter().chain(along).map(|parameter| row.value(parameter.column)).collect();
    let mut keyed: Vec<(Vec<&Value>, Row<'a>)> = rows.map(|row| (key(row), row)).collect();
    keyed.sort_by(|a, b| {
        a.0.iter()
            .zip(&b.0)
            .map(|(a, b)| compare(a, b))
            .find(|order| order.is_ne())
            .unwrap_or(Ordering::Equal)
    });
    let same_curve = keyed.chunk_by(|a, b| a.0[..others.len()] == b.0[..others.len()]);
    let curves: Vec<Vec<_>> = same_curve.map(|rows| rows.iter().map(|(_, row)| *row).collect()).collect();
    let names = SetupNames::new(data);
    split(&curves, &others, most_curves).into_iter().map(|curves| labelled(curves, &others, &names)).collect()
}

fn compare(a: &Value, b: &Value) -> Ordering {
    let number = |value: &Value| value.as_f64().unwrap_or(f64::MIN);
    number(a).total_cmp(&number(b)).then_with(|| a.as_str().cmp(&b.as_str()))
}

fn varying(curves: &[Vec<Row<'_>>], parameters: &[Parameter]) -> Vec<Parameter> {
    parameters
        .iter()
        .copied()
        .filter(|parameter| parameter.varies_in(curves.iter().map(|rows| rows[0])))
        .collect()
}

fn split<'a, 'b>(
    curves: &'b [Vec<Row<'a>>],
    parameters: &[Parameter],
    most: usize,
) -> Vec<&'b [Vec<Row<'a>>]> {
    match varying(curves, parameters)[..] {
        [slowest, _, ..] if curves.len() > most.min(Colour::DISTINCT_COUNT) => {
            let parts = curves.chunk_by(|a, b| a[0].value(slowest.column) == b[0].value(slowest.column));
            parts.flat_map(|part| split(part, parameters, most)).collect()
        }
        _ => curves.chunks(curves.len().div_ceil(curves.len().div_ceil(most).max(1)).max(1)).collect(),
    }
}

fn labelled<'a>(curves: &[Vec<Row<'a>>], parameters: &[Parameter], names: &SetupNames<'_>) -> Panel<'a> {
    let varying = varying(curves, parameters);
    let label =
        |parameter: &Parameter, row| if *parameter == SETUP { names.name(row) } else { parameter.label(row) };
    let first = curves[0][0];
    let shared = parameters.iter().rev().filter(|parameter| !varying.contains(parameter));
    let mut notes: Vec<_> =
        shared.filter(|it| it.is_notable(first)).filter_map(|it| it.label(first)).collect();
    if !varying.contains(&SETUP) {
        notes.extend(names.notes(first));
    }
    let curve = |rows: &Vec<Row<'a>>| {
        let parts: Vec<_> = varying.iter().filter_map(|parameter| label(parameter, rows[0])).collect();
        Curve { label: parts.join(", "), rows: rows.clone() }
    };
    Panel { notes, curves: curves.iter().map(curve).collect() }
}

/// Words for a `setup`, which is only a hash.
pub(super) struct SetupNames<'a> {
    data: &'a SweepData,
    own: Vec<&'a JobSpec>,
}

impl<'a> SetupNames<'a> {
    pub fn new(data: &'a SweepData) -> Self {
        let all = rows(&data.summary).chain(rows(&data.iv_curves)).chain(data.own_pin_forces());
        let hashes: BTreeSet<_> = all.map(|row| row.text("setup")).collect();
        Self { data, own: hashes.into_iter().filter_map(|hash| data.setups.get(hash)).collect() }
    }

    /// The protocol and the box.
    fn traits(spec: &JobSpec) -> [String; 2] {
        let [x, y, z] = spec.size.map(number);
        let shape = match (spec.protocol.kind, spec.mesh) {
            (ProtocolKind::PinForce, _) => format!("thickness {} *ξ*", number(spec.protocol.thickness)),
            (_, Some([_, _, 1])) => format!("film {x} × {y}"),
            _ => format!("box {x} × {y} × {z}"),
        };
        [spec.protocol.kind.as_str().into(), shape]
    }

    fn hash_if_needed(&self, row: Row<'_>, traits: &[String; 2]) -> Option<String> {
        let is_ambiguous = self.own.iter().filter(|spec| Self::traits(spec) == *traits).count() > 1;
        is_ambiguous.then(|| format!("setup {}", row.text("setup").chars().take(6).collect::<String>()))
    }

    /// What sets it apart from the sweep's other setups.
    pub fn name(&self, row: Row<'_>) -> Option<String> {
        let traits = Self::traits(self.data.setup(row)?);
        let differs = |&index: &usize| self.own.iter().any(|spec| Self::traits(spec)[index] != traits[index]);
        let parts = (0..traits.len()).filter(differs).map(|index| traits[index].clone());
        Some(parts.chain(self.hash_if_needed(row, &traits)).collect::<Vec<_>>().join(", "))
    }

    fn notes(&self, row: Row<'_>) -> Vec<String> {
        let Some(traits) = self.data.setup(row).map(Self::traits) else { return Vec::new() };
        let (hash, [protocol, shape]) = (self.hash_if_needed(row, &traits), traits);
        let protocol = (protocol != ProtocolKind::PinForce.as_str()).then(|| format!("{protocol} protocol"));
        [Some(shape), protocol, hash].into_iter().flatten().collect()
    }
}
