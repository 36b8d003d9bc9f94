//! XYZ files, plain and extended. A frame is a count, a line of comment, and so many rows.

use super::frames::{self, Frame};
use super::{KIND, Listing, NOT_RECTANGULAR, OwnBox};
use crate::sweep::number;
use crate::sweep::source::{Source, SweepError};
use crate::sweep::tabular::{self, Column, Line, Table};

const PLAIN_PROPERTIES: &str = "species:S:1:pos:R:3";
const MAX_COLUMNS: usize = 1000;

/// `None` if it is another kind of file.
pub(super) fn read(source: &Source, frame: Option<Frame>) -> Option<Result<Listing<'_>, SweepError>> {
    let lines = tabular::lines(&source.text).skip_while(Line::is_blank);
    let [count, comment, row] = Vec::from_iter(lines.clone().take(3)).try_into().ok()?;
    count.text.trim().parse::<usize>().ok()?;
    let is_number =
        Vec::from_iter(row.cells(' ').into_iter().take(4).map(|cell| number::parse(cell).is_some()));
    // A species may be a number, as any table's first cell may be.
    let is_named_so = source.path.extension().is_some_and(|it| it.eq_ignore_ascii_case("xyz"));
    let is_plain = matches!(is_number[..], [species, true, true, true] if !species || is_named_so)
        && tabular::names(comment, &KIND, 0).is_none();
    let is_extended = ["properties", "lattice"].iter().any(|key| value(comment, key).is_some());
    (is_plain || is_extended).then(|| listing(source, lines, frame))
}

fn listing<'a>(
    source: &Source,
    mut lines: impl Iterator<Item = Line<'a>> + Clone,
    frame: Option<Frame>,
) -> Result<Listing<'a>, SweepError> {
    let mut all = Vec::new();
    while let Some(line) = lines.find(|line| !line.is_blank()) {
        let refuse = |cause: &str| source.error_at(line.offset, cause);
        let count: usize = line.text.trim().parse().map_err(|_| {
            refuse(
                "a frame's count of rows must stand here: the frame before has more rows than it announces",
            )
        })?;
        let comment = lines.next().unwrap_or_default();
        let rows = lines.clone().filter(|line| !line.is_blank()).take(count);
        let found = lines.by_ref().filter(|line| !line.is_blank()).take(count).count();
        if found != count {
            return Err(refuse(&format!("this announces {count} rows, but {found} follow")));
        }
        all.push((comment, rows));
    }
    let (header, rows) = frames::choose(source, all, frame)?;
    let (rows, refuse) = (Vec::from_iter(rows), |cause: &str| source.error_at(header.offset, cause));
    let properties = value(header, "properties");
    let mut columns = columns(properties.unwrap_or(PLAIN_PROPERTIES))
        .ok_or_else(|| refuse("Properties must be name:type:count, as in species:S:1:pos:R:3:radius:R:1"))?;
    if properties.is_none() {
        // Nothing says what further cells are.
        columns.resize(MAX_COLUMNS, Column::default());
    }
    Ok(Listing {
        table: Table { header, columns, rows, separator: ' ', remarks: vec![header], ..Table::default() },
        custom: Some("an XYZ file is in Å by convention, but this one names no unit"),
        own_box: own_box(header).map_err(refuse)?,
        ..Listing::default()
    })
}

/// Of `key=value` or `key="several values"` in the comment.
fn value<'a>(comment: Line<'a>, key: &str) -> Option<&'a str> {
    let has_key = |&(at, _): &(usize, &str)| {
        comment.text[..at].split_whitespace().next_back().is_some_and(|it| it.eq_ignore_ascii_case(key))
    };
    let rest = comment.text[comment.text.match_indices('=').find(has_key)?.0 + 1..].trim_start();
    match rest.chars().next()? {
        quote @ ('"' | '\'') => rest[1..].split(quote).next(),
        '{' => rest[1..].split('}').next(),
        '[' => rest.split(if rest.starts_with("[[") { "]]" } else { "]" }).next(),
        _ => rest.split_whitespace().next(),
    }
}

fn columns(properties: &str) -> Option<Vec<Column>> {
    let mut columns = Vec::new();
    for property in Vec::from_iter(properties.split(':')).chunks(3) {
        let &[name, _, count] = property else { return None };
        match (
            name.to_lowercase().as_str(),
            count.parse::<usize>().ok().filter(|&it| it <= MAX_COLUMNS - columns.len())?,
        ) {
            ("pos" | "positions", count @ (2 | 3)) => {
                columns.extend(["x", "y", "z"].into_iter().take(count).map(Column::new));
            }
            // `Z` is the atomic number.
            (name, 1) if !["z", "type"].contains(&name) => {
                columns.push(Column::new(&name.replace("radii", "radius")));
            }
            (_, count) => columns.resize(columns.len() + count, Column::default()),
        }
    }
    Some(columns)
}

fn own_box(comment: Line<'_>) -> Result<Option<OwnBox>, &'static str> {
    let words = |key: &str| {
        let words = value(comment, key)?.split(|c: char| c.is_whitespace() || ",[]".contains(c));
        Some(Vec::from_iter(words.filter(|word| !word.is_empty())))
    };
    let numbers =
        |key: &str| words(key).map(|words| Vec::from_iter(words.into_iter().filter_map(number::parse)));
    let sides = match numbers("lattice").as_deref() {
        None => return Ok(None),
        Some(&[x, y, z] | &[x, 0.0, 0.0, 0.0, y, 0.0, 0.0, 0.0, z]) => [x, y, z],
        Some(all) if all.len() == 9 => return Err(NOT_RECTANGULAR),
        Some(_) => return Err("Lattice must have nine numbers"),
    };
    let corner = numbers("origin")
        .map_or(Ok([0.0; 3]), TryInto::try_into)
        .map_err(|_| "Origin must have three numbers")?;
    let flags = words("pbc").unwrap_or_default();
    let is_periodic = [0, 1, 2].map(|axis| flags.get(axis).is_none_or(|it| it.starts_with(['T', 't', '1'])));
    Ok(Some(OwnBox { corner, sides, is_periodic }))
}
