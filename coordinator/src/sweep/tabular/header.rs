//! Where a table's rows begin, and what the lines above them say of its columns.

use super::line::{Line, SEPARATORS};
use super::{Column, Kind, data_frames, heading};
use crate::sweep::number;
use crate::sweep::source::{Source, SweepError, quoted};

/// How many rows show the table's separator and its width.
const SAMPLED_ROWS: usize = 100;
/// How far above the rows a header may stand.
const NEAREST_LINES: usize = 3;
const PROSE: [&str; 14] =
    ["and", "of", "in", "the", "vs", "versus", "for", "with", "from", "at", "by", "to", "on", "are"];
/// With spaces between the cells, these may end a name of two words, as in "Lateral Y" and "Ion Number".
const AXES: [&str; 3] = ["x", "y", "z"];
const ENDINGS: [&str; 7] = ["id", "number", "no", "nr", "index", "size", "error"];

#[derive(Default)]
pub(super) struct Start<'a> {
    /// The line of the names, and that of their units.
    pub header: Vec<Line<'a>>,
    pub columns: Vec<Column>,
    /// Its place in the head.
    pub first_row: usize,
    /// Whether the header only numbers the columns.
    pub is_counted: bool,
}

/// The first rows, which show what a header must fit.
struct Rows<'a> {
    lines: Vec<Line<'a>>,
    separator: char,
    width: usize,
}

