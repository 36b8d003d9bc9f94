//! What pandas, R and their kin add to a table: row names, and names for columns that had none.

use std::collections::HashSet;

use super::line::{Line, SEPARATORS};
use super::{Column, Kind, Table};
use crate::sweep::number;
use crate::sweep::source::{Source, SweepError};

/// What R, MATLAB, polars and spreadsheets put before a column's number.
const PREFIXES: [&str; 7] = ["v", "x", "var", "col", "column", "column_", "column "];
const ROW_NAMES: [&str; 4] = ["", "X", "index", "Unnamed: 0"];

/// The columns of a header that only counts them, as `0,1,2,3` or `"","V1","V2","V3","V4"`.
pub(super) fn counted_columns(line: Line<'_>, kind: &Kind) -> Option<Vec<Column>> {
    let counts = |cells: &[&str], prefix: &str, first: usize| {
        cells
            .iter()
            .zip(first..)
            .all(|(cell, number)| cell.eq_ignore_ascii_case(&format!("{prefix}{number}")))
    };
    SEPARATORS.into_iter().filter(|_| !line.is_comment()).find_map(|separator| {
        let cells = line.cells(separator);
        let (row_names, cells) = cells.split_at(cells.iter().take_while(|it| ROW_NAMES.contains(it)).count());
        let is_counted = counts(cells, "", 0)
            || PREFIXES.iter().any(|prefix| counts(cells, prefix, 0) || counts(cells, prefix, 1));
        let names = row_names.iter().map(|_| "").chain(kind.headerless.iter().copied());
        (is_counted && (3..=kind.headerless.len()).contains(&cells.len()))
            .then(|| names.map(Column::new).collect())
    })
}

/// The note on a header that only counts. `0,1,2,3` could be a sphere too, unless pandas plainly wrote the rows.
pub(super) fn confirm_counted(source: &Source, table: &Table<'_>, kind: &Kind) -> Result<String, SweepError> {
    let Table { header, rows, separator, .. } = table;
    let order = kind.order;
    let cells = header.cells(*separator);
    // It gives every number of a column of floats a decimal mark.
    let marked =
        |cell| rows.iter().filter(|row| row.cell(*separator, cell).contains(['.', ',', 'e'])).count();
    let marked = Vec::from_iter((0..cells.len()).map(marked));
    let is_of_pandas =
        marked.iter().all(|&it| it == 0 || it == rows.len()) && marked.iter().any(|&it| it > 0);
    if cells.first() == Some(&"0") && !is_of_pandas {
        return Err(source.error_at(
            header.offset,
            format!(
                "this line could be a row, or the header that pandas gives to columns without names: \
                 begin with the header {order}, above this line or in its place"
            ),
        ));
    }
    let line = source.line_number(header.offset);
    Ok(format!("line {line} only numbers the columns, so they were read as {order}."))
}

/// R's `write.table` gives the row names no cell in the header. Returns a note if they could be something else.
pub(super) fn name_row_names(table: &mut Table<'_>, named: usize) -> Option<String> {
    let Table { columns, rows, separator, .. } = table;
    let cells = || rows.iter().map(|row| row.cells(*separator));
    let mut seen = HashSet::new();
    let is_longer = |cells: Vec<&str>| cells.len() == named + 1;
    if columns.is_empty()
        || !cells().take(100).any(is_longer)
        || !cells().all(|cells| seen.insert(cells.first().copied()))
    {
        return None;
    }
    let is_quoted = |row: &Line<'_>| row.text.trim_start().starts_with('"');
    let has_name = |cells: Vec<&str>| {
        cells.first().is_some_and(|it| !it.contains(['.', ',']) || number::parse(it).is_none())
    };
    let are_quoted = rows.iter().all(is_quoted) && cells().all(has_name);
    let are_labels = cells().all(is_longer) && have_labels(rows, *separator);
    if !are_quoted && !are_labels {
        return None;
    }
    columns.insert(0, Column::default());
    (!are_quoted).then(|| "its header is one cell short, so the first column was taken for row names.".into())
}

/// Whether the rows begin with words, or with their own numbers.
pub(super) fn have_labels(rows: &[Line<'_>], separator: char) -> bool {
    let is_label = |(row, number): (&Line<'_>, usize)| {
        let cell = row.cell(separator, 0);
        cell.parse() == Ok(number) || cell.starts_with(char::is_alphabetic)
    };
    rows.len() > 1 && (0..=1).any(|first| rows.iter().zip(first..).all(is_label))
}

/// R reads old row names into a column `X`, which then stands before the true `x`.
pub(super) fn forget_old_row_names(columns: &mut [Column]) {
    let Some(at) = columns.iter().position(|it| it.written == "X") else { return };
    let is_leading = columns[..at].iter().all(|it| it.written.is_empty() || it.written.starts_with("X."));
    let has_other_x = columns[at + 1..].iter().any(|it| it.name == "x");
    if is_leading && has_other_x && columns.iter().all(|it| it.written != "Y") {
        columns[at] = Column::default();
    }
}
