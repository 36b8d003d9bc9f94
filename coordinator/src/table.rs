//! The answer to a query.

mod printer;

use std::cmp::Ordering;
use std::fmt;
use std::io::{self, Write};

use pinscape_proto::v1;

pub(crate) use printer::{Printer, Style};

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Null,
    Int(i64),
    Real(f64),
    Text(String),
}

impl Value {
    pub fn as_i64(&self) -> Option<i64> {
        if let Self::Int(value) = self { Some(*value) } else { None }
    }

    /// Any number, whole or not.
    pub fn as_f64(&self) -> Option<f64> {
        match *self {
            Self::Int(value) => Some(value as f64),
            Self::Real(value) => Some(value),
            Self::Null | Self::Text(_) => None,
        }
    }

    pub fn as_str(&self) -> Option<&str> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }

    /// Orders rows by their first values that differ. NULL comes first.
    pub(crate) fn compare_all<'a>(
        one: impl IntoIterator<Item = &'a Self>,
        other: impl IntoIterator<Item = &'a Self>,
    ) -> Ordering {
        let number = |value: &Self| value.as_f64().unwrap_or(f64::MIN);
        let compare = |(a, b): (&Self, &Self)| {
            number(a).total_cmp(&number(b)).then_with(|| a.as_str().cmp(&b.as_str()))
        };
        one.into_iter().zip(other).map(compare).find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
    }

    /// For people: a real is rounded to `digits`, and text cannot steer the terminal.
    pub(crate) fn shown(&self, digits: usize) -> String {
        match self {
            Self::Null => "-".into(),
            Self::Int(value) => value.to_string(),
            Self::Real(value) => {
                // Rounding must not eat into the whole part of a timestamp.
                let whole_digits = if value.abs() < 1e12 { format!("{:.0}", value.abs()).len() } else { 0 };
                let rounded = format!("{value:.*e}", digits.max(whole_digits) - 1).parse().unwrap_or(*value);
                let text = Self::Real(rounded).to_string();
                text.strip_suffix(".0").unwrap_or(&text).to_owned()
            }
            Self::Text(text) => text.replace(char::is_control, " "),
        }
    }
}

/// Every digit, and nothing for NULL.
impl fmt::Display for Value {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Null => Ok(()),
            Self::Int(value) => write!(formatter, "{value}"),
            Self::Real(value) => write!(formatter, "{value:?}"),
            Self::Text(text) => formatter.write_str(text),
        }
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl From<i64> for Value {
    fn from(value: i64) -> Self {
        Self::Int(value)
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Table {
    pub columns: Vec<String>,
    pub rows: Vec<Vec<Value>>,
}

impl Table {
    /// The values under a name; none if there is no such column.
    pub fn column(&self, name: &str) -> impl Iterator<Item = &Value> + use<'_> {
        let index = self.columns.iter().position(|column| column == name);
        self.rows.iter().filter_map(move |row| row.get(index?))
    }

    /// Only the columns at these places, in their order.
    pub(crate) fn with_columns(&self, places: &[usize]) -> Self {
        Self {
            columns: places.iter().map(|&place| self.columns[place].clone()).collect(),
            rows: self
                .rows
                .iter()
                .map(|row| places.iter().map(|&place| row[place].clone()).collect())
                .collect(),
        }
    }

    /// Aligned columns, with reals rounded to `digits`.
    pub(crate) fn write_rounded(&self, out: &mut impl Write, digits: usize) -> io::Result<()> {
        Printer::new(Style::Text { digits }).print(self, out)
    }
}

impl From<Value> for v1::Value {
    fn from(value: Value) -> Self {
        let kind = match value {
            Value::Null => None,
            Value::Int(value) => Some(v1::value::Kind::Int(value)),
            Value::Real(value) => Some(v1::value::Kind::Real(value)),
            Value::Text(text) => Some(v1::value::Kind::Text(text)),
        };
        Self { kind }
    }
}

impl From<v1::Value> for Value {
    fn from(value: v1::Value) -> Self {
        match value.kind {
            None => Self::Null,
            Some(v1::value::Kind::Int(value)) => Self::Int(value),
            Some(v1::value::Kind::Real(value)) => Self::Real(value),
            Some(v1::value::Kind::Text(text)) => Self::Text(text),
        }
    }
}

impl From<Table> for v1::Table {
    fn from(table: Table) -> Self {
        let rows =
            table.rows.into_iter().map(|row| v1::Row { values: row.into_iter().map(Into::into).collect() });
        Self { columns: table.columns, rows: rows.collect(), truncated: false }
    }
}

impl From<v1::Table> for Table {
    fn from(table: v1::Table) -> Self {
        let rows = table.rows.into_iter().map(|row| row.values.into_iter().map(Into::into).collect());
        Self { columns: table.columns, rows: rows.collect() }
    }
}
