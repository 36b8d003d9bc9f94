//! One pass over ψ that takes every stage of a step and forms the next step's source.
//!
//! A tile is swept along x. When slab x enters, stage 1 can work on slab x − 1, stage 2 on x − 2,
//! and so on, so main memory is read and written once. Tiles overlap by what the stages spoil and
//! recompute it with the same arithmetic, so the cut leaves no trace in ψ.

use std::ops::Range;

use num_complex::Complex32;

use super::kernels::finish::Finish;
use super::kernels::slab::{AddNoise, CrossSeam, Load, SLAB};
use super::kernels::stage::{Local, Stage};
use super::kernels::{InstructionSet, LINE, Stencil};
use super::potential::PlaneLayout;
use super::tiling::{SlabMask, Tiling};
use crate::engine::noise::Noise;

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

/// The floats of scratch that [`sweep`] needs: two rings of slabs, the seam's two, and μ's ring.
pub fn scratch_length(stages: usize) -> usize {
    (2 * (2 * stages + 4) + 2 * 2 + stages + 1) * SLAB
}

pub fn sweep(isa: InstructionSet, step: &Step, mut block: Block, scratch: &mut [f32]) {
    for strip in 0..step.tiling.strips.len() {
        let mut tile = Tile::new(isa, step, &block, strip, scratch);
        let depth = tile.shape.depth;
        for entering in 0..tile.xs.len() {
            tile.load(entering);
            // A level starts two slabs after the one before, when it has all three of its inputs.
            for level in 1..depth.min(entering / 2 + 1) {
                tile.stage(level, entering - level, tile.ahead(&block, entering + 1, level));
            }
            if entering >= 2 * depth {
                tile.finish(entering - depth, &mut block);
            }
        }
    }
}

/// Where a tile's rows lie in its slabs. Level 0 is ψ as it was, level j the result of stage j,
/// and level `depth` the source.
struct Shape {
    layer: Range<usize>,
    depth: usize,
    nz: usize,
    pitch: usize,
}

impl Shape {
    /// The rows on which `level` is needed.
    fn rows(&self, level: usize) -> Range<usize> {
        let margin = self.depth - level;
        self.layer.start.saturating_sub(margin)..(self.layer.end + margin).min(self.nz)
    }

    /// Where row `z` starts: after a line for the first halo, and a ghost row.
    fn start(&self, z: usize) -> usize {
        LINE + (z + 1 - self.rows(0).start) * self.pitch
    }

    /// The cells of `level`'s rows, with their halos.
    fn cells(&self, level: usize) -> Range<usize> {
        let rows = self.rows(level);
        self.start(rows.start) - LINE..self.start(rows.end)
    }
}

/// Slabs that take turns: slab i lies in slot i modulo their number.
struct Ring<'a>(Vec<&'a mut [f32]>);

impl Ring<'_> {
    fn get(&self, slab: usize) -> &[f32] {
        self.0[slab % self.0.len()]
    }

    fn get_mut(&mut self, slab: usize) -> &mut [f32] {
        let slot = slab % self.0.len();
        self.0[slot]
    }
}

/// What a slab at either end of the box needs to see its neighbour at the other end.
struct Seam<'a> {
    phase: &'a mut [f32],
    carried: &'a mut [f32],
}

struct Tile<'a> {
    isa: InstructionSet,
    step: &'a Step<'a>,
    strip: usize,
    shape: Shape,
    /// The mesh x of each slab, from `depth` before the block's first.
    xs: Vec<usize>,
    /// Even and odd levels. A stage overwrites the level before last, which only it still needs.
    rings: [Ring<'a>; 2],
    mu: Ring<'a>,
    seam: Seam<'a>,
    noise_indices: Vec<u32>,
    /// For each line of a slab, its place in ψ, in μ and in the ψ that is written.
    offsets: [Vec<u32>; 3],
}

