//! A material's table: ξ and λ at several temperatures, in the sweep file or in a file of its own.

use super::{nanometres, temperature};
use crate::sweep::document::Entry;
use crate::sweep::number;
use crate::sweep::source::{Source, SweepError, quoted};
use crate::sweep::tabular::{self, Column, DecimalMarks, Kind, Said, Table};
use crate::sweep::units::{self, Material};

/// A temperature in K, and the lengths at it.
pub(super) type Row = (f64, Material);

const KIND: Kind = Kind {
    name: "a material's table",
    max_mib: 1,
    max_rows: 1 << 20,
    is_header: |names| {
        count_quantities(names) >= 2 && names.iter().any(|it| Quantity::Temperature.unit_in(it).is_some())
    },
    is_whole: |names| count_quantities(names) >= 3,
    headerless: &["t", "xi", "lambda"],
    order: "T (K), xi (nm), lambda (nm)",
    fewest_numbers: 3,
    telling_words: &["xi", "ξ", "lambda", "λ", "kappa", "κ", "bc2", "hc2", "c2"],
    header_help: "the header must name T, and two of xi (or Bc2), lambda and kappa, as in T (K), xi (nm), lambda (nm)",
    sheet_help: "save the one that is meant alone",
    empty: "no row found: a row is T in K, and ξ and λ in nm",
};

#[derive(Clone, Copy, PartialEq)]
enum Quantity {
    Temperature,
    Xi,
    Lambda,
    /// Along c.
    UpperField,
    Kappa,
}

impl Quantity {
    const ALL: [Self; 5] = [Self::Temperature, Self::Xi, Self::Lambda, Self::UpperField, Self::Kappa];

