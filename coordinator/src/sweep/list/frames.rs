//! One moment of a file that holds several.

use std::collections::HashSet;

use super::columns;
use crate::sweep::source::{Source, SweepError};
use crate::sweep::tabular::Table;

#[derive(Clone, Copy)]
pub(super) enum Frame {
    /// From 1.
    Number(usize),
    Last,
}

pub(super) fn choose<T>(source: &Source, mut frames: Vec<T>, wanted: Option<Frame>) -> Result<T, SweepError> {
    let count = frames.len();
    let number = match wanted {
        Some(Frame::Number(number)) => number,
        None if count > 1 => {
            return Err(source.error(format!(
                "this file has {count} frames: choose one under [sample], as inclusions_frame = \"last\", or by its number from 1"
            )));
        }
        _ => count,
    };
    if !(1..=count).contains(&number) {
        return Err(source.error(format!("inclusions_frame is {number}, but this file has {count}")));
    }
    Ok(frames.swap_remove(number - 1))
}

/// Drops the rows of other frames than the chosen one.
pub(super) fn keep_rows(
    source: &Source,
    table: &mut Table<'_>,
    frame: Option<Frame>,
    notes: &mut Vec<String>,
) -> Result<(), SweepError> {
    let Table { columns, rows, separator, .. } = table;
    let Some(cell) = columns.iter().position(|it| ["frame", "slice", "timestep"].contains(&it.name.as_str()))
    else {
        return Ok(());
    };
    let mut seen = HashSet::new();
    let labels =
        Vec::from_iter(rows.iter().map(|row| row.cell(*separator, cell)).filter(|it| seen.insert(*it)));
    let has_z = columns::centre(columns).ok().flatten().is_some_and(|centre| centre.axes[2].is_some());
    if frame.is_none() && has_z && labels.len() > 1 {
        notes.push(format!(
            "its column {} has {} values, and the rows of all were read. inclusions_frame would choose one.",
            columns[cell].name,
            labels.len()
        ));
        return Ok(());
    }
    let chosen = choose(source, labels, frame)?;
    rows.retain(|row| row.cell(*separator, cell) == chosen);
    Ok(())
}
