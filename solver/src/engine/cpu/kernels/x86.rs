//! What AVX2 and AVX-512 do better than the portable code.

use std::arch::x86_64::{__m256, __m512};

use pulp::x86::{V3, V4};
use pulp::{b16, cast, f32x8, f32x16};

use super::vector::Vector;
use super::{LINE, Lanes};

/// Transposes each 4 × 4 block of four vectors, with the given width's shuffles.
macro_rules! transpose_quads {
    ($unit:expr, $low:ident, $high:ident, $shuffle:ident, $rows:expr, $first:expr) => {{
        let [a, b, c, d] =
            [cast($rows[$first]), cast($rows[$first + 1]), cast($rows[$first + 2]), cast($rows[$first + 3])];
        let (ab0, ab1, cd0, cd1) = ($unit.$low(a, b), $unit.$high(a, b), $unit.$low(c, d), $unit.$high(c, d));
        [
            $unit.$shuffle::<0x44>(ab0, cd0),
            $unit.$shuffle::<0xEE>(ab0, cd0),
            $unit.$shuffle::<0x44>(ab1, cd1),
            $unit.$shuffle::<0xEE>(ab1, cd1),
        ]
    }};
}

impl Lanes for V3 {
    #[inline(always)]
    fn transpose(self, rows: &mut [f32x8; LINE]) {
        let avx = self.avx;
        let mut quads: [[__m256; 4]; 2] = bytemuck::Zeroable::zeroed();
        for (index, quad) in quads.iter_mut().enumerate() {
            *quad = transpose_quads!(
                avx,
                _mm256_unpacklo_ps,
                _mm256_unpackhi_ps,
                _mm256_shuffle_ps,
                rows,
                4 * index
            );
        }
        for i in 0..4 {
            rows[i] = cast(avx._mm256_permute2f128_ps::<0x20>(quads[0][i], quads[1][i]));
            rows[i + 4] = cast(avx._mm256_permute2f128_ps::<0x31>(quads[0][i], quads[1][i]));
        }
    }
}

/// The 16 floats from `BY` on. Given the intrinsic, the compiler picks a permutation that
/// overwrites an input and costs a copy.
#[inline]
#[target_feature(enable = "avx512f")]
fn slide<const BY: u8>(low: __m512, high: __m512) -> __m512 {
    let result;
    // SAFETY: the instruction touches only these registers.
    unsafe {
        std::arch::asm!(
            "valignd {result}, {high}, {low}, {by}",
            result = lateout(zmm_reg) result, high = in(zmm_reg) high, low = in(zmm_reg) low, by = const BY,
            options(pure, nomem, nostack, preserves_flags),
        );
    }
    result
}

impl Lanes for V4 {
    #[inline(always)]
    fn select(self, bits: u16, set: Vector<Self>, clear: Vector<Self>) -> Vector<Self> {
        Vector(self, self.select_f32x16(b16(bits), set.1, clear.1))
    }

    /// At this width every unaligned load would straddle two cache lines.
    #[inline(always)]
    unsafe fn shifted(self, _: *const f32, [before, here, after]: [Vector<Self>; 3]) -> [Vector<Self>; 2] {
        // SAFETY: `self` proves that the processor has AVX-512.
        let (south, north) =
            unsafe { (slide::<15>(cast(before.1), cast(here.1)), slide::<1>(cast(here.1), cast(after.1))) };
        [Vector(self, cast(south)), Vector(self, cast(north))]
    }

    #[inline(always)]
    fn transpose(self, rows: &mut [f32x16; LINE]) {
        let avx = self.avx512f;
        let mut quads: [[__m512; 4]; 4] = bytemuck::Zeroable::zeroed();
        for (index, quad) in quads.iter_mut().enumerate() {
            *quad = transpose_quads!(
                avx,
                _mm512_unpacklo_ps,
                _mm512_unpackhi_ps,
                _mm512_shuffle_ps,
                rows,
                4 * index
            );
        }
        for i in 0..4 {
            let even0 = avx._mm512_shuffle_f32x4::<0x88>(quads[0][i], quads[1][i]);
            let odd0 = avx._mm512_shuffle_f32x4::<0xDD>(quads[0][i], quads[1][i]);
            let even1 = avx._mm512_shuffle_f32x4::<0x88>(quads[2][i], quads[3][i]);
            let odd1 = avx._mm512_shuffle_f32x4::<0xDD>(quads[2][i], quads[3][i]);
            rows[i] = cast(avx._mm512_shuffle_f32x4::<0x88>(even0, even1));
            rows[i + 4] = cast(avx._mm512_shuffle_f32x4::<0x88>(odd0, odd1));
            rows[i + 8] = cast(avx._mm512_shuffle_f32x4::<0xDD>(even0, even1));
            rows[i + 12] = cast(avx._mm512_shuffle_f32x4::<0xDD>(odd0, odd1));
        }
    }
}
