//! What a device has done: its counts, and how much of the time it had work queued.

use std::time::{Duration, Instant};

use super::Gpu;
use super::device::{Card, locked};
use super::request::Request;

/// A reading of a device's clocks.
#[derive(Clone, Copy, Debug)]
pub struct Activity {
    at: Instant,
    busy: Duration,
}

impl Activity {
    /// The share of the time since `earlier` with work queued. It is a lower bound: the host looks at the queue
    /// only when it submits or waits, and a stretch that ends with an empty queue counts as idle.
    pub fn busy_share_since(&self, earlier: &Self) -> f64 {
        let elapsed = self.at.duration_since(earlier.at).max(Duration::from_nanos(1));
        self.busy.saturating_sub(earlier.busy).div_duration_f64(elapsed)
    }
}

/// Counts of what all engines on a device have asked of it. They are the same on any machine.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Tally {
    /// Each has one read-back.
    pub rounds: u64,
    /// The jobs in those rounds.
    pub requests: u64,
    pub submissions: u64,
    pub dispatches: u64,
    /// The cells that those dispatches passed over.
    pub dispatched_cells: u64,
    /// Cells × glide iterations.
    pub cell_iterations: u64,
    pub buffers: u64,
    pub pipelines: u64,
    /// Further devices on the same card, on which fused kernels were tried.
    pub trial_devices: u64,
}

impl Tally {
    /// What has been added since `earlier`.
    pub fn since(&self, earlier: &Self) -> Self {
        Self {
            rounds: self.rounds - earlier.rounds,
            requests: self.requests - earlier.requests,
            submissions: self.submissions - earlier.submissions,
            dispatches: self.dispatches - earlier.dispatches,
            dispatched_cells: self.dispatched_cells - earlier.dispatched_cells,
            cell_iterations: self.cell_iterations - earlier.cell_iterations,
            buffers: self.buffers - earlier.buffers,
            pipelines: self.pipelines - earlier.pipelines,
            trial_devices: self.trial_devices - earlier.trial_devices,
        }
    }
}

impl Gpu {
    /// Of all engines on this device.
    pub fn activity(&self) -> Activity {
        let mut clock = locked(&self.card.clock);
        let is_busy = clock.is_waiting;
        clock.account(is_busy)
    }

    /// Since the device was opened.
    pub fn tally(&self) -> Tally {
        *locked(&self.card.tally)
    }
}

#[derive(Default)]
pub(super) struct BusyClock {
    last: Option<Activity>,
    /// Whether the host is waiting for the device now.
    is_waiting: bool,
}

impl BusyClock {
    /// Closes the stretch since the last call.
    fn account(&mut self, was_busy: bool) -> Activity {
        let at = Instant::now();
        let busy = self.last.map_or(Duration::ZERO, |last| last.busy + (at - last.at) * u32::from(was_busy));
        *self.last.insert(Activity { at, busy })
    }
}

impl Card {
    /// Whether work is queued. Every submission looks first, so such work has been there since the last look.
    pub(super) fn look_at_queue(&self) -> bool {
        let is_busy = self.device.poll(wgpu::PollType::Poll).is_ok_and(|status| !status.is_queue_empty());
        locked(&self.clock).account(is_busy);
        is_busy
    }

    /// `wait` blocks only while the device works.
    pub(super) fn waiting<T>(&self, wait: impl FnOnce() -> T) -> T {
        let was_busy = self.look_at_queue();
        locked(&self.clock).is_waiting = was_busy;
        let outcome = wait();
        let mut clock = locked(&self.clock);
        clock.account(was_busy);
        clock.is_waiting = false;
        outcome
    }

    pub(super) fn count_round(&self, requests: &[Request], dispatches: usize) {
        let mut tally = locked(&self.tally);
        tally.rounds += 1;
        tally.requests += requests.len() as u64;
        tally.dispatches += dispatches as u64;
        for request in requests {
            let passes =
                request.launches.iter().filter(|launch| launch.kernel.passes_over_the_mesh()).count();
            tally.dispatched_cells += (request.cells() * passes) as u64;
            tally.cell_iterations += (request.cells() * request.iterations) as u64;
        }
    }
}
