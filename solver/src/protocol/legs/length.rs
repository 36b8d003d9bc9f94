//! How far the vortices move while one leg is measured.

use crate::job::Job;
use crate::medium::Order;
use crate::protocol::experiment::memory_length;

/// Among random defects, in memory lengths. A shorter leg cannot vouch for its own error.
const FEWEST_MEMORIES: f64 = 3.0;
/// There, a longer one tells little that is new.
pub(super) const MOST_MEMORIES: f64 = 4.0;
/// A list or a map may hold ordered pins, whose period is not known. A leg then covers the vortices' spacing, within
/// these bounds in ξ.
const UNKNOWN_PERIOD: [f64; 2] = [8.0, 16.0];

/// In memory lengths.
#[derive(Clone, Copy)]
pub(in crate::protocol) struct LegLength {
    pub fewest: f64,
    /// Unless there is no time for another leg.
    pub most: f64,
    /// Whether the pins may be ordered. The leg then keeps one speed, since every part of a period must count alike.
    pub spans_period: bool,
}

impl LegLength {
    pub(in crate::protocol) fn of(job: &Job) -> Self {
        let memory = memory_length(job.model());
        let distance = match job.medium().order() {
            Order::Random => None,
            Order::Periodic { along_x } => Some((MOST_MEMORIES * memory / along_x).ceil() * along_x),
            Order::Unknown => Some((8.0 * memory).clamp(UNKNOWN_PERIOD[0], UNKNOWN_PERIOD[1])),
        };
        match distance.filter(|_| job.rules().spans_ordered_pins) {
            // A hair less, so that a leg which is long enough is never continued.
            Some(distance) => {
                Self { fewest: distance / memory, most: 0.999 * distance / memory, spans_period: true }
            }
            None => Self { fewest: FEWEST_MEMORIES, most: MOST_MEMORIES, spans_period: false },
        }
    }
}
