//! A refusal that can point at one family of defects.

use crate::check::SpecError;

/// Why a job's parameters are refused.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}", SpecError::from(self.clone()))]
#[non_exhaustive]
pub struct Refusal {
    /// With a `family`, its key is one of that family's, such as `diameter`.
    pub error: SpecError,
    /// The name of the family at fault, if one is.
    pub family: Option<String>,
}

impl From<SpecError> for Refusal {
    fn from(error: SpecError) -> Self {
        Self { error, family: None }
    }
}

impl From<Refusal> for SpecError {
    fn from(Refusal { error, family }: Refusal) -> Self {
        match family {
            Some(name) => Self::new("defects", format!("in the family {name:.40}: {error}")),
            None => error,
        }
    }
}
