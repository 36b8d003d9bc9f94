//! One pass over ψ that takes every stage of a step and forms the next step's source.
//!
//! A tile is swept along x. When slab x enters, stage 1 can work on slab x − 1, stage 2 on x − 2,
//! and so on, so main memory is read and written once. Tiles overlap by what the stages spoil and
//! recompute it with the same arithmetic, so the cut leaves no trace in ψ.

use std::ops::Range;

use num_complex::Complex32;

use super::kernels::stencil::{self, Local, RowOutput, SLAB, Stencil};
use super::kernels::{Kernel, LINE, Lanes, prefetch};
use super::potential::PlaneLayout;
use super::tiling::{HALO_RUN, SlabMask, Tiling};
use crate::engine::noise::Noise;

/// Rows that go through all the stages together, so that each stage finds its input in L1.
const CHUNK_ROWS: usize = 3;

/// One stage's weights, with Δt and u folded in.
pub struct StageWeights {
    pub local: Local,
    /// Multiplies the Laplacian.
    pub diffusion: f32,
}

/// What all tiles of one step read.
pub struct Step<'a> {
    pub cells: [usize; 3],
    pub tiling: &'a Tiling,
    pub planes: PlaneLayout,
    /// Slabs along x, rows along z; a row is the real parts along y, then the imaginary parts.
    pub psi: &'a [f32],
    pub psi_pitch: usize,
    pub mu: &'a [f32],
    pub inclusions: &'a SlabMask,
    /// Empty to form the source of ψ as it is.
    pub stages: &'a [StageWeights],
    pub noise: Option<Noise>,
    pub coupling: [f32; 3],
    /// For each x, the weighted link before and after K's update.
    pub links: [&'a [Complex32]; 2],
    pub seam: &'a [Complex32],
}

/// One thread's share: a run along x of one layer along z, with the memory that it writes.
pub struct Block<'a> {
    pub xs: Range<usize>,
    pub layer: Range<usize>,
    /// The layer's rows of each slab.
    pub psi: Vec<&'a mut [f32]>,
    /// The run's rows of each plane.
    pub source: Vec<&'a mut [f32]>,
    /// For each slab, the sum of the weighted link currents.
    pub currents: &'a mut [f64],
}

/// The floats of scratch that a [`Sweep`] needs: two rings of slabs, the seam's two, and μ's ring.
pub fn scratch_length(stages: usize) -> usize {
    (2 * (2 * stages + 5) + 2 * 2 + stages + 1) * SLAB
}

pub struct Sweep<'a> {
    pub step: &'a Step<'a>,
    pub block: Block<'a>,
    pub scratch: &'a mut [f32],
}

impl Kernel for Sweep<'_> {
    #[inline(always)]
    fn run<S: Lanes>(mut self, simd: S) {
        self.block.currents.fill(0.0);
        for strip in 0..self.step.tiling.strips.len() {
            Tile::new(self.step, &self.block, strip, self.scratch).sweep(simd, &mut self.block);
        }
    }
}

/// Level 0 is ψ as it was, and level j the result of stage j. Time t is when slab t enters; slabs
/// are counted from `depth` before the block's first.
struct Tile<'a> {
    step: &'a Step<'a>,
    strip: usize,
    ys: Range<usize>,
    layer: Range<usize>,
    depth: usize,
    /// The lowest z that is loaded.
    bottom: usize,
    /// The mesh x of each slab.
    xs: Vec<usize>,
    /// Even and odd levels. A stage overwrites the level before last, which only it still needs.
    rings: [Vec<&'a mut [f32]>; 2],
    mu: Vec<&'a mut [f32]>,
    seam_phase: &'a mut [f32],
    across_seam: &'a mut [f32],
    noise_indices: Vec<u32>,
}

