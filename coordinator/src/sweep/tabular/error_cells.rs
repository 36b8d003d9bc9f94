//! The cells in which a spreadsheet reports an error. They begin with `#`, as a comment does.

use super::line::SEPARATORS;
use crate::sweep::number;

/// In nearly every language an error ends in `!` or `?`, or has a `/`. These do not.
const UNMARKED: [&str; 8] = [
    "#NV",
    "#YOK",
    "#HIÁNYZIK",
    "#NEDOSTUPNÝ",
    "#NEDOSTUPNÉ",
    "#NENÍ_K_DISPOZICI",
    "#GETTING_DATA",
    "#VALUE",
];
/// As databases spell them.
const IN_ANY_CASE: [&str; 7] = ["#n/a", "#div/0!", "#num!", "#name?", "#value!", "#ref!", "#error!"];

/// An error in some language, a cell too narrow for its number, or else a comment in capitals.
pub(super) fn may_be_error(cell: &str) -> bool {
    let is_in_capitals = |rest: &str| {
        rest.chars().count() > 1 && !rest.contains(char::is_lowercase) && !rest.starts_with(char::is_numeric)
    };
    cell.strip_prefix('#').is_some_and(is_in_capitals) || is_of_database(cell)
}

fn is_of_database(cell: &str) -> bool {
    IN_ANY_CASE.iter().any(|error| error.eq_ignore_ascii_case(cell))
}

fn is_error(cell: &str) -> bool {
    may_be_error(cell) && (cell.ends_with(['!', '?']) || cell.contains('/') || UNMARKED.contains(&cell))
        || is_of_database(cell)
}

fn is_value(cell: &str) -> bool {
    may_be_error(cell) || number::parse(cell).is_some()
}

/// The first word of `text`, and the others.
fn words(text: &str) -> (&str, Vec<&str>) {
    let mut words = text.split(|c| c == '"' || SEPARATORS.contains(&c)).filter(|word| !word.is_empty());
    (words.next().unwrap_or(""), words.collect())
}

/// Whether a line that begins with `#` is a row all the same.
pub(super) fn begins_row(line: &str) -> bool {
    let (first, others) = words(line);
    let has_numbers = others.iter().filter_map(|cell| number::parse(cell)).count() > 2;
    let has_only_values = others.len() > 2 && others.iter().all(|cell| is_value(cell));
    let is_ornament = line.chars().all(|c| !c.is_alphanumeric() && !";\t,".contains(c));
    is_error(first) || may_be_error(first) && !is_ornament && (has_numbers || has_only_values)
}

/// Whether `rest`, which begins with `#` and follows `before` in a row, is more of its cells and no comment.
pub(super) fn continues_row(before: &str, rest: &str) -> bool {
    if before.trim().is_empty() {
        return begins_row(rest);
    }
    let is_separator = |c: char| c != ' ' && SEPARATORS.contains(&c);
    let (first, others) = words(rest);
    let goes_on = rest[first.len()..].starts_with(is_separator);
    if before.trim_end_matches(' ').ends_with(is_separator) {
        return is_error(first) || goes_on || may_be_error(first) && others.is_empty();
    }
    // As in the header "Particle #,x,y".
    let ends_name = first == "#" && goes_on;
    let is_spaced = !before.contains([';', '|'])
        && before.split_whitespace().all(|word| !word.ends_with(',') && word.matches(',').count() < 2);
    let is_narrow = first.chars().all(|c| c == '#');
    let is_among_values = (is_narrow || !others.is_empty()) && others.iter().all(|cell| is_value(cell));
    ends_name || is_spaced && (is_error(first) || may_be_error(first) && is_among_values)
}
