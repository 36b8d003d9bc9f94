//! Lets the caller follow the building of a sample, and cancel it.

use std::ops::Range;

use crate::check::SpecError;

/// Why a [sample](crate::job::Sample) was not built.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum BuildError {
    #[error("the building of the sample was cancelled")]
    Cancelled,
    /// The job lacks the values of its map.
    #[error(transparent)]
    Invalid(#[from] SpecError),
}

/// Long work tells it often which share is done, and stops at an error.
pub(crate) type Watch<'a> = &'a mut dyn FnMut(f64) -> Result<(), BuildError>;

/// For a step that makes up this part of the whole.
pub(crate) fn part(watch: Watch<'_>, part: Range<f64>) -> impl FnMut(f64) -> Result<(), BuildError> {
    move |share| watch(part.start + share * (part.end - part.start))
}

/// For the step of this number among `count` equal ones.
pub(crate) fn step(
    watch: Watch<'_>,
    number: usize,
    count: usize,
) -> impl FnMut(f64) -> Result<(), BuildError> {
    move |share| watch((number as f64 + share) / count as f64)
}

/// Does the work to its end.
pub(crate) fn unwatched<T>(work: impl FnOnce(Watch<'_>) -> Result<T, BuildError>) -> Result<T, SpecError> {
    work(&mut |_| Ok(())).map_err(|error| match error {
        BuildError::Invalid(error) => error,
        BuildError::Cancelled => unreachable!("only a watch cancels"),
    })
}
