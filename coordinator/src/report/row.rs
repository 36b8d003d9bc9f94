//! A view's row, read by column name, with what the sweep file gave at its point.

use pinscape_solver::parameters::Protocol;

use crate::store::swept::{Choice, Keys};
use crate::sweep::Material;
use crate::table::{Table, Value};

#[derive(Clone, Copy)]
pub(crate) struct Row<'a> {
    columns: &'a [String],
    values: &'a [Value],
    /// Empty unless the row is of a [`Keyed`] table.
    pub(super) choice: &'a [Value],
}

pub(crate) fn rows(table: &Table) -> impl Iterator<Item = Row<'_>> + Clone {
    table.rows.iter().map(|values| Row { columns: &table.columns, values, choice: &[] })
}

/// A table whose rows know their points.
#[derive(Default)]
pub(super) struct Keyed {
    pub table: Table,
    choices: Vec<Choice>,
}

impl Keyed {
    pub fn new(table: Table, keys: &Keys) -> Self {
        Self { choices: keys.of_rows(&table), table }
    }

    pub fn rows(&self) -> impl Iterator<Item = Row<'_>> + Clone {
        rows(&self.table).zip(&self.choices).map(|(row, choice)| Row { choice, ..row })
    }

    /// The rows that have a number in this column.
    pub fn with<'a>(&'a self, column: &'a str) -> impl Iterator<Item = Row<'a>> + Clone {
        self.rows().filter(move |row| row.number(column).is_some())
    }
}

impl<'a> Row<'a> {
    /// NULL where the view has no such column.
    pub fn value(self, column: &str) -> &'a Value {
        let index = self.columns.iter().position(|name| name == column);
        index.and_then(|index| self.values.get(index)).unwrap_or(&Value::Null)
    }

    pub fn number(self, column: &str) -> Option<f64> {
        self.value(column).as_f64().filter(|value| value.is_finite())
    }

    pub fn material(self) -> Option<Material> {
        Some(Material { xi_nm: self.number("xi_nm")?, lambda_nm: self.number("lambda_nm")? })
    }

    /// `None` for one of a later release.
    pub fn protocol(self) -> Option<Protocol> {
        Protocol::ALL.iter().copied().find(|protocol| protocol.name() == self.text("protocol"))
    }

    pub fn count(self, column: &str) -> i64 {
        self.value(column).as_i64().unwrap_or(0)
    }

    pub fn text(self, column: &str) -> &'a str {
        self.value(column).as_str().unwrap_or("")
    }
}
