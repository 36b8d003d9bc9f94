//! The random ψ that starts a leg, drawn on the device. Drawing and uploading it would leave a fast card waiting.

use super::GpuEngine;
use super::kernel::Kernel;
use super::record::LOOKUP_BYTES;
use super::request::Launch;
use super::stencil::THREADS;
use crate::engine::{EngineError, State};

/// A block of ChaCha fills this many cells.
const BLOCK_CELLS: usize = 4;

impl GpuEngine {
    /// Leaves the ψ of [`State::nth_random`] on side 0, and returns its count of steps.
    pub(super) fn draw_psi(&mut self, number: u64) -> Result<u64, EngineError> {
        let (generator, step) = State::randomness(&self.model, number);
        let (key, stream) = (generator.get_seed(), generator.get_stream().to_le_bytes());
        let (mut request, cells) = (self.request(), self.model.mesh().cell_count());
        request.keys =
            bytemuck::pod_collect_to_vec(&[&b"expand 32-byte k"[..], &key, &[0; 8], &stream].concat());
        let groups = cells.div_ceil(BLOCK_CELLS * THREADS);
        let launch = Launch::new(Kernel::WhiteNoise, groups, 8 * cells + (64 + LOOKUP_BYTES) * groups);
        // A kernel can write only to the other side.
        request.launches.push(Launch { side: 1, ..launch });
        self.run("drawing", request).map(|_| step)
    }
}
