//! Takes each point's caveats, and the reason for a missing j_c, into every table and figure.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::parameter::Parameter;
use super::row::{Keyed, Row};
use crate::store::swept::fingerprint;
use crate::table::Value;

/// A column of the statuses that left points without a j_c.
pub(super) const MISSING: &str = "no_j_c";

fn words<'a>(row: Row<'a>, column: &str) -> impl Iterator<Item = &'a str> + use<'a> {
    row.text(column).split(',').filter(|word| !word.is_empty())
}

/// Of a point, or of a row to which [`add_columns`] has given those of its points.
fn doubts<'a>(row: Row<'a>) -> [Vec<&'a str>; 2] {
    let (status, has_j_c) = (row.text("j_c_status"), row.number("j_c").is_some());
    // Such a mean leaves out the seeds that gave no j_c.
    let is_partial = has_j_c && row.count("seeds_measured") < row.count("seeds");
    [
        words(row, "caveats").chain(is_partial.then_some("some_seeds_without_j_c")).collect(),
        words(row, MISSING).chain((!has_j_c && !status.is_empty()).then_some(status)).collect(),
    ]
}

/// Appends `caveats` and [`MISSING`], from `points`. A table without a field has a row for a whole curve.
pub(super) fn add_columns<'a>(
    keyed: &mut Keyed,
    points: impl Iterator<Item = Row<'a>>,
    parameters: &[Parameter],
) {
    let has_field = keyed.table.columns.iter().any(|column| column == "b");
    let shared =
        Vec::from_iter(parameters.iter().filter(|it| it.key.is_axis && (has_field || !it.key.is_field())));
    let point = |row: Row<'_>| fingerprint(shared.iter().map(|parameter| parameter.value(row)));
    let mut known = HashMap::<u64, [BTreeSet<&str>; 2]>::new();
    for row in points {
        known
            .entry(point(row))
            .or_default()
            .iter_mut()
            .zip(doubts(row))
            .for_each(|(all, own)| all.extend(own));
    }
    let cell = |words: &BTreeSet<&str>| match words.is_empty() {
        true => Value::Null,
        false => Value::Text(Vec::from_iter(words.iter().copied()).join(",")),
    };
    let of_row =
        |row| known.get(&point(row)).map_or([Value::Null, Value::Null], |both| both.each_ref().map(cell));
    let cells = Vec::from_iter(keyed.rows().map(of_row));
    keyed.table.columns.extend(["caveats", MISSING].map(String::from));
    keyed.table.rows.iter_mut().zip(cells).for_each(|(row, cells)| row.extend(cells));
}

/// For below a figure of these rows: "Caveats: small box, imprecise (2 of 9). No j_c: normal (1 of 9)."
pub(super) fn footnote<'a>(rows: impl Iterator<Item = Row<'a>>) -> String {
    let mut points = HashMap::<u64, Row<'a>>::new();
    rows.for_each(|row| _ = points.entry(fingerprint(row.choice)).or_insert(row));
    let mut counts = [BTreeMap::<&str, usize>::new(), BTreeMap::new()];
    for &row in points.values() {
        for (counts, words) in counts.iter_mut().zip(doubts(row)) {
            words.into_iter().for_each(|word| *counts.entry(word).or_default() += 1);
        }
    }
    let entry = |(word, &count): (&&str, &usize)| {
        let word = word.replace('_', " ").replace("j c", "*j*_{c}");
        if count == points.len() { word } else { format!("{word} ({count} of {})", points.len()) }
    };
    let lists = ["Caveats", "No *j*_{c}"].into_iter().zip(&counts).filter(|(_, counts)| !counts.is_empty());
    let sentence = |(lead, counts): (&str, &BTreeMap<&str, usize>)| {
        format!("{lead}: {}.", Vec::from_iter(counts.iter().map(entry)).join(", "))
    };
    Vec::from_iter(lists.map(sentence)).join(" ")
}
