//! The five launches that turn div j_s, in place, into μ less its layer means: x, y, z, y, x.

use std::f64::consts::{PI, TAU};

use super::Gpu;
use super::banks::{Layout, Tile, Use};
use super::kernel::Kernel;
use super::request::Launch;
use crate::engine::narrow;
use crate::model::{Mesh, Model, unit};

/// Eight lines side by side fill a 32-byte memory sector, which is worth a larger tile.
const COALESCED_PAIRS: usize = 4;
/// `Lines` in `lines.wgsl` is made from this many words, and `Pass` in `fourier.wgsl` from the second.
const HEADER_WORDS: usize = 9;
const PASS_WORDS: usize = 6;
/// What a transform reads of its job's record and item.
const LOOKUP_BYTES: usize = 48;

/// The workgroup memory of a transform's kernel.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum TileSize {
    /// Small enough for several workgroups to share a multiprocessor.
    Usual,
    /// For long lines. This still keeps a thread's loops below the 65,535 turns after which Mesa's software driver
    /// ends them.
    Large,
}

impl TileSize {
    /// The most complex values in a tile.
    pub(super) fn values(self) -> usize {
        if self == Self::Usual { 2048 } else { 4096 }
    }

    /// The same with the gaps between them.
    pub(super) fn room(self, limits: &wgpu::Limits) -> usize {
        let room = if self == Self::Usual { 2304 } else { 4096 };
        room.min(limits.max_compute_workgroup_storage_size as usize / 8)
    }
}

/// The workgroup memory set aside for one complex line and its gaps. It decides which lines are paired, and so the
/// rounding.
pub(super) fn line_bytes(length: usize) -> usize {
    8 * ((length + length / 16) | 1)
}

/// A bound on what [`Potential::new`] adds to the tables.
pub(super) fn most_table_words(mesh: &Mesh) -> usize {
    let of_axis = |length: usize| HEADER_WORDS + 6 * length + 1 + PASS_WORDS * length.ilog2() as usize;
    mesh.cells().into_iter().map(of_axis).sum()
}

/// `Divisor` in `lines.wgsl`: a value up to 2048, and the shift and the factor that divide a number below 2¹³ by it.
fn divisor(value: usize) -> u32 {
    let shift = 13 + value.next_power_of_two().ilog2();
    value as u32 | shift << 12 | (1_u32 << shift).div_ceil(value as u32) << 17
}

fn words_of_unit(angle: f64) -> [u32; 2] {
    bytemuck::cast(narrow(unit(angle)))
}

pub(super) struct Potential {
    pub launches: [Launch; 5],
    /// Where each axis's table begins.
    pub starts: [usize; 3],
}

impl Potential {
    pub(super) fn new(gpu: &Gpu, model: &Model, tables: &mut Vec<u32>) -> Self {
        let ([nx, ny, nz], limits) = (model.mesh().cells(), gpu.card.device.limits());
        let [x, y, z] = [0, 1, 2].map(|axis| Lines::new(&limits, model.mesh(), axis));
        let starts = [&x, &y, &z].map(|lines| {
            let start = tables.len();
            tables.extend(lines.table());
            start
        });

        let quarter_step = |mode: usize| PI * mode as f64 / (2 * nz) as f64;
        let in_plane = |axis, count| (0..count).map(move |mode| model.wave_number_squared(axis, mode));
        // Cosine waves have half as many turns as periodic ones.
        let half_step = |mode: usize| quarter_step(if model.mesh().is_periodic(2) { 2 * mode } else { mode });
        let along_z =
            (0..=nz).map(|mode| model.potential_coupling()[2] * (2.0 * libm::sin(half_step(mode))).powi(2));
        // The transforms are not normalised.
        let scaled = |eigenvalue: f64| ((eigenvalue * model.mesh().cell_count() as f64) as f32).to_bits();
        tables.extend(in_plane(0, nx).chain(in_plane(1, ny)).chain(along_z).map(scaled));
        tables.extend((0..nz).flat_map(|mode| words_of_unit(-quarter_step(mode))));

        let [x, y] = [(x, 0, "hartley x"), (y, 1, "hartley y")].map(|(lines, axis, name)| Launch {
            name,
            arguments: [axis, 0],
            ..lines.launch(Kernel::Hartley(lines.size), 0)
        });
        let solve = z.launch(Kernel::PotentialZ(z.size), 8 * nz + 4 * (2 * z.tile.pairs + 1 + nz + 1));
        Self { launches: [x, y, Launch { arguments: [2, divisor(nx)], ..solve }, y, x], starts }
    }
}

