//! How `stencil.wgsl` tiles a mesh, and what it reads.

use super::Gpu;
use super::clock::{Clock, HEADER_BYTES};
use super::kernel::{Source, wgsl};
use crate::engine::narrow;
use crate::model::Model;

/// A row is one warp wide, and 256 bytes of ψ.
const TILE: [usize; 2] = [32, 8];
pub(super) const THREADS: usize = TILE[0] * TILE[1];
/// Longer marches re-read fewer layers, but leave fewer workgroups to fill a large GPU.
const LAYERS: std::ops::RangeInclusive<usize> = 4..=16;
const WANTED_GROUPS: usize = 1024;

pub(super) struct Stencil {
    cells: [usize; 3],
    layers: usize,
    pub groups: [usize; 3],
    pub column_phases: wgpu::Buffer,
    pub seam: wgpu::Buffer,
}

impl Stencil {
    pub(super) fn new(gpu: &Gpu, model: &Model) -> Self {
        let cells @ [nx, ny, nz] = model.mesh().cells();
        let [across, along] = [nx.div_ceil(TILE[0]), ny.div_ceil(TILE[1])];
        let layers = (across * along * nz / WANTED_GROUPS).clamp(*LAYERS.start(), *LAYERS.end());
        // B·x·h_y is N_v·x/(n_x·n_y) turns, exactly.
        let plane = (nx * ny) as u64;
        let phase = |x: u64| ((((model.vortices() as u64 * x % plane) << 32) + plane / 2) / plane) as u32;
        let column_phases: Vec<_> = (0..nx as u64).map(|x| phase(x).wrapping_neg()).collect();
        let seam: Vec<_> = (0..ny).map(|y| narrow(model.seam(y))).collect();
        Self {
            cells,
            layers,
            groups: [across, along, nz.div_ceil(layers)],
            column_phases: gpu.table("column phases", &column_phases),
            seam: gpu.table("seam", &seam),
        }
    }

    /// `kernel` with the stencil and all that it needs.
    pub(super) fn source(&self, model: &Model, kernel: &str) -> Source {
        let [nx, ny, nz] = self.cells;
        let [cx, cy, cz] = model.psi_coupling();
        Source::new(wgsl!("complex", "gauge", "stencil"))
            .line(&Clock::wgsl("read"))
            .line(kernel)
            .integers(&[("NX", nx), ("NY", ny), ("NZ", nz), ("LAYERS", self.layers)])
            .integers(&[("TILE_X", TILE[0]), ("TILE_Y", TILE[1]), ("THREADS", THREADS)])
            .reals(&[("COUPLING_X", cx), ("COUPLING_Y", cy), ("COUPLING_Z", cz)])
            .line("const COUPLING = vec3f(COUPLING_X, COUPLING_Y, COUPLING_Z);")
    }

    pub(super) fn group_count(&self) -> usize {
        self.groups.iter().product()
    }

    /// ψ with the ring of every tile and the layers before and after every march, and the tables.
    pub(super) fn bytes_read(&self) -> usize {
        let ([nx, ny, nz], [across, along, marches]) = (self.cells, self.groups);
        let columns = nx * ny * (nz + 2 * (marches - 1));
        let rings = 2 * (nx * along + ny * across) * nz;
        let tables = marches * (4 * nx * along + 8 * 2 * ny) + HEADER_BYTES * self.group_count();
        8 * (columns + rings) + tables
    }

    /// A tile's row lies in one word of the mask, or straddles two.
    pub(super) fn mask_bytes_read(&self) -> usize {
        let [nx, ny, nz] = self.cells;
        let words = if nx.is_multiple_of(TILE[0]) { 1 } else { 2 };
        4 * words * self.groups[0] * ny * nz
    }
}
