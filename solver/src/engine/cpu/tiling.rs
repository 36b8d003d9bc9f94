//! How the yz cross-section is cut into tiles whose slabs stay in the L2 cache.
//!
//! The cut depends on the model alone, never on the processor or the thread count, since it
//! decides the order in which the current is summed.

use std::ops::Range;

use super::buffer::runs;
use super::kernels::LINE;
use super::kernels::slab::{HALO_RUN, SLAB};
use super::kernels::stage::GROUP;
use crate::model::{InclusionMask, Mesh, Model};

pub struct Tiling {
    /// Cells kept on either side of a row. Each stage spoils one, and the source needs one more.
    pub halo: usize,
    /// Floats in a slab's row: the tile's cells, the halo after them, and the next row's halo before its cells.
    pub pitch: usize,
    pub strips: Vec<Range<usize>>,
    pub layers: Vec<Range<usize>>,
}

impl Tiling {
    pub fn new(model: &Model) -> Self {
        let [_, ny, nz] = model.mesh().cells();
        let depth = model.stepping().stage_count() + 1;
        let halo = depth.next_multiple_of(HALO_RUN);
        let widest = if halo > HALO_RUN { 64 } else { 160 };
        let width = ny.div_ceil(ny.div_ceil(widest)).next_multiple_of(LINE);
        let pitch = width + 2 * halo;
        // Room for the first halo and for the last group of lines, and a ghost row at either end.
        let rows = (SLAB - GROUP * LINE) / pitch - 2;
        let layers = if nz <= rows { 1 } else { nz.div_ceil(rows - 2 * depth) };
        let strips = (0..ny).step_by(width).map(|start| start..(start + width).min(ny)).collect();
        Self { halo, pitch, strips, layers: runs(nz, layers) }
    }

    /// The y of each float in a row of `strip`, counting from the start of its leading halo.
    pub fn columns(&self, strip: &Range<usize>, ny: usize) -> impl Iterator<Item = usize> + Clone + use<> {
        let first = strip.start + self.halo * (ny - 1);
        (first..first + self.pitch).map(move |y| y % ny)
    }
}

/// The inclusion mask in slab layout: for each strip and x, a leading line and then every row.
pub struct SlabMask {
    lines: Vec<u16>,
    per_slab: usize,
    nx: usize,
}

impl SlabMask {
    pub fn clean(mesh: &Mesh, tiling: &Tiling) -> Self {
        let [nx, _, nz] = mesh.cells();
        // Row 0 stands for the ghost below the sample, as it does in a slab.
        let per_slab = GROUP + (nz + 1) * tiling.pitch / LINE;
        Self { lines: vec![0; tiling.strips.len() * nx * per_slab], per_slab, nx }
    }

    pub fn fill(&mut self, mesh: &Mesh, tiling: &Tiling, mask: &InclusionMask) {
        let [nx, ny, nz] = mesh.cells();
        self.lines.fill(0);
        for (strip, lines) in tiling.strips.iter().zip(self.lines.chunks_exact_mut(nx * self.per_slab)) {
            for z in 0..nz {
                for (cell, y) in
                    (LINE + (z + 1) * tiling.pitch - tiling.halo..).zip(tiling.columns(strip, ny))
                {
                    let row = mesh.index([0, y, z]);
                    for x in (0..nx).filter(|x| mask.covers(row + x)) {
                        lines[x * self.per_slab + cell / LINE] |= 1 << (cell % LINE);
                    }
                }
            }
        }
    }

    /// The bits of the slab whose first row after the ghost is `bottom`.
    pub fn slab(&self, strip: usize, x: usize, bottom: usize, pitch: usize) -> &[u16] {
        &self.lines[(strip * self.nx + x) * self.per_slab..][bottom * pitch / LINE..self.per_slab]
    }
}
