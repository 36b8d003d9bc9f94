//! Inclusion lists, as spreadsheets, scripts, particle codes and image tools save them.
//!
//! Each format gives a [`Listing`], and one [`Layout`] turns the rows of any listing into defects.

mod columns;
mod frames;
mod keys;
mod lammps;
mod layout;
mod remarks;
mod xyz;

use pinscape_solver::defects::{Defect, MAX_INCLUSIONS};

use super::source::{Source, SweepError};
use super::tabular::{self, DecimalMarks, Kind, Line, Table};
use super::units::Material;
pub(super) use keys::{KEYS, ListKeys};
use layout::Layout;

const KIND: Kind = Kind {
    name: "an inclusion list",
    max_mib: 128,
    max_rows: MAX_INCLUSIONS,
    is_header: |names| !matches!(columns::centre(names), Ok(None)),
    is_whole: |names| {
        let centre = columns::centre(names).ok().flatten();
        centre.is_some_and(|centre| matches!(columns::size(names, &centre), Ok(Some(_))))
    },
    headerless: &["x", "y", "z", "diameter", "shape"],
    order: "x, y, z, diameter",
    fewest_numbers: 4,
    telling_words: &[
        "r",
        "radius",
        "radii",
        "id",
        "index",
        "identifier",
        "count",
        "volume",
        "volumes",
        "area",
        "areas",
    ],
    header_help: "the header must name x, y, z and diameter (or radius), and may name shape",
    sheet_help: "choose one with inclusions_sheet under [sample]",
    empty: "no inclusion found: a row is x, y, z, diameter (n_p = 0 gives a clean sample)",
};

/// What a list is read for.
pub(super) struct Sample<'a> {
    pub size: [f64; 3],
    pub is_film: bool,
    pub material: Option<&'a Material>,
    pub keys: &'a ListKeys,
    /// Whether ξ differs between the sweep's points, as with `kelvin`. Then it cannot be taken for granted.
    pub needs_unit: bool,
}

/// A file's rows, and what it says about them.
#[derive(Default)]
struct Listing<'a> {
    table: Table<'a>,
    /// The unit that the format itself states, in nm.
    unit_nm: Option<(Line<'a>, f64)>,
    /// For a format whose lengths are seldom in ξ: what to say if they are read so.
    custom: Option<&'static str>,
    own_box: Option<OwnBox>,
}

/// The box that a file describes, in the file's unit.
#[derive(Clone, Copy)]
struct OwnBox {
    corner: [f64; 3],
    sides: [f64; 3],
    is_periodic: [bool; 3],
}

const NOT_RECTANGULAR: &str = "this box is not rectangular, as a sample's is";

pub(super) struct List {
    pub inclusions: Vec<Defect>,
    /// For `plan`: how it was read.
    pub description: String,
    /// One on each choice that the file left open.
    pub notes: Vec<String>,
}

pub(super) fn open(path: &std::path::Path, keys: &ListKeys) -> Result<Source, SweepError> {
    tabular::open(path, &KIND, keys.sheet.as_deref())
}

pub(super) fn parse(source: &Source, sample: &Sample<'_>) -> Result<List, SweepError> {
    let (frame, mut notes) = (sample.keys.frame, Vec::new());
    let mut listing = match lammps::read(source, frame).or_else(|| xyz::read(source, frame)) {
        Some(listing) => listing?,
        None => Listing { table: tabular::read(source, &KIND, &mut notes)?, ..Listing::default() },
    };
    if listing.table.rows.len() > MAX_INCLUSIONS {
        return Err(
            source.error(format!("at most {MAX_INCLUSIONS} inclusions are allowed, and this list has more"))
        );
    }
    frames::keep_rows(source, &mut listing.table, frame, &mut notes)?;
    if listing.table.rows.is_empty() {
        return Err(source.error(KIND.empty));
    }
    let (layout, table) = (Layout::new(source, &listing, sample, &mut notes)?, &listing.table);
    notes.extend(layout.doubt_about_last_rows(source, table)?);
    let (mut marks, largest) = (DecimalMarks::default(), sample.size.into_iter().fold(0.0, f64::max));
    let mut inclusions = Vec::with_capacity(table.rows.len());
    for &line in &table.rows {
        let cells = line.cells(table.separator);
        inclusions.push(layout.read(&cells).map_err(|cause| source.error_at(line.offset, cause))?);
        for place in layout.main_places() {
            let fits = |value: f64| layout.in_xi(place, value, &cells).is_ok_and(|it| it <= largest);
            marks.note(line, cells.get(place.cell).copied().unwrap_or(""), fits);
        }
    }
    marks.check(source)?;
    notes.extend(missed_film(&inclusions, sample).map(|note| layout.wording().restate(&note)));
    let noun = if inclusions.len() == 1 { "inclusion" } else { "inclusions" };
    let description = source.note(format!("{} {noun}, {}", inclusions.len(), layout.describe(table)));
    Ok(List { inclusions, description, notes: notes.iter().map(|note| source.note(note)).collect() })
}

fn missed_film(inclusions: &[Defect], sample: &Sample<'_>) -> Option<String> {
    let middle = sample.size[2] / 2.0;
    let misses =
        |it: &&Defect| it.shape().name == "sphere" && (it.centre()[2] - middle).abs() >= it.diameter() / 2.0;
    let missed = inclusions.iter().filter(misses).count();
    (sample.is_film && missed > 0).then(|| {
        format!(
            "{missed} of {} inclusions miss the film, which is the plane z = {} ξ. For discs, give inclusions_shape = \"column\".",
            inclusions.len(),
            middle
        )
    })
}
