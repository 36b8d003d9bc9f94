//! The same for the third release, commit f665228, which brought smooth edges, grains, warm glides and numerics 2.

mod client;
mod golden;
mod jobs;
