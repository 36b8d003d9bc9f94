//! A client written against release 0.1.0, and the numbers that release gave. A failure here, or an
//! error in compiling it, breaks a user's program or strands their results: mend the library, not the test.

mod golden;
mod identities;
mod literals;
mod matches;
mod own_engine;
mod record;
mod samples;
mod second;
mod signatures;
mod third;
mod traits;