impl<'a> Tile<'a> {
    fn new(
        isa: InstructionSet,
        step: &'a Step<'a>,
        block: &Block,
        strip: usize,
        scratch: &'a mut [f32],
    ) -> Self {
        let ([nx, _, nz], stages) = (step.cells, step.stages.len());
        let depth = stages + 1;
        let (mu, psi) = scratch[..scratch_length(stages)].split_at_mut(depth * SLAB);
        let mut even: Vec<_> = psi.chunks_exact_mut(2 * SLAB).collect();
        let seam = Seam { phase: even.remove(0), carried: even.remove(0) };
        let odd = even.split_off(stages / 2 * 2 + 3);
        let mut tile = Self {
            isa,
            step,
            strip,
            shape: Shape { layer: block.layer.clone(), depth, nz, pitch: step.tiling.pitch },
            xs: (block.xs.start..block.xs.end + 2 * depth).map(|x| (x + depth * (nx - 1)) % nx).collect(),
            rings: [Ring(even), Ring(odd)],
            mu: Ring(mu.chunks_exact_mut(SLAB).collect()),
            seam,
            noise_indices: vec![0; if step.noise.is_some() { SLAB } else { 0 }],
            offsets: [0; 3].map(|_| vec![0; SLAB / LINE]),
        };
        tile.fill_tables();
        tile
    }

    fn fill_tables(&mut self) {
        let (step, shape) = (self.step, &self.shape);
        let ([nx, ny, _], ys, halo) = (step.cells, &step.tiling.strips[self.strip], step.tiling.halo);
        let columns: Vec<usize> = step.tiling.columns(ys, ny).collect();
        let (cos, sin): (Vec<f32>, Vec<f32>) =
            columns.iter().map(|&y| (step.seam[y].re, step.seam[y].im)).unzip();
        for z in shape.rows(0) {
            let first = shape.start(z) - halo;
            self.seam.phase[first..][..cos.len()].copy_from_slice(&cos);
            self.seam.phase[SLAB + first..][..sin.len()].copy_from_slice(&sin);
            for (index, y) in self.noise_indices.iter_mut().skip(first).zip(&columns) {
                *index = ((z * ny + y) * nx) as u32;
            }
            for (line, &y) in (shape.start(z) / LINE..).zip(columns[halo..].iter().step_by(LINE)) {
                let written = z.clamp(shape.layer.start, shape.layer.end - 1) * step.psi_pitch
                    + y.clamp(ys.start, ys.end - 1);
                let places = [z * step.psi_pitch + y, z * step.planes.plane + y, written];
                self.offsets.iter_mut().zip(places).for_each(|(offsets, place)| offsets[line] = place as u32);
            }
        }
    }

    fn load(&mut self, slab: usize) {
        let (step, shape, x) = (self.step, &self.shape, self.xs[slab]);
        let ([_, ny, nz], halo) = (step.cells, step.tiling.halo);
        let load = |from: &[f32], from_pitch: usize, next_slab: usize, rows: Range<usize>, to: &mut [f32]| {
            self.isa.run(Load {
                from: &from[rows.start * from_pitch..],
                from_pitch,
                next_slab,
                ny,
                strip: step.tiling.strips[self.strip].clone(),
                rows: rows.len(),
                halo,
                to: &mut to[shape.start(rows.start) - halo..],
                to_pitch: shape.pitch,
            });
        };
        let psi = &step.psi[x * nz * step.psi_pitch..];
        for (part, to) in self.rings[0].get_mut(slab).chunks_exact_mut(SLAB).enumerate() {
            load(&psi[part * step.psi_pitch / 2..], step.psi_pitch, nz * step.psi_pitch, shape.rows(0), to);
        }
        let PlaneLayout { pitch, plane, .. } = step.planes;
        load(&step.mu[x * pitch..], plane, pitch, shape.rows(1), self.mu.get_mut(slab));
        self.reflect(0, slab);
    }

    /// Each stage asks for one of the arrays that the next slab touches, which spreads the wait for
    /// main memory over the arithmetic. Returns the array's origin and which offsets apply.
    fn ahead(&self, block: &Block, entering: usize, level: usize) -> (*const f32, usize) {
        let step = self.step;
        let x = self.xs[entering.min(self.xs.len() - 1)];
        let read = step.psi[x * step.cells[2] * step.psi_pitch..].as_ptr();
        let written = &block.psi[entering.saturating_sub(2 * self.shape.depth + 1)];
        let written = written.as_ptr().wrapping_sub(self.shape.layer.start * step.psi_pitch);
        match level {
            1 => (read, 0),
            2 => (read.wrapping_add(step.psi_pitch / 2), 0),
            3 => (step.mu[x * step.planes.pitch..].as_ptr(), 1),
            4 => (written, 2),
            _ => (written.wrapping_add(step.psi_pitch / 2), 2),
        }
    }

