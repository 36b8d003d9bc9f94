//! A swept key: a value, a list or a range.

use std::collections::HashSet;

use super::document::{Entry, Table};
use super::source::SweepError;
use super::units::{Dimension, Material};
use super::{MAX_JOBS, number};

/// A value, and where the file gives it.
pub(super) type Located<'a, T> = (T, Entry<'a>);

pub(super) fn reals<'a>(
    entry: Entry<'a>,
    dimension: Dimension,
    material: Option<&Material>,
) -> Result<Vec<Located<'a, f64>>, SweepError> {
    let read = |item: Entry<'a>| item.quantity(dimension, material);
    let values = if entry.is_table() {
        real_range(entry, read)?.into_iter().map(|value| (value, entry)).collect()
    } else {
        entry.real_items()?.into_iter().map(|item| Ok((read(item)?, item))).collect::<Result<Vec<_>, _>>()?
    };
    if values.is_empty() {
        return Err(entry.expected("one value or more"));
    }
    Ok(values)
}

/// Seeds and replicas. Their range is `{ from = 1, to = 10 }`.
pub(super) fn wholes(entry: Entry<'_>, highest: u64) -> Result<Vec<u64>, SweepError> {
    let values: Vec<_> = if entry.is_table() {
        whole_range(entry, highest)?.into_iter().map(|value| (value, entry)).collect()
    } else {
        entry.items().into_iter().map(|item| Ok((item.whole(0, highest)?, item))).collect::<Result<_, _>>()?
    };
    if values.is_empty() {
        return Err(entry.expected("one value or more"));
    }
    check_distinct(&values, |value| value)?;
    Ok(values.into_iter().map(|(value, _)| value).collect())
}

/// A repeat is a slip of the hand, and would count one result twice.
pub(super) fn check_distinct<T: Copy + std::fmt::Display>(
    values: &[Located<'_, T>],
    bits: impl Fn(T) -> u64,
) -> Result<(), SweepError> {
    let mut seen = HashSet::new();
    match values.iter().find(|(value, _)| !seen.insert(bits(*value))) {
        Some((value, item)) => {
            Err(item.error(format!("{} has the value {value} twice: give each once", item.key)))
        }
        None => Ok(()),
    }
}

fn range_table(entry: Entry<'_>) -> Result<Table<'_>, SweepError> {
    entry.table(&["from", "to", "count", "spacing"], &format!("in the range of {}", entry.key))
}

fn part<'a>(entry: Entry<'a>, range: &Table<'a>, name: &str) -> Result<Entry<'a>, SweepError> {
    range.get(name).ok_or_else(|| {
        entry.error(format!(
            "the range of {} lacks {name}: write {{ from = 1, to = 4, count = 4 }}",
            entry.key
        ))
    })
}

fn is_logarithmic(range: &Table<'_>) -> Result<bool, SweepError> {
    Ok(range.read("spacing", |entry| entry.choice(&[("linear", false), ("log", true)]))?.unwrap_or(false))
}

fn real_range<'a>(
    entry: Entry<'a>,
    read: impl Fn(Entry<'a>) -> Result<f64, SweepError>,
) -> Result<Vec<f64>, SweepError> {
    let range = range_table(entry)?;
    let (first, last) = (part(entry, &range, "from")?, part(entry, &range, "to")?);
    let (from, to) = (read(first)?, read(last)?);
    let has_unit = |end: Entry<'_>| end.as_text().is_some();
    if has_unit(first) != has_unit(last) && from != 0.0 && to != 0.0 {
        return Err(
            entry.error(format!("the range of {} has a unit at one end only: give it at both", entry.key))
        );
    }
    let count = part(entry, &range, "count")?;
    let steps = count.whole(1, MAX_JOBS)? - 1;
    if steps == 0 && from != to {
        return Err(count.expected("2 or more where from and to differ"));
    }
    let logarithmic = is_logarithmic(&range)?;
    if logarithmic && (from <= 0.0 || to <= 0.0) {
        let message =
            format!("a log range needs both ends above 0, but {} runs from {from} to {to}", entry.key);
        return Err(entry.error(message));
    }
    let value = |step: usize| {
        let share = step as f64 / steps as f64;
        let linear = from * (1.0 - share) + to * share;
        match step {
            0 => from,
            _ if step == steps => to,
            _ if logarithmic => number::tidy(from * (to / from).powf(share)),
            // A range across zero should hit it exactly.
            _ if linear.abs() < 1e-14 * from.abs() => 0.0,
            _ => number::tidy(linear),
        }
    };
    Ok((0..=steps).map(value).collect())
}

fn whole_range(entry: Entry<'_>, highest: u64) -> Result<Vec<u64>, SweepError> {
    let range = range_table(entry)?;
    let from = part(entry, &range, "from")?.whole(0, highest)?;
    let span = part(entry, &range, "to")?.whole(from, highest)? - from;
    let steps = range.read("count", |count| count.whole(1, u64::MAX))?.map_or(span, |count| count - 1);
    if steps >= MAX_JOBS as u64 {
        return Err(
            entry.error(format!("a sweep may have at most {MAX_JOBS} jobs, but this range alone has more"))
        );
    }
    if is_logarithmic(&range)? || !span.is_multiple_of(steps) {
        let message =
            format!("{} takes whole numbers in equal steps: write {{ from = 1, to = 10 }}", entry.key);
        return Err(entry.error(message));
    }
    Ok((0..=steps).map(|step| from + step * (span / steps.max(1))).collect())
}
