//! Small Fourier transforms, one in each lane.

use std::f32::consts::FRAC_1_SQRT_2;

use num_complex::Complex32;

use super::lanes::Lanes;
use super::vector::Complex;

/// The forward transform of length `R`: 2, 4, 8, or an odd one whose `roots[m]` is exp(2πi·m/R).
#[inline(always)]
pub fn transform<S: Lanes, const R: usize>(
    simd: S,
    x: [Complex<S>; R],
    roots: &[Complex32],
) -> [Complex<S>; R] {
    let mut y = x;
    let (x, out) = (x.as_slice(), y.as_mut_slice());
    match R {
        2 => out.copy_from_slice(&[x[0] + x[1], x[0] - x[1]]),
        4 => out.copy_from_slice(&four(x[0], x[1], x[2], x[3])),
        8 => {
            let even = four(x[0], x[2], x[4], x[6]);
            let odd = four(x[1], x[3], x[5], x[7]);
            let (plus, minus) = (simd.splat(FRAC_1_SQRT_2), simd.splat(-FRAC_1_SQRT_2));
            let (eighth, _) = odd[1].cross(odd[1]);
            let (_, three_eighths) = odd[3].cross(odd[3]);
            (out[0], out[4]) = (even[0] + odd[0], even[0] - odd[0]);
            (out[1], out[5]) = (even[1].plus(plus, eighth), even[1].plus(minus, eighth));
            (out[2], out[6]) = even[2].cross(odd[2]);
            (out[3], out[7]) = (even[3].plus(minus, three_eighths), even[3].plus(plus, three_eighths));
        }
        _ => odd(simd, x, out, &roots[..R]),
    }
    y
}

#[inline(always)]
fn four<S: Lanes>(a: Complex<S>, b: Complex<S>, c: Complex<S>, d: Complex<S>) -> [Complex<S>; 4] {
    let (first, third) = (a - c).cross(b - d);
    [(a + c) + (b + d), first, (a + c) - (b + d), third]
}

/// Any odd length, in quadratic time.
#[inline(always)]
pub fn odd<S: Lanes>(simd: S, x: &[Complex<S>], out: &mut [Complex<S>], roots: &[Complex32]) {
    let length = x.len();
    out[0] = x[0];
    for m in 1..=length / 2 {
        out[0] = out[0] + (x[m] + x[length - m]);
    }
    for k in 1..=length / 2 {
        let mut cosines = x[0].plus(simd.splat(roots[k].re), x[1] + x[length - 1]);
        let mut sines = (x[1] - x[length - 1]).scaled(simd.splat(roots[k].im));
        let mut power = k;
        for m in 2..length / 2 + 1 {
            power = if power + k < length { power + k } else { power + k - length };
            cosines = cosines.plus(simd.splat(roots[power].re), x[m] + x[length - m]);
            sines = sines.plus(simd.splat(roots[power].im), x[m] - x[length - m]);
        }
        (out[k], out[length - k]) = cosines.cross(sines);
    }
}
