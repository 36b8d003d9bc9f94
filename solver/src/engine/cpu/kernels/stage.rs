//! One Chebyshev stage on one slab: the loop in which most of the time goes.

use std::ops::Range;

use super::lanes::{Kernel, LINE, Lanes, prefetch, step_on};
use super::slab::SLAB;
use super::stencil::{Cursor, Stencil};
use super::vector::Complex;

/// Lines in one turn of the loop. The last turn runs past the end, over cells that nobody needs.
pub const GROUP: usize = 3;

/// The terms that involve the cell alone.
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
    /// Added to both parts.
    pub floor: f32,
}

pub struct Stage<'a> {
    pub stencil: Stencil<'a>,
    pub local: Local,
    pub mu: &'a [f32],
    /// A bit for each cell of the slab.
    pub inclusions: &'a [u16],
    pub out: &'a mut [f32],
    pub lines: Range<usize>,
    /// Memory that is needed soon: with each line, one line at this address plus its offset.
    pub ahead: (*const f32, &'a [u32]),
}

impl Kernel for Stage<'_> {
    #[inline(always)]
    fn run<S: Lanes>(self, simd: S) {
        match self.local.previous {
            None => self.sweep::<S, true>(simd, 0.0),
            Some(previous) => self.sweep::<S, false>(simd, previous),
        }
    }
}

impl Stage<'_> {
    #[inline(always)]
    fn sweep<S: Lanes, const FIRST: bool>(self, simd: S, previous: f32) {
        let Self { local, ahead: (ahead, offsets), .. } = self;
        let lines = self.lines.start..self.lines.start + self.lines.len().next_multiple_of(GROUP);
        let cells = lines.start * LINE..lines.end * LINE;
        self.stencil.check(cells.clone());
        assert!(self.out.len() >= 2 * SLAB);
        let (bulk, inside) = (simd.splat(local.linear[0]), simd.splat(local.linear[1]));
        let (cubic, potential, floor) =
            (simd.splat(local.cubic), simd.splat(local.potential), simd.splat(local.floor));
        let (previous, along_z) = (simd.splat(previous), simd.splat(self.stencil.along_z));
        let mut mu = self.mu[cells.clone()].as_ptr();
        let mut out = self.out[cells.start..].as_mut_ptr().cast_const();
        let (groups, _) = self.inclusions[lines.clone()].as_chunks::<GROUP>();
        let (offsets, _) = offsets[lines].as_chunks::<GROUP>();
        // SAFETY: `cells` was checked against every slice above.
        unsafe {
            let mut cursor = Cursor::new(simd, &self.stencil, cells.start);
            for (bits, offsets) in groups.iter().zip(offsets) {
                // Written out, so that the cursor's vectors change names instead of registers.
                macro_rules! for_lines {
                    ($($line:literal)*) => {$(
                        prefetch(ahead.wrapping_add(offsets[$line] as usize));
                        for vector in 0..LINE / S::WIDTH {
                            let cell = $line * LINE + vector * S::WIDTH;
                            let near = cursor.read(cell, floor);
                            let density = (near.psi.re * near.psi.re).plus(near.psi.im, near.psi.im);
                            let linear = simd.select(bits[$line] >> (vector * S::WIDTH), inside, bulk).minus(cubic, density);
                            let turn = potential * simd.load(mu.add(cell));
                            let mut next = near.in_plane.plus(along_z, near.stacked).plus_i(turn, near.psi).plus(linear, near.psi);
                            if !FIRST {
                                next = next.plus(previous, Complex::load(simd, out.add(cell), SLAB));
                            }
                            next.store(out.add(cell).cast_mut(), SLAB);
                        }
                    )*};
                }
                for_lines!(0 1 2);
                cursor.step_on(GROUP * LINE);
                step_on(&mut mu, GROUP * LINE);
                step_on(&mut out, GROUP * LINE);
            }
        }
    }
}