impl<'a> Tile<'a> {
    fn new(step: &'a Step<'a>, block: &Block, strip: usize, scratch: &'a mut [f32]) -> Self {
        let [nx, ny, _] = step.cells;
        let stages = step.stages.len();
        let depth = stages + 1;
        let (psi, mu) = scratch[..scratch_length(stages)].split_at_mut(scratch_length(stages) - depth * SLAB);
        let mut slabs: Vec<_> = psi.chunks_exact_mut(2 * SLAB).collect();
        let (seam_phase, across_seam) = (slabs.remove(0), slabs.remove(0));
        let odd = slabs.split_off(stages / 2 * 2 + 3);
        slabs.truncate(stages / 2 * 2 + 3);
        let mut tile = Self {
            step,
            strip,
            ys: step.tiling.strips[strip].clone(),
            layer: block.layer.clone(),
            depth,
            bottom: block.layer.start.saturating_sub(depth),
            xs: (block.xs.start..block.xs.end + 2 * depth).map(|x| (x + depth * (nx - 1)) % nx).collect(),
            rings: [slabs, odd],
            mu: mu.chunks_exact_mut(SLAB).collect(),
            seam_phase,
            across_seam,
            noise_indices: vec![0; if step.noise.is_some() { SLAB } else { 0 }],
        };
        tile.rings[1].truncate(stages.div_ceil(2) * 2 + 1);
        let columns: Vec<usize> = step.tiling.columns(&tile.ys, ny).collect();
        for z in tile.rows(0) {
            for (cell, &y) in (tile.start(z) - step.tiling.halo..).zip(&columns) {
                (tile.seam_phase[cell], tile.seam_phase[SLAB + cell]) = (step.seam[y].re, step.seam[y].im);
                if let Some(index) = tile.noise_indices.get_mut(cell) {
                    *index = ((z * ny + y) * nx) as u32;
                }
            }
        }
        tile
    }

    /// The rows on which `level` is needed.
    #[inline(always)]
    fn rows(&self, level: usize) -> Range<usize> {
        let margin = self.depth - level;
        self.layer.start.saturating_sub(margin)..(self.layer.end + margin).min(self.step.cells[2])
    }

    /// Where row `z` starts in a slab.
    #[inline(always)]
    fn start(&self, z: usize) -> usize {
        LINE + (z + 1 - self.bottom) * self.step.tiling.pitch
    }

    #[inline(always)]
    fn sweep<S: Lanes>(mut self, simd: S, block: &mut Block) {
        let (loaded, depth) = (self.rows(0), self.depth);
        let mut levels: Vec<Level> = Vec::with_capacity(depth + 1);
        for time in 0..self.xs.len() {
            // Level j starts two slabs after level j − 1, when it has all three of its inputs.
            levels.clear();
            levels.extend((0..=depth.min(time / 2)).map(|level| self.level(level, time - level)));
            for first in loaded.clone().step_by(CHUNK_ROWS) {
                let chunk = first..(first + CHUNK_ROWS).min(loaded.end);
                // One row ahead, since a chunk's last line holds the halo of the next row.
                self.load(
                    simd,
                    &levels[0],
                    first + usize::from(first > loaded.start)..(chunk.end + 1).min(loaded.end),
                );
                for (number, level) in levels.iter().enumerate().skip(1) {
                    self.prefetch(block, time + 1, number - 1, chunk.clone());
                    let rows = chunk.start.max(level.rows.start)..chunk.end.min(level.rows.end);
                    if rows.is_empty() {
                    } else if number < depth {
                        self.stage(simd, number, level, rows);
                    } else {
                        self.finish(simd, level, rows, time - 2 * depth, block);
                    }
                }
            }
            for (number, level) in levels.iter().enumerate().take(depth) {
                self.reflect(number, level);
            }
        }
    }

    #[inline(always)]
    fn level(&self, number: usize, slab: usize) -> Level {
        let slot = |ring: usize, slab: usize| slab % self.rings[ring % 2].len();
        let inputs = [slab.saturating_sub(1), slab, slab + 1].map(|slab| slot(number + 1, slab));
        Level {
            x: self.xs[slab],
            rows: self.rows(number),
            inputs,
            output: slot(number, slab),
            mu: slab % self.depth,
        }
    }