    fn stage(&mut self, level: usize, slab: usize, (ahead, table): (*const f32, usize)) {
        let (step, x, cells) = (self.step, self.xs[slab], self.shape.cells(level));
        let weights = &step.stages[level - 1];
        let [even, odd] = &mut self.rings;
        let (inputs, outputs) = if level % 2 == 1 { (even, odd) } else { (odd, even) };
        let slabs = self.seam.around(self.isa, step, inputs, slab, x, cells.clone());
        let out = outputs.get_mut(slab);
        self.isa.run(Stage {
            stencil: step.stencil(slabs, weights.diffusion, step.links[0][x]),
            local: weights.local,
            mu: self.mu.get(slab),
            inclusions: step.inclusions.slab(self.strip, x, self.shape.rows(0).start, self.shape.pitch),
            out,
            lines: cells.start / LINE..cells.end / LINE,
            ahead: (ahead, &self.offsets[table]),
        });
        if let Some(noise) = step.noise.filter(|_| level == step.stages.len()) {
            self.isa.run(AddNoise { noise, x: x as u32, indices: &self.noise_indices, slab: out, cells });
        }
        self.reflect(level, slab);
    }

    fn finish(&mut self, slab: usize, block: &mut Block) {
        let (step, shape, x) = (self.step, &self.shape, self.xs[slab]);
        let inputs = &self.rings[step.stages.len() % 2];
        let slabs = self.seam.around(self.isa, step, inputs, slab, x, shape.cells(shape.depth));
        let own = slab - shape.depth;
        self.isa.run(Finish {
            stencil: step.stencil(slabs, 1.0, step.links[1][x]),
            first: shape.start(shape.layer.start),
            pitch: shape.pitch,
            strip: step.tiling.strips[self.strip].clone(),
            psi: block.psi[own],
            planes: &mut block.source,
            row: own * step.planes.pitch..(own + 1) * step.planes.pitch,
            current: &mut block.currents[own],
        });
    }

    /// Open faces: the ghost row beyond a face repeats the row at it.
    fn reflect(&mut self, level: usize, slab: usize) {
        let Shape { nz, pitch, .. } = self.shape;
        for (face, ghost) in [(0, 0), (nz - 1, 2 * pitch)] {
            if nz > 1 && self.shape.rows(level).contains(&face) {
                let row = self.shape.start(face) - self.step.tiling.halo;
                for part in self.rings[level % 2].get_mut(slab).chunks_exact_mut(SLAB) {
                    part.copy_within(row..row + pitch, row + ghost - pitch);
                }
            }
        }
    }
}

impl Seam<'_> {
    /// The slabs before, at and after `slab`, in the gauge of the one at mesh position `x`.
    fn around<'a>(
        &'a mut self,
        isa: InstructionSet,
        step: &Step,
        ring: &'a Ring,
        slab: usize,
        x: usize,
        cells: Range<usize>,
    ) -> [&'a [f32]; 3] {
        let mut slabs = [slab - 1, slab, slab + 1].map(|slab| ring.get(slab));
        if x == 0 || x == step.cells[0] - 1 {
            let (beyond, sign) = if x == 0 { (0, -1.0) } else { (2, 1.0) };
            isa.run(CrossSeam { from: slabs[beyond], phase: self.phase, sign, to: self.carried, cells });
            slabs[beyond] = self.carried;
        }
        slabs
    }
}

impl Step<'_> {
    fn stencil<'a>(&self, [west, centre, east]: [&'a [f32]; 3], weight: f32, link: Complex32) -> Stencil<'a> {
        Stencil {
            west,
            centre,
            east,
            // A film has no rows above or below.
            pitch: if self.cells[2] == 1 { 0 } else { self.tiling.pitch },
            along_x: weight * self.coupling[0],
            along_y: weight * link,
            along_z: weight * self.coupling[2],
        }
    }
}
