//! The unit that a list's format, its title or its comments give to its lengths.

use pinscape_solver::parameters::Unit;

use super::Listing;
use crate::sweep::source::{Source, SweepError, quoted};
use crate::sweep::tabular::{Line, Said, is_pixel, said};
use crate::sweep::units::{self, Material};

pub(super) const UNIT_HELP: &str = "give the list's unit under [sample], as inclusions_unit = \"nm\" or \"xi\", or a pixel's size, as \"0.5 nm\"";

/// The size in ξ of the unit that the file states, if any, and what the user should know of that.
pub(super) fn stated_unit(
    source: &Source,
    listing: &Listing<'_>,
    material: Option<&Material>,
) -> Result<(Option<f64>, Option<String>), SweepError> {
    let refuse = |line: Line<'_>, cause: &str| source.error_at(line.offset, format!("{cause}: {UNIT_HELP}"));
    let size = |line: Line<'_>, unit: &str| {
        units::size(Unit::Length, "a list", unit, material)
            .map_err(|cause| source.error_at(line.offset, cause))
    };
    if let Some((line, nanometres)) = listing.unit_nm {
        return Ok((Some(nanometres * size(line, "nm")?), None));
    }
    let all = Vec::from_iter(
        listing.table.remarks.iter().flat_map(|&line| said(line.text).into_iter().map(move |it| (line, it))),
    );
    let mut stated = None;
    for (line, said) in &all {
        let Said::Unit(unit) = said else { continue };
        if is_pixel(unit) {
            return Err(refuse(*line, "this says that lengths are in pixels"));
        }
        let (_, first) = *stated.get_or_insert((*line, unit));
        if units::nanometres(first) != units::nanometres(unit) {
            return Err(refuse(*line, &format!("the file names both {first} and {unit}")));
        }
    }
    let cite = |line: Line<'_>| format!("line {}", source.line_number(line.offset));
    if let Some((line, unit)) = stated {
        let note = format!(
            "lengths were read in {unit}, as {} says. Give inclusions_unit = \"{unit}\" to confirm it.",
            cite(line)
        );
        return Ok((Some(size(line, unit)?), units::nanometres(unit).map(|_| note)));
    }
    if let Some((line, _)) = all.iter().find(|(_, said)| *said == Said::Scale) {
        return Err(refuse(
            *line,
            "this gives a scale, but not whether the lengths have been multiplied by it",
        ));
    }
    let aside = || listing.table.asides.iter().copied().find(|line| !said(line.text).is_empty());
    let name = source.path.file_stem().unwrap_or_default().to_string_lossy();
    let doubt = match all.first().map(|(line, _)| *line).or_else(aside) {
        Some(line) => Some(format!("{} mentions a unit ({})", cite(line), quoted(line.text.trim()))),
        None if said(&name).iter().any(|it| *it != Said::Unit("xi".into())) => {
            Some("its name mentions a unit".into())
        }
        None => listing.custom.map(String::from),
    };
    Ok((
        None,
        doubt.map(|doubt| format!("{doubt}, and its lengths were read in ξ. To be sure, {UNIT_HELP}.")),
    ))
}
