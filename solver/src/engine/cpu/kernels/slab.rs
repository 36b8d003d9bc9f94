//! A slab, the part of one yz plane that lies in a tile, and the simple loops over it.
//!
//! It is one flat run of rows, real parts first and imaginary parts [`SLAB`] floats later. Each row
//! carries its periodic neighbours along y, so the stencil's loops have no edge case.

use std::ops::Range;

use super::lanes::{Kernel, LINE, Lanes, prefetch};
use crate::engine::noise::Noise;

/// Floats in one part of a slab. Constant, so that one register addresses both parts; an odd number
/// of lines, so that slabs do not share cache sets.
pub const SLAB: usize = 401 * LINE;
/// Halo cells are copied in runs of this many.
pub const HALO_RUN: usize = LINE / 2;

/// Copies a strip of each row of a periodic field into one part of a slab, with its halos.
pub struct Load<'a> {
    pub from: &'a [f32],
    pub from_pitch: usize,
    /// From a row to the one that the next slab loads.
    pub next_slab: usize,
    pub ny: usize,
    pub strip: Range<usize>,
    pub rows: usize,
    pub halo: usize,
    /// Starts with the first row's leading halo.
    pub to: &'a mut [f32],
    pub to_pitch: usize,
}

impl Kernel for Load<'_> {
    #[inline(always)]
    fn run<S: Lanes>(self, simd: S) {
        let Self { ny, halo, ref strip, .. } = self;
        let padded = strip.len().next_multiple_of(LINE);
        let (before, after) = ((strip.start + halo * (ny - 1)) % ny, strip.end % ny);
        let unbroken_halos = halo == HALO_RUN && before.max(after) + halo <= ny;
        assert!(
            strip.end <= ny && strip.start + padded <= self.from_pitch && padded + 2 * halo <= self.to_pitch
        );
        assert!((self.rows - 1) * self.from_pitch + ny.max(strip.start + padded) <= self.from.len());
        assert!(self.rows * self.to_pitch <= self.to.len());
        for row in 0..self.rows {
            // SAFETY: the last row's reach was checked above, and `from` and `to` cannot overlap.
            unsafe {
                let (from, to) = (
                    self.from.as_ptr().add(row * self.from_pitch),
                    self.to.as_mut_ptr().add(row * self.to_pitch + halo),
                );
                for line in 0..padded / S::WIDTH {
                    // Adding zero keeps the compiler from calling `memcpy`, which a row is too short for.
                    (simd.load(from.add(strip.start + line * S::WIDTH)) + simd.splat(0.0))
                        .store(to.add(line * S::WIDTH));
                }
                if unbroken_halos {
                    to.sub(HALO_RUN).copy_from_nonoverlapping(from.add(before), HALO_RUN);
                    to.add(strip.len()).copy_from_nonoverlapping(from.add(after), HALO_RUN);
                } else {
                    for cell in 0..halo {
                        *to.sub(halo).add(cell) = *from.add((before + cell) % ny);
                        *to.add(strip.len() + cell) = *from.add((after + cell) % ny);
                    }
                }
                // The stages prefetch all of the next slab but this line.
                prefetch(from.wrapping_add(self.next_slab + before));
            }
        }
    }
}

/// Carries cells across the seam in x: `to` = `from` · (re + i·`sign`·im) of `phase`.
pub struct CrossSeam<'a> {
    pub from: &'a [f32],
    pub phase: &'a [f32],
    pub sign: f32,
    pub to: &'a mut [f32],
    pub cells: Range<usize>,
}

impl Kernel for CrossSeam<'_> {
    #[inline(always)]
    fn run<S: Lanes>(self, _: S) {
        let Self { sign, ref cells, .. } = self;
        let (to_re, to_im) = self.to.split_at_mut(SLAB);
        let pairs = |slab| {
            let (re, im) = <[f32]>::split_at(slab, SLAB);
            re[cells.clone()].iter().zip(&im[cells.clone()])
        };
        let out = to_re[cells.clone()].iter_mut().zip(&mut to_im[cells.clone()]);
        for ((to_re, to_im), ((re, im), (cos, sin))) in out.zip(pairs(self.from).zip(pairs(self.phase))) {
            (*to_re, *to_im) = (re * cos - im * sign * sin, im * cos + re * sign * sin);
        }
    }
}

pub struct AddNoise<'a> {
    pub noise: Noise,
    /// A cell's mesh index is `x` + its entry in `indices`.
    pub x: u32,
    pub indices: &'a [u32],
    pub slab: &'a mut [f32],
    pub cells: Range<usize>,
}

impl Kernel for AddNoise<'_> {
    #[inline(always)]
    fn run<S: Lanes>(self, _: S) {
        let Self { noise, x, ref cells, .. } = self;
        for (part, values) in self.slab.chunks_exact_mut(SLAB).take(2).enumerate() {
            for (value, &index) in values[cells.clone()].iter_mut().zip(&self.indices[cells.clone()]) {
                *value += noise.scale as f32 * noise.kick(part, index + x) as f32;
            }
        }
    }
}
