//! The text files of LAMMPS: dumps, and data files.

mod atom_styles;

use super::frames::{self, Frame};
use super::{Listing, NOT_RECTANGULAR, OwnBox};
use crate::sweep::source::{Source, SweepError, quoted};
use crate::sweep::tabular::{self, Column, Line, Table};

const CUSTOM: &str = "this LAMMPS file names no unit";
/// Each style of `units`, and its length in nm. That of `lj` has none.
const STYLES: [(&str, f64); 7] = [
    ("real", 0.1),
    ("metal", 0.1),
    ("si", 1e9),
    ("cgs", 1e7),
    ("electron", 0.052_917_721),
    ("micro", 1e3),
    ("nano", 1.0),
];

/// `None` if it is another kind of file.
pub(super) fn read(source: &Source, frame: Option<Frame>) -> Option<Result<Listing<'_>, SweepError>> {
    let lines = tabular::lines(&source.text).filter(|line| !line.is_blank());
    if item(lines.clone().find(|line| !line.is_comment())?).is_some() {
        return Some(dump(source, lines.filter(|line| !line.is_comment()), frame));
    }
    let gives_box = |line: Line<'_>| matches!(line.cells(' ')[..], [.., "xlo", "xhi"] | [_, _, _, "avec"]);
    lines.clone().take(40).any(gives_box).then(|| data(source, lines))
}

/// What follows `ITEM:`.
fn item(line: Line<'_>) -> Option<&str> {
    Some(line.text.trim().strip_prefix("ITEM:")?.trim_start())
}

fn dump<'a>(
    source: &'a Source,
    lines: impl Iterator<Item = Line<'a>> + Clone,
    frame: Option<Frame>,
) -> Result<Listing<'a>, SweepError> {
    let headings = || lines.clone().filter(|line| item(*line).is_some());
    let is = |name: &'static str| move |line: &Line<'_>| item(*line).is_some_and(|it| it.starts_with(name));
    let under = |heading: Line<'a>| {
        lines
            .clone()
            .skip_while(move |line| line.offset <= heading.offset)
            .take_while(|line| item(*line).is_none())
    };
    let all = Vec::from_iter(headings().filter(is("ATOMS")));
    if all.is_empty() {
        return Err(source.error("this LAMMPS dump has no ITEM: ATOMS"));
    }
    let header = frames::choose(source, all, frame)?;
    let latest = |name| headings().take_while(|line| line.offset < header.offset).filter(is(name)).last();
    let table = Table {
        header,
        columns: item(header).unwrap_or("").split_whitespace().skip(1).map(Column::new).collect(),
        rows: under(header).collect(),
        separator: ' ',
        remarks: tabular::lines(&source.text).take_while(|line| item(*line).is_none()).collect(),
        ..Table::default()
    };
    let mut listing = Listing { table, custom: Some(CUSTOM), ..Listing::default() };
    if listing.table.columns.is_empty() {
        return Err(source
            .error_at(header.offset, "this line must name the columns, as in ITEM: ATOMS id type x y z"));
    }
    if let Some(line) = latest("NUMBER OF ATOMS").and_then(|heading| under(heading).next()) {
        check_count(source, line, &listing)?;
    }
    if let Some(line) = latest("UNITS").and_then(|heading| under(heading).next()) {
        listing.unit_nm = unit(source, line, line.text.trim())?;
    }
    if let Some(heading) = latest("BOX BOUNDS") {
        listing.own_box = Some(
            bounds(heading, &Vec::from_iter(under(heading)))
                .map_err(|cause| source.error_at(heading.offset, cause))?,
        );
    }
    Ok(listing)
}

fn check_count(source: &Source, line: Line<'_>, listing: &Listing<'_>) -> Result<(), SweepError> {
    match (line.numbers(' ').first(), listing.table.rows.len()) {
        (Some(&stated), found) if stated != found as f64 => {
            Err(source.error_at(line.offset, format!("this announces {stated} rows, but {found} follow")))
        }
        _ => Ok(()),
    }
}

fn unit<'a>(source: &Source, line: Line<'a>, style: &str) -> Result<Option<(Line<'a>, f64)>, SweepError> {
    match STYLES.iter().find(|(name, _)| name.eq_ignore_ascii_case(style)) {
        Some(&(_, nanometres)) => Ok(Some((line, nanometres))),
        None if style.eq_ignore_ascii_case("lj") => Ok(None),
        None => Err(source.error_at(line.offset, format!("LAMMPS has no units {}", quoted(style)))),
    }
}