    #[inline(always)]
    fn load<S: Lanes>(&mut self, simd: S, level: &Level, rows: Range<usize>) {
        let step = self.step;
        let [_, ny, nz] = step.cells;
        let halo = step.tiling.halo;
        let (ys, padded) = (self.ys.clone(), self.ys.len().next_multiple_of(LINE));
        let before = if ys.start >= halo { ys.start - halo } else { (ys.start + halo * (ny - 1)) % ny };
        let after = if ys.end == ny { 0 } else { ys.end };
        let with_mu = self.rows(1.min(self.depth));
        for z in rows {
            let start = self.start(z);
            let psi = &step.psi[(level.x * nz + z) * step.psi_pitch..][..step.psi_pitch];
            let (re, im) = psi.split_at(step.psi_pitch / 2);
            let mu = &step.mu[z * step.planes.plane + level.x * step.planes.pitch..];
            let (to_re, to_im) = self.rings[0][level.output].split_at_mut(SLAB);
            let parts = [(re, to_re), (im, to_im), (mu, &mut *self.mu[level.mu])];
            for (from, to) in parts.into_iter().take(if with_mu.contains(&z) { 3 } else { 2 }) {
                stencil::copy_lines(simd, &from[ys.start..][..padded], &mut to[start..][..padded]);
                copy_halo(&from[..ny], before, &mut to[start - halo..start]);
                copy_halo(&from[..ny], after, &mut to[start + ys.len()..][..halo]);
            }
        }
    }

    /// Each level asks for one of the six streams that the next slab touches, which spreads the
    /// wait for main memory over the arithmetic.
    #[inline(always)]
    fn prefetch(&self, block: &Block, time: usize, stream: usize, rows: Range<usize>) {
        let (step, Some(&x)) = (self.step, self.xs.get(time)) else { return };
        let [_, ny, nz] = step.cells;
        let half = step.psi_pitch / 2;
        for z in rows {
            let written = time.checked_sub(2 * self.depth).filter(|_| self.layer.contains(&z));
            let row = match (stream, written) {
                (0 | 1, _) => step.psi[(x * nz + z) * step.psi_pitch + stream * half..].as_ptr(),
                (2, _) => step.mu[z * step.planes.plane + x * step.planes.pitch..].as_ptr(),
                (3 | 4, Some(slab)) => {
                    block.psi[slab][(z - self.layer.start) * step.psi_pitch + (stream - 3) * half..].as_ptr()
                }
                (5, Some(slab)) => block.source[z - self.layer.start][slab * step.planes.pitch..].as_ptr(),
                _ => continue,
            };
            for y in self.ys.clone().step_by(LINE) {
                prefetch(row.wrapping_add(y));
            }
            if stream < 3 && self.ys.len() < ny {
                prefetch(row.wrapping_add(self.ys.start.checked_sub(1).unwrap_or(ny - 1)));
                prefetch(row.wrapping_add(if self.ys.end == ny { 0 } else { self.ys.end }));
            }
        }
    }

    /// The cells of `rows` with their halos, up to the line that the next row shares.
    #[inline(always)]
    fn cells(&self, level: &Level, rows: &Range<usize>) -> Range<usize> {
        self.start(rows.start) - if rows.start == level.rows.start { LINE } else { 0 }..self.start(rows.end)
    }

    #[inline(always)]
    fn stage<S: Lanes>(&mut self, simd: S, number: usize, level: &Level, rows: Range<usize>) {
        let (step, cells) = (self.step, self.cells(level, &rows));
        let weights = &step.stages[number - 1];
        let [even, odd] = &mut self.rings;
        let (inputs, outputs) = if number % 2 == 1 { (even, odd) } else { (odd, even) };
        let seam = (&*self.seam_phase, &mut *self.across_seam);
        let stencil = level.stencil(step, inputs, seam, cells.clone(), weights.diffusion, step.links[0]);
        let inclusions = step.inclusions.slab(self.strip, level.x, self.bottom, step.tiling.pitch);
        let out = &mut *outputs[level.output];
        stencil::stage(simd, stencil, weights.local, (self.mu[level.mu], inclusions), out, cells.clone());
        if number == step.stages.len() {
            stencil::add_noise(step.noise, level.x as u32, &self.noise_indices, out, cells);
        }
    }

