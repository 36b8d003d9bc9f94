//! The loops over a slab: the part of one yz plane that lies in a tile.
//!
//! A slab is one flat run of rows, real parts first and imaginary parts [`SLAB`] floats later.
//! Each row carries its periodic neighbours along y, so no loop here has an edge case.

use std::ops::Range;

use num_complex::Complex32;

use super::lanes::{Complex, LINE, Lanes, Vector};
use crate::engine::PSI_FLOOR;
use crate::engine::noise::Noise;

/// Floats in one part of a slab. Constant, so that one register addresses both parts; an odd number
/// of lines, so that slabs do not share cache sets.
pub const SLAB: usize = 401 * LINE;

/// Three slabs in a row along x, and the weights of a cell's neighbours.
#[derive(Clone, Copy)]
pub struct Stencil<'a> {
    pub west: &'a [f32],
    pub centre: &'a [f32],
    pub east: &'a [f32],
    /// From a row to the one above it.
    pub pitch: usize,
    pub along_x: f32,
    /// With the link to y + h_y.
    pub along_y: Complex32,
    pub along_z: f32,
}

impl Stencil<'_> {
    #[inline(always)]
    fn check(&self, cells: &Range<usize>) {
        let reach = self.pitch.max(1);
        assert!(self.west.len() >= 2 * SLAB && self.centre.len() >= 2 * SLAB && self.east.len() >= 2 * SLAB);
        assert!(cells.start >= reach && cells.end + reach <= SLAB);
        assert!(cells.start.is_multiple_of(LINE) && cells.end.is_multiple_of(LINE));
    }

    #[inline(always)]
    fn weights<S: Lanes>(&self, simd: S) -> [Vector<S>; 4] {
        [
            simd.splat(self.along_x),
            simd.splat(self.along_y.re),
            simd.splat(self.along_y.im),
            simd.splat(self.along_z),
        ]
    }

    /// The weighted sum of the six neighbours. `cell` must lie in a checked range.
    #[inline(always)]
    unsafe fn neighbours<S: Lanes>(
        &self,
        simd: S,
        [x, cos, sin, z]: [Vector<S>; 4],
        cell: usize,
    ) -> Complex<S> {
        unsafe {
            let centre = self.centre.as_ptr().add(cell);
            let (north, south) = (load(simd, centre.add(1)), load(simd, centre.sub(1)));
            let beside = load(simd, self.west.as_ptr().add(cell)) + load(simd, self.east.as_ptr().add(cell));
            let stacked = load(simd, centre.add(self.pitch)) + load(simd, centre.sub(self.pitch));
            stacked.scaled(z).plus(cos, north + south).plus_i(sin, north - south).plus(x, beside)
        }
    }
}

#[inline(always)]
unsafe fn load<S: Lanes>(simd: S, from: *const f32) -> Complex<S> {
    unsafe { Complex::load(simd, from, SLAB) }
}

/// The terms of a Chebyshev stage that involve the cell alone.
#[derive(Clone, Copy)]
pub struct Local {
    /// The weight of ψ itself, in the bulk and in an inclusion.
    pub linear: [f32; 2],
    /// Of −|ψ|²ψ.
    pub cubic: f32,
    /// Of iμψ.
    pub potential: f32,
    /// Of the stage before last, which `out` holds; `None` in the first stage.
    pub previous: Option<f32>,
}

/// One Chebyshev stage. `inclusions` has a bit for each cell of the slab.
#[inline(always)]
pub fn stage<S: Lanes>(
    simd: S,
    stencil: Stencil,
    local: Local,
    (mu, inclusions): (&[f32], &[u16]),
    out: &mut [f32],
    cells: Range<usize>,
) {
    stencil.check(&cells);
    assert!(out.len() >= 2 * SLAB && mu.len() >= cells.end);
    let weights = stencil.weights(simd);
    let (bulk, inside) = (simd.splat(local.linear[0]), simd.splat(local.linear[1]));
    let (cubic, potential) = (simd.splat(local.cubic), simd.splat(local.potential));
    let previous = simd.splat(local.previous.unwrap_or(0.0));
    let mut line = cells.start;
    for &bits in &inclusions[cells.start / LINE..cells.end / LINE] {
        for lane in (0..LINE).step_by(S::WIDTH) {
            let cell = line + lane;
            // SAFETY: the range was checked against every slice above.
            unsafe {
                let psi = load(simd, stencil.centre.as_ptr().add(cell));
                let density = (psi.re * psi.re).plus(psi.im, psi.im);
                let linear = simd.select(bits >> lane, inside, bulk).minus(cubic, density);
                let turn = potential * simd.load(mu.as_ptr().add(cell));
                let mut next = stencil.neighbours(simd, weights, cell).plus_i(turn, psi).plus(linear, psi);
                if local.previous.is_some() {
                    next = next.plus(previous, load(simd, out.as_ptr().add(cell)));
                }
                next.store(out.as_mut_ptr().add(cell), SLAB);
            }
        }
        line += LINE;
    }
}

