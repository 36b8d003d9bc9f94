//! The end of a slab's way through the stages: ψ goes back to main memory, with its currents.

use std::ops::Range;

use super::lanes::{Kernel, LINE, Lanes, prefetch};
use super::stencil::{Cursor, Stencil};

pub struct Finish<'a, 'planes> {
    pub stencil: Stencil<'a>,
    /// Where the first row starts in the slab, and how far apart the rows are.
    pub first: usize,
    pub pitch: usize,
    pub strip: Range<usize>,
    /// One row for each of `planes`: its real parts, then its imaginary parts.
    pub psi: &'a mut [f32],
    /// Receive div j_s, and in each row's spare line the sum of its part along z.
    pub planes: &'a mut [&'planes mut [f32]],
    /// This slab's row in each of them.
    pub row: Range<usize>,
    /// Gains the sum of Im(ψ* · `along_y` · ψ(y + h_y)).
    pub current: &'a mut f64,
}

impl Kernel for Finish<'_, '_> {
    #[inline(always)]
    fn run<S: Lanes>(self, simd: S) {
        let Self { stencil, ref strip, .. } = self;
        let padded = strip.start..strip.start + strip.len().next_multiple_of(LINE);
        let (zero, along_z) = (simd.splat(0.0), simd.splat(stencil.along_z));
        let (cos, sin) = (simd.splat(stencil.along_y.re), simd.splat(stencil.along_y.im));
        let psi_pitch = self.psi.len() / self.planes.len();
        let mut current = zero;
        for (z, (plane, psi)) in self.planes.iter_mut().zip(self.psi.chunks_exact_mut(psi_pitch)).enumerate()
        {
            let start = self.first + z * self.pitch;
            stencil.check(start..start + padded.len());
            let (re, im) = psi.split_at_mut(psi_pitch / 2);
            let (source, spare) = plane[self.row.clone()].split_at_mut(self.row.len() - LINE);
            let [re, im, source] = [re, im, source].map(|row| row[padded.clone()].as_mut_ptr());
            // SAFETY: the slab's range was checked, and the rows were sliced to the same length.
            unsafe {
                let mut cursor = Cursor::new(simd, &stencil, start);
                let mut vertical = if strip.start == 0 { zero } else { simd.load(spare.as_ptr()) };
                for vector in 0..padded.len() / S::WIDTH {
                    let y = vector * S::WIDTH;
                    let near = cursor.read(y, zero);
                    let mut upward = along_z * near.psi.wedge(near.stacked);
                    let mut divergence = near.psi.wedge(near.in_plane) + upward;
                    let mut flow = near.psi.wedge(near.north.times(cos, sin));
                    if y + S::WIDTH > strip.len() {
                        let valid = (1 << strip.len().saturating_sub(y)) - 1;
                        upward = simd.select(valid, upward, zero);
                        divergence = simd.select(valid, divergence, zero);
                        flow = simd.select(valid, flow, zero);
                    }
                    (current, vertical) = (current + flow, vertical + upward);
                    near.psi.re.store(re.add(y));
                    near.psi.im.store(im.add(y));
                    divergence.store(source.add(y));
                    if y.is_multiple_of(LINE) {
                        prefetch(source.wrapping_add(self.row.len() + y));
                    }
                }
                vertical.store(spare.as_mut_ptr());
                prefetch(spare.as_ptr().wrapping_add(self.row.len()));
            }
        }
        *self.current += f64::from(current.sum());
    }
}
