//! Pinscape's head node.

pub mod sweep;
