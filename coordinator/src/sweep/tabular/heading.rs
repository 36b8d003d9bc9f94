//! A column's heading: its name, and its unit.

use pinscape_solver::parameters::Unit;

use crate::sweep::units;

/// After a unit these words change what the column holds, as in "Radius (nm) error". Others are remarks.
const TELLING_WORDS: [&str; 16] = [
    "x",
    "y",
    "z",
    "error",
    "err",
    "sd",
    "std",
    "stdev",
    "dev",
    "deviation",
    "sigma",
    "uncertainty",
    "variance",
    "squared",
    "min",
    "max",
];

#[derive(Clone, Debug, Default)]
pub struct Column {
    pub written: String,
    /// In lower case, and with only its letters, digits and `%`: "Position.X (nm)" is `positionx`.
    pub name: String,
    pub unit: String,
    /// The first word, and the rest, which is taken for a unit if no column has that word for its whole name.
    pub stem: (String, String),
}

impl Column {
    /// "X (nm)", "x [nm]", "x_nm", "x in nm", "x/nm" and "X (nm) corrected" are all x in nm.
    pub fn new(written: &str) -> Self {
        let cell = written.to_lowercase().replace('\n', " ").replace('（', "(").replace('）', ")");
        // In "ξ(T) (nm)" the first bracket is an argument.
        let cell = if cell.matches(['(', '[']).count() > 1 { cell.replacen("(t)", "", 1) } else { cell };
        // R turns "x (nm)" into "x..nm.".
        let cell = cell
            .strip_suffix('.')
            .filter(|it| it.contains(".."))
            .map_or(cell.clone(), |it| it.replacen("..", "(", 1));
        let tidy = |unit: &str| {
            let unit = unit.trim_matches(|c: char| c.is_whitespace() || "()[]/".contains(c));
            plain_unit(unit.strip_prefix("in ").unwrap_or(unit))
        };
        let is_unit = |unit: &str| {
            let length = without_power(unit);
            is_pixel(length)
                || !length.is_empty()
                    && [Unit::Length, Unit::Angle].iter().any(|&it| units::takes(it, length))
        };
        let suffixed = || cell.rsplit_once(['_', '/', ' ']).filter(|(_, unit)| is_unit(unit));
        let (name, rest) = cell.split_once(['(', '[']).or_else(suffixed).unwrap_or((&cell, ""));
        let name = name.trim_end().trim_end_matches(" in").trim_end_matches("_in");
        let (unit, after) = rest.split_once([')', ']']).unwrap_or((rest, ""));
        let is_telling =
            |word: &&str| TELLING_WORDS.contains(word) || word.contains(char::is_numeric) || is_unit(word);
        let telling = String::from_iter(after.split(|c: char| !c.is_alphanumeric()).filter(is_telling));
        let (word, rest) = cell.split_once(['(', '[', '_', '/', ' ']).unwrap_or((&cell, ""));
        Self {
            written: written.into(),
            name: name.chars().chain(telling.chars()).filter(|&c| c.is_alphanumeric() || c == '%').collect(),
            unit: tidy(unit),
            stem: (word.into(), tidy(rest)),
        }
    }

    pub fn add_unit(&mut self, unit: &str) {
        self.unit += &plain_unit(unit);
        self.stem.1 += &plain_unit(unit);
    }
}

/// In lower case, and without its brackets. Programs that keep to ASCII write A for Å.
pub fn plain_unit(unit: &str) -> String {
    let unit = unit.trim_matches(['(', ')', '[', ']']).to_lowercase();
    match without_power(&unit) {
        base @ ("a" | "ang" | "a°" | "a\u{30a}") => format!("å{}", &unit[base.len()..]),
        _ => unit,
    }
}

/// Whether it is a unit of anything that a table may give.
pub(super) fn is_unit(written: &str) -> bool {
    let unit = plain_unit(written);
    let is_known = [Unit::Length, Unit::MagneticField].iter().any(|&measure| units::takes(measure, &unit));
    !unit.is_empty() && (is_known || is_pixel(&unit) || units::kelvin(0.0, &unit).is_some())
}

/// "nm^3", "nm3" and "nm³" are all nm.
pub fn without_power(unit: &str) -> &str {
    unit.trim_end_matches(['2', '3', '²', '³']).trim_end_matches(['^', '*'])
}

pub fn is_pixel(unit: &str) -> bool {
    ["px", "pix", "pixel", "pixels", "vox", "voxel", "voxels"].iter().any(|it| it.eq_ignore_ascii_case(unit))
}
