//! Whether 1,500 is one and a half. The rest of the file decides.

use super::Line;
use crate::sweep::number;
use crate::sweep::source::{Source, SweepError};

#[derive(Default)]
pub struct DecimalMarks<'a> {
    has_point: bool,
    has_certain_comma: bool,
    first_doubt: Option<(Line<'a>, &'a str)>,
}

impl<'a> DecimalMarks<'a> {
    /// `is_possible` says whether the cell could have such a value.
    pub fn note(&mut self, line: Line<'a>, cell: &'a str, is_possible: impl Fn(f64) -> bool) {
        self.has_point |= cell.contains('.');
        if number::may_be_thousands(cell) && number::parse(cell).is_some_and(|it| is_possible(1e3 * it)) {
            self.first_doubt.get_or_insert((line, cell));
        } else {
            self.has_certain_comma |= cell.contains(',');
        }
    }

    pub fn check(&self, source: &Source) -> Result<(), SweepError> {
        match self.first_doubt.filter(|_| self.has_point || !self.has_certain_comma) {
            Some((line, cell)) => Err(source.error_at(line.offset, number::ambiguity(cell))),
            None => Ok(()),
        }
    }
}
