//! Rows at the end of a list that may sum up the others, though they have no known label.

use super::Layout;
use crate::sweep::number;
use crate::sweep::source::{Source, SweepError, quoted};
use crate::sweep::tabular::Table;

/// No summary has more rows.
const MOST: usize = 12;
/// A spreadsheet rounds its means.
const ROUNDING: f64 = 5e-3;

impl Layout<'_> {
    /// Refuses a word among the rows' numbers. Returns a note on a row without its number, or with the others' means.
    pub fn doubt_about_last_rows(
        &self,
        source: &Source,
        table: &Table<'_>,
    ) -> Result<Option<String>, SweepError> {
        let Table { rows, separator, .. } = table;
        let is_label = self.main_places().all(|place| place.cell > 0) && self.shape_cell != Some(0);
        let is_numbered = |cell: &str| cell.contains(|c: char| c.is_ascii_digit());
        let (mut sums, mut are_numbered) = ([0.0; 4], is_label);
        let (mut first, mut differ) = (None, false);
        for (count, row) in rows.iter().enumerate() {
            let cells = row.cells(*separator);
            let label = cells.first().copied().unwrap_or("");
            let mut values = [0.0; 4];
            for (value, place) in values.iter_mut().zip(self.main_places()) {
                *value = cells.get(place.cell).and_then(|cell| number::parse(cell)).unwrap_or(0.0);
            }
            if count >= 2 && count + MOST >= rows.len() {
                let is_mean =
                    |(value, sum): (&f64, f64)| (value * count as f64 - sum).abs() <= ROUNDING * sum.abs();
                let doubt = match (are_numbered && !is_numbered(label), label) {
                    (true, "") => Some("has no number, unlike the rows above it"),
                    (true, _) => {
                        let cause = format!(
                            "this row has {} where the others have their number: remove it if it sums them up, or number it",
                            quoted(label)
                        );
                        return Err(source.error_at(row.offset, cause));
                    }
                    _ => (differ && values.iter().zip(sums).all(is_mean))
                        .then_some("holds the means of the rows above it"),
                };
                if let Some(doubt) = doubt {
                    let line = source.line_number(row.offset);
                    return Ok(Some(format!(
                        "line {line} {doubt}, and was read as an inclusion. Remove it if it sums them up."
                    )));
                }
            }
            are_numbered &= is_numbered(label);
            differ |= *first.get_or_insert(values) != values;
            sums = std::array::from_fn(|place| sums[place] + values[place]);
        }
        Ok(None)
    }
}
