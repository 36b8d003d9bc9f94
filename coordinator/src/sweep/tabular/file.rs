//! A table's file as text, whatever form it was saved in. The first bytes say which that is.

use std::fmt::Write;
use std::path::Path;

use anyhow::{Result, bail, ensure};

use super::line::{MAX_LINE_BYTES, lines};
use super::{Kind, workbook};
use crate::sweep::source::packed::{self, Archive};
use crate::sweep::source::{self, Source, SweepError, npy};

const MAX_COLUMNS: usize = 64;

/// `sheet` names one of a workbook's.
pub fn open(path: &Path, kind: &Kind, sheet: Option<&str>) -> Result<Source, SweepError> {
    let bytes = source::read_bytes(path, kind.name, kind.max_mib)?;
    let text = source::unless_it_panics(|| as_text(bytes, kind, sheet));
    let source = Source::decoded(path, &text.map_err(|cause| source::refusal(path, cause))?)?;
    let too_long = lines(&source.text).find(|line| line.text.len() > MAX_LINE_BYTES && !line.is_blank());
    match too_long {
        Some(line) => {
            Err(source.error_at(line.offset, format!("a line may have at most {MAX_LINE_BYTES} bytes")))
        }
        None => Ok(source),
    }
}

fn as_text(bytes: Vec<u8>, kind: &Kind, sheet: Option<&str>) -> Result<Vec<u8>> {
    let bytes = packed::without_gzip(bytes, kind.max_mib)?;
    if packed::is_zip(&bytes) {
        let mut archive = Archive::new(&bytes)?;
        if let Some(array) = archive.only_array(kind.max_mib)? {
            return rows_of_array(&array, kind);
        }
        archive.check_size(4 * kind.max_mib)?;
        return workbook::as_text(&bytes, kind, sheet);
    }
    ensure!(sheet.is_none(), "inclusions_sheet is for a workbook, and this is none");
    if npy::is_npy(&bytes) { rows_of_array(&bytes, kind) } else { Ok(bytes) }
}

fn rows_of_array(bytes: &[u8], kind: &Kind) -> Result<Vec<u8>> {
    let array = npy::Array::new(bytes)?;
    let width = match array.shape[..] {
        [width @ 1..=MAX_COLUMNS] => width,
        [rows, width @ 1..=MAX_COLUMNS] if rows <= kind.max_rows => width,
        _ => bail!("{} has rows of {}, but this has the shape {:?}", kind.name, kind.order, array.shape),
    };
    let mut text = String::new();
    for row in array.values(|value| value)?.chunks(width) {
        writeln!(text, "{}", Vec::from_iter(row.iter().map(|value| format!("{value:?}"))).join("\t"))?;
    }
    Ok(text.into())
}