fn bounds(heading: Line<'_>, lines: &[Line<'_>]) -> Result<OwnBox, &'static str> {
    const DAMAGED: &str = "three lines must follow, with the box's lower and upper bounds";
    let words = heading.cells(' ');
    let flags = words.last_chunk().filter(|flags| flags.iter().all(|it| it.len() == 2 && !it.contains('z')));
    let is_periodic = flags.map_or([false; 3], |flags: &[&str; 3]| flags.map(|it| it == "pp"));
    let mut own = OwnBox { corner: [0.0; 3], sides: [0.0; 3], is_periodic };
    for axis in 0..3 {
        (own.corner[axis], own.sides[axis]) = match lines.get(axis).ok_or(DAMAGED)?.numbers(' ')[..] {
            [low, high] | [low, high, 0.0] => (low, high - low),
            // An edge and the corner.
            [x, y, z, corner] if is_along([x, y, z], axis) => (corner, [x, y, z][axis]),
            [_, _, _] | [_, _, _, _] => return Err(NOT_RECTANGULAR),
            _ => return Err(DAMAGED),
        };
    }
    Ok(own)
}

/// A turned box keeps some rounding noise.
fn is_along(edge: [f64; 3], axis: usize) -> bool {
    (0..3).all(|other| other == axis || edge[other].abs() <= 1e-9 * edge[axis])
}

/// From a data file's header, which gives its bounds, or its edges and its corner.
fn data_box<'a>(source: &Source, head: impl Iterator<Item = Line<'a>> + Clone) -> Result<OwnBox, SweepError> {
    let missing = || {
        source.error("this LAMMPS data file must give the box, from xlo to zhi, or as avec, bvec and cvec")
    };
    let ending =
        |word: &str| head.clone().find(|line| line.has_numbers(1) && line.cells(' ').last() == Some(&word));
    let vector = |line: Line<'_>| <[f64; 3]>::try_from(line.numbers(' ')).map_err(|_| missing());
    if let Some(line) = ending("yz").filter(|line| line.numbers(' ').iter().any(|&tilt| tilt != 0.0)) {
        return Err(source.error_at(line.offset, NOT_RECTANGULAR));
    }
    if ending("avec").is_none() {
        let sides = Vec::from_iter(["xhi", "yhi", "zhi"].into_iter().filter_map(ending));
        return bounds(Line::default(), &sides).map_err(|_| missing());
    }
    let corner = ending("origin").filter(|line| line.text.contains("abc")).map_or(Ok([0.0; 3]), vector)?;
    let mut sides = [0.0; 3];
    for (axis, name) in ["avec", "bvec", "cvec"].into_iter().enumerate() {
        let line = ending(name).ok_or_else(missing)?;
        let edge = vector(line)?;
        if !is_along(edge, axis) {
            return Err(source.error_at(line.offset, NOT_RECTANGULAR));
        }
        sides[axis] = edge[axis];
    }
    Ok(OwnBox { corner, sides, is_periodic: [false; 3] })
}

fn data<'a>(
    source: &Source,
    lines: impl Iterator<Item = Line<'a>> + Clone,
) -> Result<Listing<'a>, SweepError> {
    let header = lines.clone().find(|line| line.cells(' ') == ["Atoms"]);
    let header = header.ok_or_else(|| source.error("this LAMMPS data file has no section Atoms"))?;
    let head = lines.clone().take_while(|line| line.offset < header.offset);
    let rows = lines.skip_while(|line| line.offset <= header.offset).filter(|line| !line.is_comment());
    let rows = Vec::from_iter(rows.take_while(|line| line.has_numbers(1)));
    let style = header.text.split_once('#').map_or("", |(_, comment)| comment);
    let mut columns = atom_styles::columns(style, rows.first().map_or(0, |row| row.cells(' ').len()))
        .map_err(|cause| source.error_at(header.offset, cause))?;
    let widths = [columns.len(), columns.len() + atom_styles::IMAGE_FLAGS];
    if let Some(row) = rows.iter().find(|row| !widths.contains(&row.cells(' ').len())) {
        let ([plain, flagged], found) = (widths, row.cells(' ').len());
        let cause = format!("a row of this atom style has {plain} or {flagged} cells, but this has {found}");
        return Err(source.error_at(row.offset, cause));
    }
    columns.resize(widths[1], Column::default());
    let mut listing = Listing {
        table: Table { header, columns, rows, separator: ' ', ..Table::default() },
        custom: Some(CUSTOM),
        own_box: Some(data_box(source, head.clone())?),
        ..Listing::default()
    };
    if let Some(line) = head.clone().find(|line| matches!(line.cells(' ')[..], [_, "atoms"])) {
        check_count(source, line, &listing)?;
    }
    let title = head.clone().next().unwrap_or(header);
    match title.text.split_once("units = ").and_then(|(_, rest)| rest.split([' ', ',']).next()) {
        Some(style) if title.text.contains("write_data") => listing.unit_nm = unit(source, title, style)?,
        _ => listing.table.remarks.push(title),
    }
    Ok(listing)
}
