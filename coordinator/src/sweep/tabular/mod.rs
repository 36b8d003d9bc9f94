//! Tables in rows and columns, as spreadsheets, scripts and instruments save them. A [`Kind`] says what is looked for.

mod data_frames;
mod decimal_marks;
mod error_cells;
mod file;
mod header;
mod heading;
mod line;
mod remarks;
mod statistics;
mod workbook;

use super::source::{Source, SweepError, quoted};
pub(super) use decimal_marks::DecimalMarks;
pub(super) use file::open;
pub(super) use header::names;
pub(super) use heading::{Column, is_pixel, plain_unit, without_power};
pub(super) use line::{Line, lines};
pub(super) use remarks::{Said, said};

const MAX_TITLE_LINES: usize = 1000;
const MAX_REMARKS: usize = 2000;

/// What tells one kind of table from another.
pub(super) struct Kind {
    /// "an inclusion list".
    pub name: &'static str,
    pub max_mib: u64,
    /// A reader stops soon after so many.
    pub max_rows: usize,
    /// Whether these names are meant for a header of this kind.
    pub is_header: fn(&[Column]) -> bool,
    /// Whether they name all that a row needs.
    pub is_whole: fn(&[Column]) -> bool,
    /// The columns of a table that names none.
    pub headerless: &'static [&'static str],
    /// The same for messages.
    pub order: &'static str,
    /// How many numbers a row has at least, without a header.
    pub fewest_numbers: usize,
    /// Words with which a title hints at other columns than those.
    pub telling_words: &'static [&'static str],
    pub header_help: &'static str,
    pub sheet_help: &'static str,
    /// The refusal of a table without rows.
    pub empty: &'static str,
}

#[derive(Default)]
pub(super) struct Table<'a> {
    pub header: Line<'a>,
    /// Empty if the file has no header.
    pub columns: Vec<Column>,
    pub rows: Vec<Line<'a>>,
    pub separator: char,
    /// Titles and comments, which may name a unit.
    pub remarks: Vec<Line<'a>>,
    /// Text that may hint at a unit, but cannot settle it.
    pub asides: Vec<Line<'a>>,
}

/// Adds a note on each choice that the file left open.
pub(super) fn read<'a>(
    source: &'a Source,
    kind: &Kind,
    notes: &mut Vec<String>,
) -> Result<Table<'a>, SweepError> {
    let lines = line::records(&source.text);
    let head: Vec<_> = lines.clone().take(MAX_TITLE_LINES).collect();
    let header::Start { header, mut columns, first_row, is_counted } =
        header::find(source, &head, kind, notes)?;
    data_frames::forget_old_row_names(&mut columns);
    let is_header = |line: &Line<'_>| header.iter().any(|own| own.text == line.text);
    let mut remarks = Vec::from_iter(head[..first_row].iter().copied().filter(|line| !is_header(line)));
    let mut rows = Vec::new();
    for line in lines.skip(first_row).filter(|line| !is_header(line)) {
        let remark = if line.is_comment() { Some(line) } else { line.tail() };
        remarks.extend(remark.filter(|_| remarks.len() < MAX_REMARKS));
        if !line.is_comment() && rows.len() <= kind.max_rows + MAX_TITLE_LINES {
            rows.push(line);
        }
    }
    let (separator, mut asides) = (header::separator(&rows), Vec::new());
    match header.first().copied() {
        Some(line) if line.is_comment() && columns.iter().all(|it| it.unit.is_empty()) => remarks.push(line),
        Some(line) => {
            remarks.extend(line.tail());
            asides.push(line);
        }
        None => {}
    }
    let header = header.first().copied().unwrap_or_default();
    let mut table = Table { header, columns, rows, separator, remarks, asides };
    notes.extend(statistics::leave_out(source, &mut table));
    if is_counted {
        notes.push(data_frames::confirm_counted(source, &table, kind)?);
    }
    let named = if is_counted { header.cells(separator).len() } else { table.columns.len() };
    notes.extend(data_frames::name_row_names(&mut table, named));
    notes.extend(table.rows.iter().find_map(|row| row.quoted_row()).map(|hidden| {
        format!("{} was not read as a row, because it is inside quotes.", quoted(hidden.text))
    }));
    Ok(table)
}

/// The refusal of a cell that should hold a number.
pub(super) fn no_number(name: &str, cell: &str) -> String {
    match cell {
        workbook::FORMULA => format!(
            "{name} is a formula whose value is not stored in this row: open the workbook in a spreadsheet and save \
             it, or write the number"
        ),
        _ => format!("{name} must be a finite number, but is {}", quoted(cell)),
    }
}

pub(super) fn too_many_cells(count: usize) -> String {
    format!(
        "this row has {count} cells, more than the columns: name each in a header, or with decimal commas, separate \
         cells by semicolons"
    )
}
