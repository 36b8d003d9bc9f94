//! One sheet of an .xlsx workbook, as the text that a spreadsheet would save.

use std::io::Cursor;

use anyhow::{Context, Result, bail, ensure};
use calamine::{Data, Reader, SheetVisible, Xlsx};

use super::Kind;

/// A stray cell far to the right is no part of the table.
const MAX_COLUMNS: u32 = 256;
const MAX_ROWS: u32 = 1 << 20;
/// Stands for a formula whose value the file does not hold.
pub(super) const FORMULA: &str = "=formula";

/// Row n of the sheet is line n of the text. Without a name, the workbook must show only one sheet that holds anything.
pub(super) fn as_text(bytes: &[u8], kind: &Kind, name: Option<&str>) -> Result<Vec<u8>> {
    let unreadable = "this is a document or an archive, and no .xlsx workbook: save it as that, or as CSV";
    let mut workbook = Xlsx::new(Cursor::new(bytes)).ok().context(unreadable)?;
    let names = workbook.sheet_names();
    let listed = |names: &[&String]| {
        Vec::from_iter(names.iter().take(10).map(|name| format!("\"{name:.40}\""))).join(", ")
    };
    if let Some(name) = name {
        ensure!(
            names.iter().any(|it| it == name),
            "it has no sheet \"{name:.40}\", only {}",
            listed(&Vec::from_iter(&names))
        );
        return sheet(&mut workbook, name, kind.max_mib, false);
    }
    let (mut filled, mut text) = (Vec::new(), Vec::new());
    let shown = workbook.sheets_metadata().iter().filter(|sheet| sheet.visible == SheetVisible::Visible);
    let shown = Vec::from_iter(shown.map(|sheet| sheet.name.clone()));
    for name in &shown {
        let own = sheet(&mut workbook, name, kind.max_mib, false)?;
        if !own.is_empty() {
            filled.push(name);
            text = own;
        }
    }
    if filled.len() > 1 {
        bail!("it has several sheets ({}): {}", listed(&filled), kind.sheet_help);
    }
    Ok(text)
}

/// A script that writes a formula leaves its value out, or stores 0 for every one: then they `are_all_unknown`.
fn sheet(
    workbook: &mut Xlsx<Cursor<&[u8]>>,
    name: &str,
    max_mib: u64,
    are_all_unknown: bool,
) -> Result<Vec<u8>> {
    let mut cells = match workbook.worksheet_cells_reader(name) {
        Err(calamine::XlsxError::NotAWorksheet(_)) => return Ok(Vec::new()),
        cells => cells?,
    };
    let (mut text, mut at, mut first_column) = (String::new(), (0, 0), None);
    let mut are_formulas_zero = None;
    while let Some(cell) = cells.next_cell_with_formula_metadata()? {
        let ((row, column), mut value) = (cell.pos, Data::from(cell.value));
        if cell.formula.is_some() {
            *are_formulas_zero.get_or_insert(true) &= value == Data::Float(0.0);
            if are_all_unknown || value == Data::Empty {
                value = Data::String(FORMULA.into());
            }
        }
        if value == Data::Empty || column >= MAX_COLUMNS {
            continue;
        }
        ensure!(row < MAX_ROWS && (row, column) >= at, "the sheet's cells are out of order");
        ensure!(text.len() as u64 <= max_mib << 20, "the sheet holds more than {max_mib} MiB");
        first_column = Some(column.min(first_column.unwrap_or(column)));
        text += &"\n".repeat((row - at.0) as usize);
        text += &"\t".repeat((column - if row > at.0 { 0 } else { at.1 }) as usize);
        text += &value.to_string().replace(['\t', '\n', '\r'], " ");
        at = (row, column);
    }
    if are_formulas_zero == Some(true) && !are_all_unknown {
        drop(cells);
        return sheet(workbook, name, max_mib, true);
    }
    // A table need not begin in the first column.
    let margin = "\t".repeat(first_column.unwrap_or(0) as usize);
    Ok(Vec::from_iter(text.lines().map(|line| line.strip_prefix(&margin).unwrap_or(line))).join("\n").into())
}
