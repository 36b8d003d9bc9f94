//! The lines of a table, and their cells.

use super::{error_cells, heading};
use crate::sweep::{number, units};

pub(super) const MAX_LINE_BYTES: usize = 10_000;
/// How many of a line's `#` are examined for the start of a comment.
const MAX_HASHES: usize = 200;
/// In the order tried. A space stands for any run of white space.
pub(super) const SEPARATORS: [char; 5] = [';', '\t', '|', ',', ' '];

#[derive(Clone, Copy, Default)]
pub struct Line<'a> {
    pub offset: usize,
    pub text: &'a str,
}

/// Blank ones too.
pub fn lines(text: &str) -> impl Iterator<Item = Line<'_>> + Clone {
    text.split('\n').scan(0, |offset, text| {
        Some(Line { offset: std::mem::replace(offset, *offset + text.len() + 1), text })
    })
}

/// The lines that are neither blank nor rules. A break inside a quoted cell ends none.
pub(super) fn records(text: &str) -> impl Iterator<Item = Line<'_>> + Clone {
    let at = |offset: usize| {
        let rest = text.get(offset..)?;
        let line = Line { offset, text: rest.split('\n').next()? };
        let length = (line.text.contains('"') && !line.is_comment()).then(|| record_length(rest)).flatten();
        Some(length.map_or(line, |length| Line { offset, text: &rest[..length] }))
    };
    std::iter::successors(at(0), move |line| at(line.offset + line.text.len() + 1))
        .filter(|line| !line.is_blank() && !line.is_rule())
}

/// `None` if a quote that opens a cell does not close one.
fn record_length(text: &str) -> Option<usize> {
    let is_boundary =
        |byte: Option<&u8>| byte.is_none_or(|&it| it == b'\n' || SEPARATORS.contains(&it.into()));
    let (bytes, mut at, mut in_quotes) = (text.as_bytes(), 0, false);
    while at <= MAX_LINE_BYTES {
        match bytes.get(at) {
            None | Some(b'\n') if !in_quotes => return Some(at),
            None => return None,
            Some(b'"') if !in_quotes => in_quotes = is_boundary(bytes[..at].last()),
            Some(b'"') if bytes.get(at + 1) == Some(&b'"') => at += 1,
            Some(b'"') if is_boundary(bytes.get(at + 1)) => in_quotes = false,
            Some(b'"') => return None,
            _ => {}
        }
        at += 1;
    }
    None
}

impl<'a> Line<'a> {
    pub fn is_comment(&self) -> bool {
        let text = self.text.trim_start().trim_start_matches('"');
        text.starts_with('%') || text.starts_with('#') && !error_cells::begins_row(text)
    }

    /// An empty spreadsheet row still has its separators.
    pub fn is_blank(&self) -> bool {
        self.text.chars().all(|c| c.is_whitespace() || c == '"' || SEPARATORS.contains(&c))
    }

    /// As is drawn under a header, or round a pasted table.
    fn is_rule(&self) -> bool {
        let is_stroke = |c: char| "-=_─═`".contains(c);
        let is_ornament = |c: char| c.is_whitespace() || "+:#\"".contains(c) || SEPARATORS.contains(&c);
        self.text.chars().all(|c| is_stroke(c) || is_ornament(c)) && self.text.contains(is_stroke)
    }

    /// The comment that follows its cells.
    pub fn tail(&self) -> Option<Self> {
        let is_outside_quotes = |&at: &usize| self.text[..at].matches('"').count().is_multiple_of(2);
        let begins_comment = |&at: &usize| {
            let (before, rest) = self.text.split_at(at);
            before.ends_with(' ') && is_outside_quotes(&at) && !error_cells::continues_row(before, rest)
        };
        let at = self.text.match_indices('#').map(|(at, _)| at).take(MAX_HASHES).find(begins_comment)? - 1;
        Some(Self { offset: self.offset + at, text: &self.text[at..] })
    }

    /// The cells up to the last that holds something, or up to a `#`.
    pub fn cells(&self, separator: char) -> Vec<&'a str> {
        let text = if self.is_comment() { self.text.trim_start_matches(['#', '%', ' ']) } else { self.text };
        let text = &text[..Line { offset: 0, text }.tail().map_or(text.len(), |tail| tail.offset)];
        let mut in_quotes = false;
        let ends_cell = |c: char| {
            in_quotes ^= c == '"';
            !in_quotes && if separator == ' ' { c.is_whitespace() } else { c == separator }
        };
        let mut cells: Vec<_> = text
            .split(ends_cell)
            .take_while(|cell| separator != ' ' || !cell.starts_with('#') || error_cells::may_be_error(cell))
            .map(|cell| cell.trim_matches(|c: char| c.is_whitespace() || "\"'".contains(c)))
            .filter(|cell| separator != ' ' || !cell.is_empty())
            .collect();
        while cells.last() == Some(&"") {
            cells.pop();
        }
        cells
    }

    /// Empty if the row is shorter.
    pub fn cell(&self, separator: char, index: usize) -> &'a str {
        self.cells(separator).get(index).copied().unwrap_or("")
    }

    pub fn numbers(&self, separator: char) -> Vec<f64> {
        self.cells(separator).into_iter().filter_map(number::parse).collect()
    }

    /// How many cells are numbers, with or without a unit.
    pub fn values(&self, separator: char) -> usize {
        let has_unit = |cell: &str| {
            units::split("", cell).is_ok_and(|(_, unit)| heading::is_unit(unit) || unit.starts_with('±'))
        };
        self.cells(separator)
            .into_iter()
            .filter(|cell| number::parse(cell).is_some() || has_unit(cell))
            .count()
    }

    /// The separator that finds the most numbers.
    pub fn separator(&self) -> char {
        let present = SEPARATORS.into_iter().filter(|&separator| self.text.contains(separator));
        // "1,5;2,5" has numbers at its commas too, so the first that gives a whole row wins.
        present.rev().max_by_key(|&separator| self.values(separator).min(4)).unwrap_or(',')
    }

    /// Whether this could be a row, if only a mistyped one.
    pub fn has_numbers(&self, fewest: usize) -> bool {
        !self.is_comment() && self.values(self.separator()) >= fewest
    }

    pub fn begins_with_error(&self) -> bool {
        self.text.trim_start().trim_start_matches('"').starts_with('#') && !self.is_comment()
    }

    /// A line within a quoted cell that looks like a row: two stray quotes would hide one so.
    pub fn quoted_row(&self) -> Option<Self> {
        let quoted = self.text.split('"').skip(1).step_by(2).flat_map(|cell| cell.split('\n').skip(1));
        quoted.map(|text| Self { text, ..*self }).find(|line| line.has_numbers(3))
    }
}