impl<'a> Rows<'a> {
    fn new(from: &[Line<'a>]) -> Self {
        let lines = Vec::from_iter(from.iter().copied().filter(|it| it.has_numbers(2)).take(SAMPLED_ROWS));
        let separator = separator(&lines);
        Self {
            width: lines.iter().map(|row| row.cells(separator).len()).max().unwrap_or(0),
            lines,
            separator,
        }
    }
}

/// That of the first row that has numbers.
pub(super) fn separator(rows: &[Line<'_>]) -> char {
    rows.iter()
        .take(SAMPLED_ROWS)
        .find(|row| row.has_numbers(2))
        .or(rows.first())
        .map_or(',', Line::separator)
}

pub(super) fn find<'a>(
    source: &Source,
    head: &[Line<'a>],
    kind: &Kind,
    notes: &mut Vec<String>,
) -> Result<Start<'a>, SweepError> {
    let plain = plain_header(head, kind);
    let first_row = match plain {
        Some(at) => (at + 1..head.len()).find(|&row| !head[row].is_comment()),
        None => head.iter().position(|line| line.has_numbers(2) || line.begins_with_error()),
    };
    let first_row = first_row.ok_or_else(|| source.error(kind.empty))?;
    let rows = Rows::new(&head[first_row..]);
    let Some(at) = plain.or_else(|| (0..first_row).rfind(|&at| fits(head[at], kind, &rows))) else {
        notes.extend(doubt_about_titles(source, &head[..first_row], kind, &rows)?);
        return Ok(Start { first_row, ..Start::default() });
    };
    let named = names(head[at], kind, rows.width);
    let is_counted = named.is_none();
    let columns = named.or_else(|| data_frames::counted_columns(head[at], kind)).unwrap_or_default();
    // A name of two words would move all that follow it.
    let may_be_shifted = rows.separator == ' ' && !columns.get(..2).is_some_and(kind.is_header);
    if may_be_shifted && rows.width > 0 && columns.len() > rows.width {
        let (line, words, cells) = (source.line_number(head[at].offset), columns.len(), rows.width);
        notes.push(format!(
            "line {line} has {words} words and the rows {cells} cells, so its first {cells} words were taken for their \
             names. Put a name of several words in quotes."
        ));
    }
    let mut start = Start { header: vec![head[at]], columns, first_row, is_counted };
    start.take_units(source, head, at, notes);
    Ok(start)
}

/// The place of a header that is no comment.
fn plain_header(head: &[Line<'_>], kind: &Kind) -> Option<usize> {
    let has_names = |line: &Line<'_>| names(*line, kind, 0).is_some();
    let is_header = |line: &Line<'_>| !line.is_comment() && has_names(line);
    let is_under_names = |at: usize| head[..at].iter().any(|line| has_names(line) || line.has_numbers(3));
    let mut found = None;
    for (at, line) in head.iter().enumerate() {
        let is_title = || {
            let separator = line.separator();
            line.values(separator) < line.cells(separator).len() && head.get(at + 1).is_some_and(is_header)
        };
        if found.is_none() && data_frames::counted_columns(*line, kind).is_some() && !is_under_names(at) {
            found = Some(at);
        } else if found
            .map_or_else(|| line.has_numbers(kind.fewest_numbers) && !is_title(), |_| line.has_numbers(2))
        {
            break;
        } else if is_header(line) {
            found = Some(at);
        }
    }
    found
}

/// `None` unless the line is a header of this kind. It is divided into `width` names, if that can be done.
pub fn names(line: Line<'_>, kind: &Kind, width: usize) -> Option<Vec<Column>> {
    let after_label = line.text.rsplit_once(':').map(|(_, rest)| rest).filter(|_| line.is_comment());
    let columns = |cells: &[String]| {
        Some(Vec::from_iter(cells.iter().map(|cell| Column::new(cell))))
            .filter(|columns| (kind.is_header)(columns))
    };
    let divided = |text: &str, separator: char| {
        let joined = text.replace(" (", "(").replace(" [", "[");
        let text = if separator == ' ' { joined.as_str() } else { text };
        let cells = Vec::from_iter(Line { text, ..line }.cells(separator).into_iter().map(String::from));
        let others = match separator {
            _ if cells.len() <= width || width == 0 => Vec::new(),
            ' ' => vec![
                at_widest_gaps(text, width),
                glued(&cells, &AXES),
                glued(&cells, &ENDINGS),
                glued(&glued(&cells, &AXES), &ENDINGS),
            ],
            // A tab may follow the comment's mark.
            _ if line.is_comment() && cells[0].is_empty() => vec![cells[1..].to_vec()],
            _ => Vec::new(),
        };
        others.iter().filter(|other| other.len() == width).chain([&cells]).find_map(|cells| columns(cells))
    };
    let texts = after_label.into_iter().chain([line.text]);
    texts
        .flat_map(|text| SEPARATORS.map(|separator| (text, separator)))
        .find_map(|(text, it)| divided(text, it))
}

/// In aligned columns, the gaps between names are wider than those within one.
fn at_widest_gaps(text: &str, width: usize) -> Vec<String> {
    let text = text.trim_start_matches(['#', '%']).trim();
    let at_gaps = |gap: usize| {
        let mark = " ".repeat(gap);
        Vec::from_iter(text.split(&mark).map(str::trim).filter(|it| !it.is_empty()).map(String::from))
    };
    (2..8).map(at_gaps).find(|cells| cells.len() == width).unwrap_or_default()
}

/// Joins each of `endings` to the word before it, unless that is an axis.
fn glued(words: &[String], endings: &[&str]) -> Vec<String> {
    let is_among = |word: &str, list: &[&str]| list.contains(&Column::new(word).name.as_str());
    let mut cells = Vec::<String>::new();
    for word in words {
        match cells
            .last_mut()
            .filter(|last| !last.contains(' ') && !is_among(last, &AXES) && is_among(word, endings))
        {
            Some(last) => *last = format!("{last} {word}"),
            None => cells.push(word.clone()),
        }
    }
    cells
}

/// numpy writes its header as a comment, and words may follow the names.
fn fits(line: Line<'_>, kind: &Kind, rows: &Rows<'_>) -> bool {
    names(line, kind, rows.width).is_some_and(|names| match names.get(..rows.width) {
        Some(first) => {
            names.len() <= rows.width + 1 && !is_prose(line)
                || names.len() == rows.width
                || (kind.is_whole)(first)
        }
        None => names.len() + 1 == rows.width && data_frames::have_labels(&rows.lines, rows.separator),
    })
}

fn words(line: Line<'_>) -> Vec<String> {
    line.text
        .split(|c: char| !c.is_alphanumeric())
        .filter(|it| !it.is_empty())
        .map(str::to_lowercase)
        .collect()
}

fn is_prose(line: Line<'_>) -> bool {
    words(line).iter().any(|word| PROSE.contains(&word.as_str()))
}

/// Above a table without a header, refuses a line that is plainly meant for one. Returns a note on one that may be.
fn doubt_about_titles(
    source: &Source,
    titles: &[Line<'_>],
    kind: &Kind,
    rows: &Rows<'_>,
) -> Result<Option<String>, SweepError> {
    let (help, order, mut note) = (kind.header_help, kind.order, None);
    for (distance, &line) in titles.iter().rev().enumerate() {
        let cells = line.cells(rows.separator);
        if !line.is_comment()
            && (cells.len() == rows.width || cells.first().is_some_and(|it| number::parse(it).is_some()))
        {
            let cause = format!("this line is neither a row nor a header: {help}; a title can start with #");
            return Err(source.error_at(line.offset, cause));
        }
        let has_a_name_each = |separator: char| {
            let text = line.text.replace(" (", "(").replace(" [", "[");
            let line = Line { text: &text, ..line };
            line.cells(separator).len() == rows.width && line.values(separator) == 0
        };
        let words = words(line);
        let is_telling = words.iter().any(|word| kind.telling_words.contains(&word.as_str()));
        let is_spaced = has_a_name_each(' ') && !is_prose(line);
        let has_symbols =
            words.iter().any(|word| word.chars().count() < 3) || line.text.contains(['(', '[', '_']);
        let is_header = is_spaced && (is_telling || has_symbols && !line.text.contains([':', '=']))
            || rows.separator != ' ' && has_a_name_each(rows.separator)
            || line.text.matches('"').count() == 2 * rows.width && has_a_name_each(' ');
        let named = names(line, kind, rows.width).filter(|_| !is_prose(line));
        let is_in_order =
            |names: &Vec<Column>| names.iter().zip(kind.headerless).all(|(it, name)| it.name == *name);
        if distance < NEAREST_LINES && (is_header || named.is_some_and(|names| !is_in_order(&names))) {
            return Err(source.error_at(
                line.offset,
                format!(
                    "this line looks like a header, but does not name the {} columns below it in known words: {help}. \
                     If the columns are {order}, put that header above the rows",
                    rows.width
                ),
            ));
        }
        if note.is_none() && (is_telling || is_spaced && distance < NEAREST_LINES) {
            let (number, text) = (source.line_number(line.offset), quoted(line.text.trim()));
            note = Some(format!(
                "line {number} ({text}) was taken for a title, so the columns were read as {order}. A header would settle that."
            ));
        }
    }
    Ok(note)
}

impl<'a> Start<'a> {
    /// Origin and instruments put the units in a row of their own under the names, and Origin remarks under those.
    fn take_units(&mut self, source: &Source, head: &[Line<'a>], header: usize, notes: &mut Vec<String>) {
        let units = |at: usize| {
            let line = head.get(at).filter(|line| at + 1 < head.len() && !line.has_numbers(2))?;
            let are_units = |cells: &Vec<&str>| {
                let count = cells.iter().filter(|cell| heading::is_unit(cell)).count();
                let is_whole = !line.is_comment() || cells.len() == self.columns.len() && !is_prose(*line);
                cells.len() <= self.columns.len() && count >= 2 && is_whole
            };
            Some((at, SEPARATORS.into_iter().map(|separator| line.cells(separator)).find(are_units)?))
        };
        let Some((at, units)) = units(header + 1).or_else(|| units(self.first_row)) else { return };
        self.columns.iter_mut().zip(units).for_each(|(column, unit)| column.add_unit(unit));
        self.header.push(head[at]);
        self.first_row = self.first_row.max(at + 1);
        let next = head[self.first_row];
        let is_word = |cell: &&str| {
            cell.is_empty() || cell.starts_with(char::is_alphabetic) && cell.parse::<f64>().is_err()
        };
        let separator = separator(&head[self.first_row..]);
        if self.first_row + 1 < head.len() && !next.is_comment() && next.cells(separator).iter().all(is_word)
        {
            notes.push(format!(
                "line {} was taken for remarks on the columns.",
                source.line_number(next.offset)
            ));
            self.first_row += 1;
        }
    }
}
