//! Errors as gRPC statuses. The code tells a client whether to try again.

use pinscape_proto::STORAGE_FAULT;
use tonic::{Code, Status};
use tracing::error;

use crate::checkpoints::CheckpointError;
use crate::store::StoreError;

impl From<StoreError> for Status {
    fn from(error: StoreError) -> Self {
        let message = error.to_string();
        match error {
            StoreError::Invalid(_) => Self::invalid_argument(message),
            StoreError::NotFound(_) => Self::not_found(message),
            StoreError::NameInUse(_) => Self::already_exists(message),
            StoreError::LeaseLost => Self::failed_precondition(message),
            StoreError::Disk(_) => {
                error!("{message}");
                Self::resource_exhausted(message)
            }
            // The reaper logs an absent database once, not once a call.
            StoreError::Open { .. }
            | StoreError::Database(_)
            | StoreError::InUse(_)
            | StoreError::Remote(_) => Self::unavailable(message),
        }
    }
}

impl From<CheckpointError> for Status {
    fn from(error: CheckpointError) -> Self {
        let message = error.to_string();
        if !matches!(error, CheckpointError::Transfer(_)) {
            error!("{message}");
        }
        match error {
            CheckpointError::Transfer(_) => Self::aborted(message),
            CheckpointError::Lost(_) => Self::data_loss(message),
            CheckpointError::Write { .. } => Self::unavailable(message),
            CheckpointError::Unavailable(_) => {
                Self::with_details(Code::Unavailable, message, STORAGE_FAULT.into())
            }
        }
    }
}