    #[inline(always)]
    fn finish<S: Lanes>(
        &mut self,
        simd: S,
        level: &Level,
        rows: Range<usize>,
        slab: usize,
        block: &mut Block,
    ) {
        let (step, cells, first) = (self.step, self.cells(level, &rows), self.start(rows.start));
        let seam = (&*self.seam_phase, &mut *self.across_seam);
        let stencil =
            level.stencil(step, &self.rings[step.stages.len() % 2], seam, cells, 1.0, step.links[1]);
        let mut current = simd.splat(0.0);
        for (start, z) in (first..).step_by(step.tiling.pitch).zip(rows) {
            let row = z - self.layer.start;
            let (re, im) = block.psi[slab][row * step.psi_pitch..].split_at_mut(step.psi_pitch / 2);
            let source = &mut block.source[row][slab * step.planes.pitch..];
            let y = self.ys.start;
            let out = RowOutput { re: &mut re[y..], im: &mut im[y..], source: &mut source[y..] };
            current = current + stencil::finish_row(simd, stencil, start, self.ys.len(), out);
        }
        block.currents[slab] += f64::from(current.sum());
    }

    /// Open faces: the ghost row beyond a face repeats the row at it.
    #[inline(always)]
    fn reflect(&mut self, number: usize, level: &Level) {
        let (Tiling { pitch, halo, .. }, nz) = (self.step.tiling, self.step.cells[2]);
        for (face, ghost) in [(0, 0), (nz - 1, 2 * pitch)] {
            if nz > 1 && level.rows.contains(&face) {
                let row = self.start(face) - halo;
                for part in self.rings[number % 2][level.output].chunks_exact_mut(SLAB) {
                    part.copy_within(row..row + pitch, row + ghost - pitch);
                }
            }
        }
    }
}

/// What one level works on at one time; the slots are places in the rings.
struct Level {
    x: usize,
    rows: Range<usize>,
    inputs: [usize; 3],
    output: usize,
    mu: usize,
}

impl Level {
    #[inline(always)]
    fn stencil<'a>(
        &self,
        step: &Step,
        ring: &'a [&mut [f32]],
        (phase, across): (&[f32], &'a mut [f32]),
        cells: Range<usize>,
        weight: f32,
        links: &[Complex32],
    ) -> Stencil<'a> {
        let [nx, _, nz] = step.cells;
        let [mut west, centre, mut east]: [&[f32]; 3] =
            [ring[self.inputs[0]], ring[self.inputs[1]], ring[self.inputs[2]]];
        if self.x == 0 || self.x == nx - 1 {
            let (beyond, sign) = if self.x == 0 { (&mut west, -1.0) } else { (&mut east, 1.0) };
            stencil::cross_seam(beyond, phase, sign, across, cells);
            *beyond = across;
        }
        Stencil {
            west,
            centre,
            east,
            // A film has no rows above or below.
            pitch: if nz == 1 { 0 } else { step.tiling.pitch },
            along_x: weight * step.coupling[0],
            along_y: weight * links[self.x],
            along_z: weight * step.coupling[2],
        }
    }
}

/// Fills `halo` from the periodic `row`, starting at `first`.
#[inline(always)]
fn copy_halo(row: &[f32], first: usize, halo: &mut [f32]) {
    match (row[first..].first_chunk::<HALO_RUN>(), <&mut [f32; HALO_RUN]>::try_from(&mut *halo)) {
        (Some(from), Ok(to)) => *to = *from,
        _ => halo
            .iter_mut()
            .zip(row[first..].iter().chain(row.iter().cycle()))
            .for_each(|(to, from)| *to = *from),
    }
}
