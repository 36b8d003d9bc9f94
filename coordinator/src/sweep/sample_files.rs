//! The lists of inclusions and the maps that a sweep file names.

use pinscape_solver::parameters::{Parameters, Value};

use super::axis::{self, Located};
use super::document::Entry;
use super::list;
use super::map_file;
use super::source::{Source, SweepError};
use crate::rounding::short;

/// A key's files, each with its name.
pub(super) fn names(entry: Entry<'_>, is_swept: bool) -> Result<Vec<Located<'_, String>>, SweepError> {
    if entry.is_list() && !is_swept {
        return Err(
            entry.error(format!("{} takes one file here: to sweep it, move it to [sweep]", entry.key))
        );
    }
    let names = entry.items().into_iter().map(|item| Ok((item.text()?.to_owned(), item)));
    let names = names.collect::<Result<Vec<_>, SweepError>>()?;
    if names.is_empty() { Err(entry.expected("one file or more")) } else { axis::distinct(names) }
}

/// What tells the files apart: their last part, or all of their path if that repeats.
pub(super) fn labels(names: &[Located<'_, String>]) -> Vec<String> {
    let last =
        |name: &str| name.trim_end_matches(['/', '\\']).rsplit(['/', '\\']).next().unwrap_or(name).to_owned();
    let is_shared = |name: &str| names.iter().filter(|(other, _)| last(other) == last(name)).count() > 1;
    names.iter().map(|(name, _)| if is_shared(name) { name.clone() } else { last(name) }).collect()
}

pub(super) fn read_list(
    sweep: &Source,
    (name, entry): &Located<'_, String>,
    sample: &list::Sample<'_>,
) -> Result<list::List, SweepError> {
    list::parse(&list::open(&sweep.beside(name), sample.keys).map_err(|cause| entry.error(cause))?, sample)
}

pub(super) fn read_map(
    sweep: &Source,
    (name, entry): &Located<'_, String>,
    is_film: bool,
) -> Result<Value, SweepError> {
    map_file::read(&sweep.beside(name), is_film).map(Value::Map).map_err(|cause| entry.error(cause))
}

/// For `plan`, and a warning if the map looks like a mask that is taken for ε, or its levels miss its values.
pub(super) fn describe_map(label: &str, job: &Parameters) -> Option<(String, Option<String>)> {
    let (map, levels) = (job.epsilon_map.as_ref()?, job.map_levels.as_deref());
    let ([nx, ny, nz], [low, high]) =
        (map.shape(), map.epsilon_range(levels, job.epsilon).map(|it| short(it.into())));
    let share = map.pinning_share(levels, job.epsilon)?;
    let line = format!(
        "{label}: {nz} × {ny} × {nx} voxels [z, y, x], ε from {low} to {high}, {}% of them pin",
        short(100.0 * share)
    );
    let is_whole =
        |part: Vec<u8>| part.as_chunks().0.iter().all(|&bytes| f32::from_le_bytes(bytes).fract() == 0.0);
    let is_mask = levels.is_none() && map.range() == [0.0, 1.0] && map.parts(1 << 16).all(is_whole);
    let warning = format!(
        "{label} holds only 0 and 1, which are taken for ε: 1 is the bulk, and the {:.0}% that are 0 pin. If it is a \
         mask in which 1 marks an inclusion, give map_levels = [0, 1] under [sample].",
        100.0 * share
    );
    let [lowest, highest] = map.range();
    let is_flat = levels.is_some() && lowest < highest && (share == 0.0 || share == 1.0);
    let flat = format!(
        "with these map_levels, {} voxel of {label} pins: its values run from {lowest} to {highest}. Give the level of \
         the bulk first, and then that of an inclusion.",
        if share == 0.0 { "no" } else { "every" }
    );
    Some((line, is_mask.then_some(warning).or(is_flat.then_some(flat))))
}
