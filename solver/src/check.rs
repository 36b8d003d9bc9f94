//! Refusals that name the key, the value received and what is allowed.

use std::fmt::Display;
use std::ops::RangeInclusive;

/// Why a job's parameters are refused.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct SpecError {
    /// The sweep-file key at fault, without its table: `B`, `mesh`, `time_step`, …
    pub key: &'static str,
    /// A whole sentence, with the value received and what is allowed.
    pub message: String,
}

impl SpecError {
    pub(crate) fn new(key: &'static str, message: impl Into<String>) -> Self {
        Self { key, message: message.into() }
    }
}

/// NaN lies in no range, so this refuses it too.
pub(crate) fn within<T: PartialOrd + Display>(
    key: &'static str,
    value: T,
    allowed: RangeInclusive<T>,
) -> Result<T, SpecError> {
    if allowed.contains(&value) {
        return Ok(value);
    }
    let (low, high) = allowed.into_inner();
    Err(SpecError::new(key, format!("{key} must be between {low} and {high}, but is {value}")))
}
