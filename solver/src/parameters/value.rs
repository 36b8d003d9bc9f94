//! A parameter's value apart from its Rust type, as files, the wire and identities handle it.

use std::fmt;
use std::sync::Arc;

use super::Protocol;
use crate::defects::{Defect, EpsilonMap, Family};
use crate::engine::StartKind;
use crate::model::Edges;

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    Real(f64),
    Whole(u64),
    Flag(bool),
    Word(String),
    Reals(Vec<f64>),
    Defects(Arc<[Defect]>),
    Families(Arc<[Family]>),
    Map(EpsilonMap),
}

impl Value {
    /// One number, a flag as 0 or 1, or the number that all of several are.
    pub fn as_f64(&self) -> Option<f64> {
        match self {
            Self::Real(value) => Some(*value),
            Self::Whole(value) => Some(*value as f64),
            Self::Flag(value) => Some(f64::from(*value)),
            Self::Reals(values) => {
                values.first().copied().filter(|first| values.iter().all(|it| it == first))
            }
            _ => None,
        }
    }
}

/// As in a sweep file, but for defects and maps.
impl fmt::Display for Value {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Real(value) => write!(formatter, "{value}"),
            Self::Whole(value) => write!(formatter, "{value}"),
            Self::Flag(value) => write!(formatter, "{value}"),
            Self::Word(word) => write!(formatter, "\"{word:.40}\""),
            Self::Reals(values) => {
                write!(formatter, "[{}]", Vec::from_iter(values.iter().map(f64::to_string)).join(", "))
            }
            Self::Defects(list) => write!(formatter, "a list of {}", list.len()),
            Self::Families(families) => write!(formatter, "{} families", families.len()),
            Self::Map(map) => write!(formatter, "{map:?}"),
        }
    }
}

/// What a parameter takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    Real,
    Whole,
    Flag,
    Choice(&'static [&'static str]),
    /// Three reals, along x, y and z.
    Vector,
    /// Three reals, or one that stands for all three.
    RealOrVector,
    /// Three whole numbers, held as [`Value::Reals`].
    WholeVector,
    /// Any number of reals, which together are one value.
    List,
    Defects,
    Families,
    Map,
}

impl Kind {
    /// Whether a sweep may take it through several values.
    pub fn is_sweepable(self) -> bool {
        !matches!(self, Self::Flag | Self::List | Self::Defects | Self::Families | Self::Map)
    }

    /// Completes "… must be".
    pub fn description(self) -> String {
        match self {
            Self::Real => "a number".into(),
            Self::Whole => "a whole number".into(),
            Self::Flag => "true or false".into(),
            Self::Choice(words) => {
                Vec::from_iter(words.iter().map(|word| format!("\"{word}\""))).join(" or ")
            }
            Self::Vector => "three numbers, [x, y, z]".into(),
            Self::RealOrVector => "one number or three, [x, y, z]".into(),
            Self::WholeVector => "three whole numbers, [x, y, z]".into(),
            Self::List => "a list of numbers".into(),
            Self::Defects => "a list of inclusions".into(),
            Self::Families => "families of defects".into(),
            Self::Map => "a map of ε".into(),
        }
    }
}

/// A Rust type that a parameter can have.
pub(crate) trait Typed: Sized {
    const KIND: Kind;

    /// `None` for a parameter that is left open.
    fn to_value(&self) -> Option<Value>;

    fn from_value(value: &Value) -> Option<Self>;
}

impl<T: Typed> Typed for Option<T> {
    const KIND: Kind = T::KIND;

    fn to_value(&self) -> Option<Value> {
        self.as_ref()?.to_value()
    }

    fn from_value(value: &Value) -> Option<Self> {
        T::from_value(value).map(Some)
    }
}

macro_rules! typed {
    ($($type:ty: $kind:expr, |$own:ident| $value:expr, { $($pattern:pat => $typed:expr),+ };)*) => {$(
        impl Typed for $type {
            const KIND: Kind = $kind;

            fn to_value(&self) -> Option<Value> {
                let $own = self;
                Some($value)
            }

            fn from_value(value: &Value) -> Option<Self> {
                match value {
                    $($pattern => $typed,)+
                    _ => None,
                }
            }
        }
    )*};
}

typed! {
    f64: Kind::Real, |it| Value::Real(*it), {
        Value::Real(value) => Some(*value),
        Value::Whole(value) => Some(*value as f64)
    };
    u64: Kind::Whole, |it| Value::Whole(*it), { Value::Whole(value) => Some(*value) };
    u32: Kind::Whole, |it| Value::Whole((*it).into()), { Value::Whole(value) => (*value).try_into().ok() };
    bool: Kind::Flag, |it| Value::Flag(*it), { Value::Flag(value) => Some(*value) };
    [f64; 3]: Kind::Vector, |it| Value::Reals(it.into()), {
        Value::Real(value) => Some([*value; 3]),
        Value::Reals(values) => values[..].try_into().ok()
    };
    [usize; 3]: Kind::WholeVector, |it| Value::Reals(it.map(|count| count as f64).into()), {
        Value::Reals(values) => <[f64; 3]>::try_from(&values[..])
            .ok()
            .filter(|counts| counts.iter().all(|count| *count >= 0.0 && count.fract() == 0.0))
            .map(|counts| counts.map(|count| count as usize))
    };
    Vec<f64>: Kind::List, |it| Value::Reals(it.clone()), { Value::Reals(values) => Some(values.clone()) };
    Arc<[Defect]>: Kind::Defects, |it| Value::Defects(it.clone()), { Value::Defects(list) => Some(list.clone()) };
    Arc<[Family]>: Kind::Families, |it| Value::Families(it.clone()), { Value::Families(all) => Some(all.clone()) };
    EpsilonMap: Kind::Map, |it| Value::Map(it.clone()), { Value::Map(map) => Some(map.clone()) };
}

/// The first case of each is its default.
macro_rules! choices {
    ($($type:ty),+) => {$(
        typed! {
            $type: Kind::Choice(Self::NAMES), |it| Value::Word(it.name().into()), { Value::Word(word) => Self::named(word) };
        }

        impl Default for $type {
            fn default() -> Self {
                Self::ALL[0]
            }
        }
    )+};
}

choices!(Protocol, StartKind, Edges);
