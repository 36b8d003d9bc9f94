//! How `stencil.wgsl` divides a mesh among workgroups, and what they read.

use super::record::LOOKUP_BYTES;
use crate::model::{Mesh, Model};

pub(super) const THREADS: usize = 256;
/// Up to this width a patch is a run of whole rows, which lie together in memory.
const WIDEST_STRIP: usize = 80;
/// Beyond it a strip is about one warp wide, and 256 bytes of ψ.
const USUAL_STRIP: usize = 32;
/// Longer marches re-read fewer layers, but leave fewer workgroups to fill a large GPU.
const FEWEST_LAYERS: usize = 8;
pub(super) const MOST_LAYERS: usize = 16;
const WANTED_GROUPS: usize = 1024;

/// A workgroup marches a *patch* of [`THREADS`] columns through some layers.
#[derive(Clone, Copy)]
pub(super) struct Stencil {
    cells: [usize; 3],
    /// The width of the strips along y in which columns are numbered.
    pub strip: usize,
    pub patches: usize,
    pub layers: usize,
}

impl Stencil {
    pub(super) fn new(mesh: &Mesh) -> Self {
        let [nx, ny, nz] = mesh.cells();
        let strips = if nx <= WIDEST_STRIP { 1 } else { (nx + USUAL_STRIP / 2) / USUAL_STRIP };
        let strip = nx.div_ceil(strips);
        let patches = (nx.div_ceil(strip) * strip * ny).div_ceil(THREADS);
        let most = (patches * nz / WANTED_GROUPS).clamp(FEWEST_LAYERS, MOST_LAYERS);
        Self { cells: mesh.cells(), strip, patches, layers: nz.div_ceil(nz.div_ceil(most)) }
    }

    pub(super) fn groups(&self) -> usize {
        self.patches * self.cells[2].div_ceil(self.layers)
    }

    /// The columns around all patches of a layer.
    pub(super) fn ring_columns(&self) -> usize {
        let beside = if self.strip == self.cells[0] { 0 } else { THREADS.div_ceil(self.strip) };
        2 * (self.strip + beside) * self.patches
    }

    /// ψ with the ring of every patch and the layers before and after every march, and the tables.
    pub(super) fn bytes_read(&self, model: &Model) -> usize {
        let ([nx, ny, nz], marches) = (self.cells, self.groups() / self.patches);
        let columns = nx * ny * (nz + 2 * (marches - usize::from(!model.mesh().is_periodic(2))));
        let layer_links = if model.is_tilted() { self.patches * nz } else { 0 };
        let tables = marches * 8 * 2 * ny + (4 * self.strip + LOOKUP_BYTES) * self.groups();
        8 * (columns + self.ring_columns() * nz + layer_links) + tables
    }

    /// A strip's row lies in whole words of the mask, or straddles one more.
    pub(super) fn mask_bytes_read(&self, model: &Model) -> usize {
        let [nx, ny, nz] = self.cells;
        if model.is_graded() {
            return model.epsilon_bits() / 8 * nx * ny * nz;
        }
        let words = self.strip.div_ceil(32) + usize::from(!nx.is_multiple_of(32));
        4 * words * nx.div_ceil(self.strip) * ny * nz
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_last_patch_and_the_last_strip_have_idle_threads() {
        for side in 48..=400 {
            let mesh = Mesh::new([0.5 * side as f64; 3], Some([side, side, 8])).unwrap();
            let Stencil { patches, strip, .. } = Stencil::new(&mesh);
            let (idle, strips) = (patches * THREADS - side * side, side.div_ceil(strip));
            assert!(idle < THREADS + (strips - 1) * side, "{side}: {idle}");
        }
    }
}