/// The mesh as sheets of lines along one axis. A workgroup takes `2 × pairs` lines of one sheet. Along x and y the
/// sheets are the layers, and along z there is one.
struct Lines {
    count: usize,
    sheets: usize,
    /// In the potential's array, between two elements of a line and between two lines.
    strides: [usize; 2],
    size: TileSize,
    tile: Tile,
    layout: Layout,
}

impl Lines {
    fn new(limits: &wgpu::Limits, mesh: &Mesh, axis: usize) -> Self {
        let ([nx, ny, nz], length) = (mesh.cells(), mesh.cells()[axis]);
        let (count, sheets, strides) =
            [(ny, nz, [1, nx]), (nx, nz, [nx, 1]), (nx * ny, 1, [nx * ny, 1])][axis];
        let (fewest, most) =
            (if axis == 0 { 1 } else { COALESCED_PAIRS }, count.div_ceil(2).next_power_of_two());
        let pairs_in = |size: TileSize| {
            let fitting = (size.values() / length).min(8 * size.room(limits) / line_bytes(length));
            (1 << fitting.max(1).ilog2()).min(most)
        };
        let needs_more = pairs_in(TileSize::Usual) < pairs_in(TileSize::Large).min(fewest);
        let size = if needs_more { TileSize::Large } else { TileSize::Usual };
        let usage = [Use::AlongX, Use::AlongY, Use::AlongZ { is_periodic: mesh.is_periodic(2) }][axis];
        let tile = Tile::new(length, pairs_in(size), usage);
        Self { count, sheets, strides, size, layout: tile.layout(size.room(limits)), tile }
    }

    fn groups_in_sheet(&self) -> usize {
        self.count.div_ceil(2 * self.tile.pairs)
    }

    /// The header, the twiddles, the places of the modes, and the passes.
    fn table(&self) -> Vec<u32> {
        let (&Tile { length, pairs, .. }, Layout { block, pitch }) = (&self.tile, self.layout);
        let pass = |(radix, span): (usize, usize)| {
            let blocks =
                if block.is_multiple_of(span) && length.is_multiple_of(block) { length / block } else { 1 };
            let [stride, blocks, butterflies] = [span / radix, blocks, pairs * length / radix].map(divisor);
            [radix as u32, stride, blocks, butterflies, (block / radix) as u32, (length / span) as u32]
        };
        let passes: Vec<[u32; PASS_WORDS]> = self.tile.passes().map(pass).collect();
        let [between_elements, between_lines] = self.strides;
        let counts = [
            pitch,
            self.count,
            between_elements,
            between_lines,
            self.groups_in_sheet(),
            PASS_WORDS * passes.len(),
        ];
        let place = |mode: usize| self.tile.place(mode % length) as u32;

        let mut table = Vec::from([length, block, pairs].map(divisor));
        table.extend(counts.map(|count| count as u32));
        table.extend((0..length).flat_map(|n| words_of_unit(-TAU * n as f64 / length as f64)));
        table.extend((0..length).step_by(2).map(|mode| place(mode) | place(mode + 1) << 16));
        table.extend(passes.as_flattened());
        table
    }

    /// Each value is read once and written once, and each workgroup reads the tables.
    fn launch(&self, kernel: Kernel, other_table_bytes: usize) -> Launch {
        let (groups, length) = (self.groups_in_sheet() * self.sheets, self.tile.length);
        let own_table = 4 * (HEADER_WORDS + PASS_WORDS * self.tile.passes().count()) + (8 + 2) * length;
        let tables = LOOKUP_BYTES + own_table + other_table_bytes;
        Launch::new(kernel, groups, (4 + 4) * length * self.count * self.sheets + tables * groups)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_divisor_divides_every_number_that_a_tile_has() {
        for value in 1..=2048 {
            let word = divisor(value as usize);
            let (shift, factor) = (word >> 12 & 0x1F, word >> 17);
            assert_eq!(word & 0xFFF, value);
            assert!((0..1 << 13).all(|number| (number * factor) >> shift == number / value), "{value}");
        }
    }
}
