//! The potential's equation along z, for one row of in-plane modes at a time.

use super::lanes::{Kernel, Lanes, prefetch};

/// Solves (k² − `coupling`·∂z²) μ = `scale`·source in place, with reflecting ends.
pub struct Solve<'a, 'planes> {
    /// From each plane, the same run of rows.
    pub planes: &'a mut [&'planes mut [f32]],
    /// Where the row starts in each of them.
    pub offset: usize,
    /// Where the next row starts, relative to this one.
    pub pitch: usize,
    /// Positive, and whole vectors of them.
    pub k_squared: &'a [f32],
    pub coupling: f32,
    pub scale: f32,
    /// A row for each plane, and two more.
    pub work: &'a mut [f32],
}

impl Kernel for Solve<'_, '_> {
    #[inline(always)]
    fn run<S: Lanes>(self, simd: S) {
        let length = self.k_squared.len();
        assert!(length.is_multiple_of(S::WIDTH));
        let (one, coupling, scale) = (simd.splat(1.0), simd.splat(self.coupling), simd.splat(self.scale));
        let top = self.planes.len() - 1;
        // Tracking the pivot's excess over the coupling avoids the cancellation that ruins the
        // usual recurrence in f32 at small k.
        let (excess, rest) = self.work.split_at_mut(length);
        let (carry, ratios) = rest.split_at_mut(length);
        excess.copy_from_slice(self.k_squared);
        carry.fill(0.0);
        let (excess, carry) = (excess.as_mut_ptr(), carry.as_mut_ptr());

        for (z, plane) in self.planes.iter_mut().enumerate() {
            let row = plane[self.offset..][..length].as_mut_ptr();
            let ratios = ratios[z * length..][..length].as_mut_ptr();
            let above = simd.splat(if z < top { self.coupling } else { 0.0 });
            for i in (0..length).step_by(S::WIDTH) {
                // SAFETY: every row was sliced to `length`, a multiple of the width.
                unsafe {
                    let excess_here = simd.load(excess.add(i));
                    let inverse = one / (excess_here + above);
                    let value =
                        (scale * simd.load(row.add(i))).plus(coupling, simd.load(carry.add(i))) * inverse;
                    let ratio = coupling * inverse;
                    value.store(row.add(i));
                    value.store(carry.add(i));
                    ratio.store(ratios.add(i));
                    simd.load(self.k_squared.as_ptr().add(i)).plus(ratio, excess_here).store(excess.add(i));
                }
                if z % 2 == 0 {
                    prefetch(row.wrapping_add(self.pitch + i));
                }
            }
        }
        for (z, plane) in self.planes[..top].iter_mut().enumerate().rev() {
            let row = plane[self.offset..][..length].as_mut_ptr();
            let ratios = ratios[z * length..][..length].as_ptr();
            for i in (0..length).step_by(S::WIDTH) {
                // SAFETY: as above.
                unsafe {
                    let value = simd.load(row.add(i)).plus(simd.load(ratios.add(i)), simd.load(carry.add(i)));
                    value.store(row.add(i));
                    value.store(carry.add(i));
                }
                if z % 2 == 1 {
                    prefetch(row.wrapping_add(self.pitch + i));
                }
            }
        }
    }
}