    /// Its name in messages, the words of which a heading needs one, and those that it may have besides.
    fn words(self) -> (&'static str, &'static [&'static str], &'static [&'static str]) {
        const IN_PLANE: &[&str] = &["ab", "inplane", "gl", "ginzburglandau", "london", "magnetic", "l"];
        match self {
            Self::Temperature => {
                ("T", &["temperature", "température", "temperatur", "temp", "kelvin", "t"], &["sample"])
            }
            Self::Xi => ("xi", &["coherencelength", "kohärenzlänge", "xi", "ξ"], IN_PLANE),
            Self::Lambda => (
                "lambda",
                &["penetrationdepth", "penetrationlength", "eindringtiefe", "lambda", "lamda", "λ"],
                IN_PLANE,
            ),
            Self::UpperField => {
                ("Bc2", &["uppercriticalfield", "bc2", "hc2"], &["mu0", "μ0", "µ0", "u0", "perp", "c"])
            }
            Self::Kappa => ("kappa", &["kappa", "κ", "parameter"], &["gl", "ginzburglandau", "ab"]),
        }
    }

    fn is_named(self, name: &str) -> bool {
        let (_, needed, optional) = self.words();
        let (mut rest, mut is_named) =
            (name.replace("mathrm", "").replace('₂', "2").replace('₀', "0"), false);
        while let Some(word) = needed.iter().chain(optional).find(|word| rest.starts_with(**word)) {
            is_named |= needed.contains(word);
            rest.drain(..word.len());
        }
        is_named && rest.is_empty()
    }

    /// The unit that the column has, if it gives this quantity.
    fn unit_in(self, column: &Column) -> Option<String> {
        // "ξ(T)" has no unit, but may get one from a row of units.
        let is_argument =
            self != Self::UpperField || column.unit != "t" && column.written.to_lowercase().contains("(t)");
        let unit = column.unit.strip_prefix('t').filter(|_| is_argument).unwrap_or(&column.unit);
        if self.is_named(&column.name) {
            // A `t (nm)` is a thickness.
            let is_other = self == Self::Temperature && units::nanometres(unit).is_some()
                || column.name == "t" && unit == "s";
            return (!is_other).then(|| unit.into());
        }
        let written = column.written.trim_end_matches('.');
        let (name, unit) = written.rsplit_once(['_', '/', ' ', '.', ','])?;
        let unit = tabular::plain_unit(unit);
        (self.is_named(&Column::new(name.trim_end_matches('.').trim_end_matches(" in")).name)
            && self.convert(1.0, &unit).is_some())
        .then_some(unit)
    }

    /// To K, nm or T.
    fn convert(self, value: f64, unit: &str) -> Option<f64> {
        let size = match self {
            _ if unit.is_empty() => 1.0,
            Self::Temperature => return units::kelvin(value, unit),
            Self::Xi | Self::Lambda => units::nanometres(unit)?,
            Self::UpperField => units::tesla(unit)?,
            Self::Kappa => ["-", "1", "dimensionless"].contains(&unit).then_some(1.0)?,
        };
        Some(number::tidy(value * size))
    }

    fn wrong_unit(self, written: &str) -> String {
        let units = match self {
            Self::Temperature => "K, mK or °C",
            Self::Xi | Self::Lambda => "Å, nm, µm or m",
            Self::UpperField => "T, mT, Oe or kOe",
            Self::Kappa => "no unit",
        };
        format!("{} takes {units}, but this is {}", self.words().0, quoted(written))
    }
}

fn count_quantities(columns: &[Column]) -> usize {
    Quantity::ALL.iter().filter(|quantity| columns.iter().any(|it| quantity.unit_in(it).is_some())).count()
}

/// A column that is read.
struct Place {
    quantity: Quantity,
    cell: usize,
    unit: String,
}

impl Place {
    /// A unit in the cell holds over the column's. What follows `±` is an error bar.
    fn read(&self, cell: &str) -> Result<f64, String> {
        let name = self.quantity.words().0;
        let (text, error_bar) = cell.split_once('±').or(cell.split_once("+/-")).unwrap_or((cell, ""));
        let with_unit = |text| units::split(name, text).ok();
        let (value, unit) = number::parse(text.trim())
            .map(|value| (value, with_unit(error_bar).map_or("", |(_, unit)| unit)))
            .or_else(|| with_unit(text))
            .ok_or_else(|| tabular::no_number(name, cell))?;
        let unit = if unit.is_empty() { self.unit.clone() } else { tabular::plain_unit(unit) };
        self.quantity.convert(value, &unit).ok_or_else(|| self.quantity.wrong_unit(cell))
    }
}

/// By rising temperature. `entry` is `[[4.2, 1.5, 140], …]`, or the name of a file.
pub(super) fn read(
    entry: Entry<'_>,
    sweep: &Source,
    notes: &mut Vec<String>,
) -> Result<Vec<Row>, SweepError> {
    let row = |row: Entry<'_>| match row.items()[..] {
        [kelvin, xi, lambda] => {
            Ok((temperature(kelvin)?, Material { xi_nm: nanometres(xi)?, lambda_nm: nanometres(lambda)? }))
        }
        _ => Err(row.expected("three numbers in each row: T in K, and ξ and λ in nm")),
    };
    let mut rows = match entry.as_text() {
        Some(name) => {
            let file = tabular::open(&sweep.beside(name), &KIND, None).map_err(|cause| entry.error(cause))?;
            let mut own = Vec::new();
            let rows = rows_of_file(&file, &mut own)?;
            notes.extend(own.iter().map(|note| file.note(note)));
            rows
        }
        None => entry.items().into_iter().map(row).collect::<Result<Vec<_>, _>>()?,
    };
    rows.sort_by(|one, other| one.0.total_cmp(&other.0));
    rows.dedup();
    match rows.windows(2).find(|pair| pair[0].0 == pair[1].0) {
        Some(pair) => {
            Err(entry.error(format!("table has two different rows at {} K: keep one sample's", pair[0].0)))
        }
        None if rows.len() < 2 => {
            Err(entry.error("table must have two rows or more, each at a temperature of its own"))
        }
        None => Ok(rows),
    }
}

fn rows_of_file(file: &Source, notes: &mut Vec<String>) -> Result<Vec<Row>, SweepError> {
    let mut table = tabular::read(file, &KIND, notes)?;
    if table.columns.is_empty() {
        table.columns = KIND.headerless.iter().copied().map(Column::new).collect();
    }
    let mut places = places(&table.columns).map_err(|cause| file.error_at(table.header.offset, cause))?;
    take_stated_unit(file, &table, &mut places, notes)?;
    let unread =
        table.columns.iter().enumerate().filter(|(cell, _)| places.iter().all(|it| it.cell != *cell));
    let unread =
        Vec::from_iter(unread.filter(|(_, it)| !it.name.is_empty()).map(|(_, it)| quoted(&it.written)));
    notes.extend(
        (!unread.is_empty()).then(|| format!("these columns were not read: {:.300}.", unread.join(", "))),
    );

    let (mut rows, mut marks, mut gaps) = (Vec::new(), DecimalMarks::default(), Vec::new());
    for &line in &table.rows {
        let (cells, refuse) =
            (line.cells(table.separator), |cause: String| file.error_at(line.offset, cause));
        if cells.len() > table.columns.len() {
            return Err(refuse(tabular::too_many_cells(cells.len())));
        }
        if table.separator == ' ' && cells.len() < table.columns.len() {
            return Err(refuse(
                "this row lacks a cell, and spaces do not show which: separate cells by commas".into(),
            ));
        }
        let cell = |place: &Place| cells.get(place.cell).copied().unwrap_or("");
        let mut values = [None; Quantity::ALL.len()];
        for place in places.iter().filter(|place| !cell(place).is_empty()) {
            values[place.quantity as usize] = Some(place.read(cell(place)).map_err(refuse)?);
            marks.note(line, cell(place), |value| {
                place.quantity != Quantity::Temperature || value < 1e3 || place.unit == "mk"
            });
        }
        match places.iter().find(|place| cell(place).is_empty()) {
            Some(place) => gaps.push((line, place.quantity.words().0)),
            None => rows.push((line, values)),
        }
    }
    marks.check(file)?;
    let cite = |(line, name): &(tabular::Line<'_>, &str)| {
        format!("line {} has no {name}", file.line_number(line.offset))
    };
    if !gaps.is_empty() {
        let cited = Vec::from_iter(gaps.iter().take(5).map(cite)).join(", ");
        if rows.len() < 2 {
            return Err(file.error(format!("the table needs two whole rows or more, but {cited}")));
        }
        notes.push(format!("rows with an empty cell were left out, {} in all: {cited}.", gaps.len()));
    }
    rows.into_iter()
        .map(|(line, values)| row(values).map_err(|cause| file.error_at(line.offset, cause)))
        .collect()
}

/// `values` are those of [`Quantity::ALL`].
fn row(values: [Option<f64>; Quantity::ALL.len()]) -> Result<Row, String> {
    let [kelvin, xi, lambda, field, kappa] = values;
    let kelvin = kelvin.filter(|it| (0.0..=1000.0).contains(it)).ok_or("T must be between 0 and 1000 K")?;
    if values[1..].iter().flatten().any(|&value| value <= 0.0) {
        return Err("ξ, λ, B_c2 and κ must be above 0: leave out the row at T_c, and those above it".into());
    }
    let (xi, kappa) = (xi.or(field.map(Material::xi_nm_at)), kappa.unwrap_or(f64::NAN));
    let xi_nm = xi.or(lambda.map(|lambda| lambda / kappa)).unwrap_or(f64::NAN);
    let material =
        Material { xi_nm: number::tidy(xi_nm), lambda_nm: number::tidy(lambda.unwrap_or(kappa * xi_nm)) };
    material.check().map(|()| (kelvin, material))
}

/// The temperature's, and the first two that give ξ and λ.
fn places(columns: &[Column]) -> Result<Vec<Place>, String> {
    let mut places = Vec::<Place>::new();
    for quantity in Quantity::ALL {
        let has_xi = places.iter().any(|it| it.quantity == Quantity::Xi);
        if places.len() == 3 || quantity == Quantity::UpperField && has_xi {
            continue;
        }
        let mut found =
            columns.iter().enumerate().filter_map(|(cell, it)| Some((cell, quantity.unit_in(it)?)));
        let Some((cell, unit)) = found.next() else { continue };
        if let Some((other, _)) = found.next() {
            let [one, other] = [cell, other].map(|cell| quoted(&columns[cell].written));
            return Err(format!("{one} and {other} both give {}: keep one", quantity.words().0));
        }
        quantity
            .convert(1.0, &unit)
            .ok_or_else(|| quantity.wrong_unit(&format!("{} in {unit}", columns[cell].written)))?;
        places.push(Place { quantity, cell, unit });
    }
    if places.len() < 3 {
        let unknown = columns
            .iter()
            .filter(|it| !it.name.is_empty() && count_quantities(std::slice::from_ref(it)) == 0);
        let unknown = Vec::from_iter(unknown.map(|it| format!(" {} is none of them.", quoted(&it.written))));
        return Err(format!("{}.{:.300}", KIND.header_help, unknown.concat()));
    }
    Ok(places)
}

/// Bare lengths are in nm, unless a title or a comment says otherwise.
fn take_stated_unit(
    file: &Source,
    table: &Table<'_>,
    places: &mut [Place],
    notes: &mut Vec<String>,
) -> Result<(), SweepError> {
    const HELP: &str = "Name each unit in the header, as in T (K), xi (Å), lambda (nm)";
    let is_bare = |place: &&mut Place| place.unit.is_empty();
    for place in places.iter_mut().filter(is_bare) {
        let name = place.quantity.words().0;
        let mut stated = None;
        for line in &table.remarks {
            let number = || file.line_number(line.offset);
            let words = || line.text.split(|c: char| !c.is_alphabetic() && c != '°');
            let (doubt, units) = match place.quantity {
                Quantity::Xi | Quantity::Lambda => {
                    let said = tabular::said(line.text);
                    let units = said
                        .iter()
                        .filter_map(|it| if let Said::Unit(unit) = it { Some(unit.clone()) } else { None });
                    (
                        line.text.contains("in A") || words().any(|it| ["Å", "µm", "μm", "um"].contains(&it)),
                        Vec::from_iter(units),
                    )
                }
                Quantity::Temperature => {
                    (words().any(|it| ["°C", "Celsius", "mK"].contains(&it)), Vec::new())
                }
                _ => (words().any(|it| ["Oe", "kOe", "mT", "kG"].contains(&it)), Vec::new()),
            };
            for unit in &units {
                let (size, first) = (units::nanometres(unit), stated.get_or_insert(unit.clone()));
                if size.is_none() || size != units::nanometres(first) {
                    return Err(file
                        .error_at(line.offset, format!("this leaves the unit of {name} in doubt. {HELP}")));
                }
            }
            match units.first() {
                Some(unit) if units::nanometres(unit) != Some(1.0) => {
                    notes.push(format!("{name} was read in {unit}, as line {} says. {HELP}.", number()));
                }
                None if doubt => notes.push(format!(
                    "line {} mentions a unit, which was not taken for that of {name}. {HELP}.",
                    number()
                )),
                _ => {}
            }
        }
        place.unit = stated.unwrap_or_default();
    }
    Ok(())
}
