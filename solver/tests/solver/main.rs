//! The solver's tests, in one binary because each binary costs a link.

mod engines;
mod support;
