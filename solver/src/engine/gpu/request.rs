//! What one job asks of a round.

use std::ops::Range;
use std::sync::Arc;

use super::heap::{Array, Heap};
use super::kernel::Kernel;
use super::record::Record;

/// Cells × dispatches in one round: milliseconds on a GPU, and far from any driver's watchdog on a weak one.
pub(super) const ROUND_WORK: usize = 1 << 31;
/// The most that a round moves between host and device, each way.
pub(super) const TRANSFER_BYTES: usize = 8 << 20;

/// One job's part in a dispatch.
#[derive(Clone, Copy, Debug)]
pub(super) struct Launch {
    /// It rises through a request. Launches of one rank, kernel and side share a dispatch.
    pub rank: usize,
    pub kernel: Kernel,
    /// The buffer that the kernel knows as `psi`.
    pub side: usize,
    pub groups: usize,
    pub arguments: [u32; 2],
    pub name: &'static str,
    /// By the rule of [`KernelProfile::bytes`](super::KernelProfile::bytes).
    pub bytes: usize,
}

impl Launch {
    pub(super) fn new(kernel: Kernel, groups: usize, bytes: usize) -> Self {
        Self { rank: 0, kernel, side: 0, groups, arguments: [0; 2], name: kernel.name(), bytes }
    }
}

/// Its places count the array's elements from the job's origin.
pub(super) enum Transfer {
    Clear(Array, Range<usize>),
    Upload(Array, usize, Vec<u8>),
    /// All of ψ, from one side to another.
    Copy([usize; 2]),
    Download(Array, Range<usize>),
}

impl Transfer {
    /// The bytes that it takes to the device, and from it.
    pub(super) fn bytes(&self) -> [usize; 2] {
        match self {
            Self::Upload(_, _, bytes) => [bytes.len(), 0],
            Self::Download(array, range) => [0, array.element_bytes() * range.len()],
            Self::Clear(..) | Self::Copy(_) => [0; 2],
        }
    }
}

pub(super) struct Request {
    pub heap: Arc<Heap>,
    pub record: Record,
    /// Of its noise.
    pub keys: Vec<[u32; 4]>,
    pub before: Vec<Transfer>,
    pub launches: Vec<Launch>,
    pub after: Vec<Transfer>,
    /// Its results start as so many zeros.
    pub result_words: usize,
    /// The glide iterations in its launches.
    pub iterations: usize,
    /// A timed request has its round to itself.
    pub is_timed: bool,
}

impl Request {
    pub(super) fn cells(&self) -> usize {
        self.record.cells.iter().map(|&count| count as usize).product()
    }
}

#[derive(Default)]
pub(super) struct Reply {
    pub results: Vec<u32>,
    pub downloaded: Vec<u8>,
    /// Of each launch of a timed request, on a device with timestamps.
    pub seconds: Vec<f64>,
}
