//! The paper's protocol: hold one current after another, and see where E drops below the criterion.

mod listed;
mod search;

pub(super) use listed::ListedRamp;
pub(super) use search::{SearchingRamp, search_time};
