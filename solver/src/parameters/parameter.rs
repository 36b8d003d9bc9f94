//! What a declaration says about a parameter.

use std::ops::RangeInclusive;
use std::sync::LazyLock;

use super::{Kind, Parameters, Unit, Value};
use crate::check::{SpecError, within};
use crate::engine::Ability;

static DEFAULTS: LazyLock<Parameters> = LazyLock::new(Parameters::default);

/// A table of the sweep file. What [can be swept](Kind::is_sweepable) may stand in `[sweep]` instead.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Table {
    Sweep,
    Sample,
    Model,
    Protocol,
    Output,
    /// `[[defects]]`, which is no table of keys, and so not among [`ALL`](Self::ALL).
    Defects,
}

impl Table {
    pub const ALL: &[Self] = &[Self::Sweep, Self::Sample, Self::Model, Self::Protocol, Self::Output];

    pub fn name(self) -> &'static str {
        match self {
            Self::Sweep => "sweep",
            Self::Sample => "sample",
            Self::Model => "model",
            Self::Protocol => "protocol",
            Self::Output => "output",
            Self::Defects => "defects",
        }
    }
}

#[derive(Debug)]
#[non_exhaustive]
pub struct Parameter {
    /// Its key in a sweep file, and its name on the wire, in identities and in the view `parameters`.
    pub name: &'static str,
    pub table: Table,
    pub kind: Kind,
    /// Of each of its numbers, unless it is at its default. [`Job::new`](crate::job::Job::new) may refuse more.
    pub range: RangeInclusive<f64>,
    /// Whether it takes only −1 and 1.
    pub is_sign: bool,
    pub unit: Unit,
    /// For axes and legends: `*italic*`, `_{lowered}` and `^{raised}`.
    pub symbol: &'static str,
    /// For the titles and file names of figures.
    pub words: &'static str,
    /// Words that people write for it, and that a hint corrects.
    pub synonyms: &'static [&'static str],
    /// Its own column in the views that name a job. Without one, it is a part of `setup`.
    pub column: Option<&'static str>,
    /// The parameter that it is given in place of, and that a job works out from it.
    pub replaces: Option<&'static str>,
    /// Whether it describes random defects, for which a list of inclusions leaves no room.
    pub is_of_random_defects: bool,
    /// What an engine may need if it is not at its default.
    pub needs: &'static [Ability],
    pub(super) doc: &'static str,
    pub(super) get: fn(&Parameters) -> Option<Value>,
    pub(super) set: fn(&mut Parameters, &Value) -> Option<()>,
    pub(super) copy: fn(&Parameters, &mut Parameters),
    pub(super) equal: fn(&Parameters, &Parameters) -> bool,
}

impl Parameter {
    pub fn named(name: &str) -> Option<&'static Self> {
        Self::ALL.iter().find(|parameter| parameter.name == name)
    }

    /// A sentence or two, in Markdown.
    pub fn help(&self) -> &'static str {
        self.doc.trim()
    }

    /// `None` if it is left open by default.
    pub fn default_value(&self) -> Option<Value> {
        self.get(&DEFAULTS)
    }

    /// `None` if it is left open.
    pub fn get(&self, parameters: &Parameters) -> Option<Value> {
        (self.get)(parameters)
    }

    /// Refuses a value of another [`Kind`]. Ranges are for [`Job::new`](crate::job::Job::new) to check.
    pub fn set(&self, parameters: &mut Parameters, value: &Value) -> Result<(), SpecError> {
        let fits = !(self.kind == Kind::Vector && matches!(value, Value::Real(_)));
        fits.then(|| (self.set)(parameters, value)).flatten().ok_or_else(|| {
            let Self { name, kind, .. } = self;
            SpecError::new(name, format!("{name} must be {}, but is {value}", kind.description()))
        })
    }

    pub fn reset(&self, parameters: &mut Parameters) {
        (self.copy)(&DEFAULTS, parameters);
    }

    pub fn is_default(&self, parameters: &Parameters) -> bool {
        (self.equal)(&DEFAULTS, parameters)
    }

    pub(crate) fn check_range(&self, parameters: &Parameters) -> Result<(), SpecError> {
        let check = |value| within(self.name, value, self.range.clone()).map(drop);
        match (self.kind, self.get(parameters)) {
            // `Mesh::new` checks the box and its cells, which some protocols make for themselves.
            (Kind::Vector | Kind::WholeVector, _) => Ok(()),
            (_, Some(Value::Real(value))) if self.is_sign && value.abs() != 1.0 => {
                Err(SpecError::new(self.name, format!("{} must be 1 or -1, but is {value}", self.name)))
            }
            (_, Some(Value::Real(value))) => check(value),
            (_, Some(Value::Whole(value))) if self.table == Table::Output => check(value as f64),
            (_, Some(Value::Reals(values))) => values.into_iter().try_for_each(check),
            _ => Ok(()),
        }
    }
}

/// Makes [`Parameters`] and [`Parameter::ALL`] from `field: Type = default => { … }`. The braces hold
/// the members of [`Parameter`] that differ from those below.
macro_rules! declare {
    ($($(#[doc = $doc:literal])+ $field:ident: $type:ty = $default:expr => { $($member:ident: $value:expr),* $(,)? })*) => {
        /// One point of a sweep. Start from the default, and validate it with [`Job::new`](crate::job::Job::new).
        #[derive(Clone, Debug, PartialEq)]
        #[non_exhaustive]
        pub struct Parameters {
            $($(#[doc = $doc])+ pub $field: $type,)*
        }

        impl Default for Parameters {
            fn default() -> Self {
                Self { $($field: $default,)* }
            }
        }

        impl Parameter {
            /// In the order in which a sweep goes through them, from the slowest to the fastest.
            pub const ALL: &[Self] = &[$(Self {
                $($member: $value,)*
                ..Self {
                    name: stringify!($field),
                    table: Table::Sweep,
                    kind: <$type as Typed>::KIND,
                    range: f64::MIN..=f64::MAX,
                    is_sign: false,
                    unit: Unit::Pure,
                    symbol: stringify!($field),
                    words: stringify!($field),
                    synonyms: &[],
                    column: None,
                    replaces: None,
                    is_of_random_defects: false,
                    needs: &[],
                    doc: concat!($($doc),+),
                    get: |parameters| parameters.$field.to_value(),
                    set: |parameters, value| Typed::from_value(value).map(|value| parameters.$field = value),
                    copy: |from, to| to.$field.clone_from(&from.$field),
                    equal: |one, other| one.$field == other.$field,
                }
            },)*];
        }
    };
}
pub(super) use declare;