/// Where one row of a finished slab goes.
pub struct RowOutput<'a> {
    pub re: &'a mut [f32],
    pub im: &'a mut [f32],
    /// div j_s.
    pub source: &'a mut [f32],
}

/// Writes out the `width` cells from `start` with their div j_s, and zeros to the end of the line.
/// Returns, by lanes, their sum of Im(ψ* · `along_y` · ψ(y + h_y)).
#[inline(always)]
pub fn finish_row<S: Lanes>(
    simd: S,
    stencil: Stencil,
    start: usize,
    width: usize,
    out: RowOutput,
) -> Vector<S> {
    let padded = width.next_multiple_of(LINE);
    stencil.check(&(start..start + padded));
    assert!(out.re.len() >= padded && out.im.len() >= padded && out.source.len() >= padded);
    let weights = stencil.weights(simd);
    let zero = simd.splat(0.0);
    let mut current = zero;
    for y in (0..padded).step_by(S::WIDTH) {
        // SAFETY: the range was checked against every slice above.
        unsafe {
            let centre = stencil.centre.as_ptr().add(start + y);
            let psi = load(simd, centre);
            let mut source = psi.wedge(stencil.neighbours(simd, weights, start + y));
            let mut flow = psi.wedge(load(simd, centre.add(1)).times(weights[1], weights[2]));
            if y + S::WIDTH > width {
                let valid = (1 << width.saturating_sub(y)) - 1;
                (source, flow) = (simd.select(valid, source, zero), simd.select(valid, flow, zero));
            }
            current = current + flow;
            psi.re.store(out.re.as_mut_ptr().add(y));
            psi.im.store(out.im.as_mut_ptr().add(y));
            source.store(out.source.as_mut_ptr().add(y));
        }
    }
    current
}

/// Copies whole vectors inline: a row is too short to be worth a call to `memcpy`.
#[inline(always)]
pub fn copy_lines<S: Lanes>(simd: S, from: &[f32], to: &mut [f32]) {
    assert!(from.len() == to.len() && from.len().is_multiple_of(LINE));
    for i in (0..from.len()).step_by(S::WIDTH) {
        // SAFETY: both slices hold whole vectors. Adding zero keeps the compiler from making this a call.
        unsafe { (simd.load(from.as_ptr().add(i)) + simd.splat(0.0)).store(to.as_mut_ptr().add(i)) };
    }
}

/// Carries cells across the seam in x: `to` = `from` · (re + i·`sign`·im) of `phase`.
#[inline(always)]
pub fn cross_seam(from: &[f32], phase: &[f32], sign: f32, to: &mut [f32], cells: Range<usize>) {
    let (to_re, to_im) = to.split_at_mut(SLAB);
    let pairs = |slab| {
        let (re, im) = <[f32]>::split_at(slab, SLAB);
        re[cells.clone()].iter().zip(&im[cells.clone()])
    };
    let out = to_re[cells.clone()].iter_mut().zip(&mut to_im[cells.clone()]);
    for ((to_re, to_im), ((re, im), (cos, sin))) in out.zip(pairs(from).zip(pairs(phase))) {
        (*to_re, *to_im) = (re * cos - im * sign * sin, im * cos + re * sign * sin);
    }
}

/// Adds the noise, if any, and the floor. A cell's mesh index is `x` + its entry in `indices`.
#[inline(always)]
pub fn add_noise(noise: Option<Noise>, x: u32, indices: &[u32], slab: &mut [f32], cells: Range<usize>) {
    for (part, values) in slab.chunks_exact_mut(SLAB).take(2).enumerate() {
        let values = &mut values[cells.clone()];
        if let Some(noise) = noise {
            let scale = noise.scale as f32;
            for (value, &index) in values.iter_mut().zip(&indices[cells.clone()]) {
                *value += PSI_FLOOR as f32 + scale * noise.kick(part, index + x) as f32;
            }
        } else {
            for value in values {
                *value += PSI_FLOOR as f32;
            }
        }
    }
}
