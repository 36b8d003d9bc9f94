//! The covariant Laplacian's neighbours, read while moving along a slab.

use std::ops::Range;

use num_complex::Complex32;

use super::lanes::{LINE, Lanes, step_on};
use super::slab::SLAB;
use super::vector::{Complex, Vector};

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
    /// Panics unless a [`Cursor`] may read all of `cells`.
    #[inline(always)]
    pub(super) fn check(&self, cells: Range<usize>) {
        let reach = self.pitch.max(LINE);
        assert!(self.west.len() >= 2 * SLAB && self.centre.len() >= 2 * SLAB && self.east.len() >= 2 * SLAB);
        assert!(cells.start >= reach && cells.end + reach <= SLAB);
    }
}

/// A vector of cells and their neighbours.
pub(super) struct Neighbourhood<S: Lanes> {
    pub psi: Complex<S>,
    pub north: Complex<S>,
    /// The weighted sum of the four neighbours in the plane.
    pub in_plane: Complex<S>,
    /// The plain sum of those above and below.
    pub stacked: Complex<S>,
}

/// Reads consecutive vectors, and keeps the last two so that it loads each of the centre's once.
pub(super) struct Cursor<S: Lanes> {
    /// Centre, west, east, above and below.
    places: [*const f32; 5],
    weights: [Vector<S>; 3],
    last: Complex<S>,
    next: Complex<S>,
}

impl<S: Lanes> Cursor<S> {
    /// # Safety
    /// `cell`, and all that is read after it, must lie in a range that the stencil has checked.
    #[inline(always)]
    pub(super) unsafe fn new(simd: S, stencil: &Stencil, cell: usize) -> Self {
        unsafe {
            let (centre, west, east) = (
                stencil.centre.as_ptr().add(cell),
                stencil.west.as_ptr().add(cell),
                stencil.east.as_ptr().add(cell),
            );
            Self {
                places: [centre, west, east, centre.add(stencil.pitch), centre.sub(stencil.pitch)],
                weights: [
                    simd.splat(stencil.along_x),
                    simd.splat(stencil.along_y.re),
                    simd.splat(stencil.along_y.im),
                ],
                last: Complex::load(simd, centre.sub(S::WIDTH), SLAB),
                next: Complex::load(simd, centre, SLAB),
            }
        }
    }

    /// The vector after the last one read, which is `offset` cells on. `extra` is added to `in_plane`.
    #[inline(always)]
    pub(super) unsafe fn read(&mut self, offset: usize, extra: Vector<S>) -> Neighbourhood<S> {
        let ([centre, west, east, above, below], [x, cos, sin], simd) = (self.places, self.weights, extra.0);
        unsafe {
            let (before, psi, after) =
                (self.last, self.next, Complex::load(simd, centre.add(offset + S::WIDTH), SLAB));
            (self.last, self.next) = (psi, after);
            let re = simd.shifted(centre.add(offset), [before.re, psi.re, after.re]);
            let im = simd.shifted(centre.add(offset + SLAB), [before.im, psi.im, after.im]);
            let (south, north) = (Complex { re: re[0], im: im[0] }, Complex { re: re[1], im: im[1] });
            let beside =
                Complex::load(simd, west.add(offset), SLAB) + Complex::load(simd, east.add(offset), SLAB);
            let along_y =
                Complex { re: extra, im: extra }.plus(cos, north + south).plus_i(sin, north - south);
            let stacked =
                Complex::load(simd, above.add(offset), SLAB) + Complex::load(simd, below.add(offset), SLAB);
            Neighbourhood { psi, north, in_plane: along_y.plus(x, beside), stacked }
        }
    }

    /// Moves the origin of the offsets.
    #[inline(always)]
    pub(super) fn step_on(&mut self, cells: usize) {
        for place in &mut self.places {
            step_on(place, cells);
        }
    }
}
