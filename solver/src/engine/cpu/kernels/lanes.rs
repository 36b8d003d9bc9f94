//! SIMD vectors of f32, and the choice of instruction set at run time.

use std::ops::{Add, Div, Mul, Sub};

use pulp::{Scalar, Simd};

/// Floats in a cache line, and in the widest vector. Rows are padded to a multiple of it.
pub const LINE: usize = 16;

/// Work that is compiled once for each instruction set. `run` must be `#[inline(always)]`, as must
/// all that it calls in its loops: only inlined code gets the set's instructions.
pub trait Kernel {
    fn run<S: Lanes>(self, simd: S);
}

/// An instruction set that this processor has.
#[derive(Clone, Copy, Debug)]
pub struct InstructionSet(Token);

#[derive(Clone, Copy, Debug)]
enum Token {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(pulp::x86::V3),
    #[cfg(target_arch = "x86_64")]
    Avx512(pulp::x86::V4),
    #[cfg(target_arch = "aarch64")]
    Neon(pulp::aarch64::Neon),
}

impl InstructionSet {
    /// Fastest first; the portable fallback is always last.
    pub fn available() -> Vec<Self> {
        let mut tokens = Vec::new();
        #[cfg(target_arch = "x86_64")]
        tokens.extend(pulp::x86::V4::try_new().map(Token::Avx512));
        #[cfg(target_arch = "x86_64")]
        tokens.extend(pulp::x86::V3::try_new().map(Token::Avx2));
        #[cfg(target_arch = "aarch64")]
        tokens.extend(pulp::aarch64::Neon::try_new().map(Token::Neon));
        tokens.into_iter().chain([Token::Portable]).map(Self).collect()
    }

    pub fn best() -> Self {
        Self::available()[0]
    }

    pub fn name(self) -> &'static str {
        match self.0 {
            Token::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Token::Avx2(_) => "avx2",
            #[cfg(target_arch = "x86_64")]
            Token::Avx512(_) => "avx512",
            #[cfg(target_arch = "aarch64")]
            Token::Neon(_) => "neon",
        }
    }

    pub(crate) fn run(self, kernel: impl Kernel) {
        match self.0 {
            Token::Portable => Scalar.enter(kernel),
            #[cfg(target_arch = "x86_64")]
            Token::Avx2(simd) => simd.enter(kernel),
            #[cfg(target_arch = "x86_64")]
            Token::Avx512(simd) => simd.enter(kernel),
            #[cfg(target_arch = "aarch64")]
            Token::Neon(simd) => simd.enter(kernel),
        }
    }
}

/// `pulp`'s portable operations, and the few that it lacks.
pub trait Lanes: Simd {
    const WIDTH: usize = Self::F32_LANES;

    /// Runs `kernel` as a function of its own, with this set's instructions enabled.
    #[inline(always)]
    fn enter(self, kernel: impl Kernel) {
        struct Call<S, K>(S, K);
        impl<S: Lanes, K: Kernel> pulp::WithSimd for Call<S, K> {
            type Output = ();
            #[inline(always)]
            fn with_simd<Same: Simd>(self, _: Same) {
                self.1.run(self.0);
            }
        }
        Simd::vectorize(self, Call(self, kernel));
    }

    #[inline(always)]
    fn splat(self, value: f32) -> Vector<Self> {
        Vector(self, self.splat_f32s(value))
    }

    /// # Safety
    /// `from` must be valid for reading `WIDTH` floats.
    #[inline(always)]
    unsafe fn load(self, from: *const f32) -> Vector<Self> {
        Vector(self, unsafe { from.cast::<Self::f32s>().read_unaligned() })
    }

    /// Lane i is `set` where bit i of `bits` is 1, else `clear`.
    #[inline(always)]
    fn select(self, bits: u16, set: Vector<Self>, clear: Vector<Self>) -> Vector<Self> {
        let lane_bits: [u32; LINE] = std::array::from_fn(|lane| 1 << lane);
        let lane_bits = Self::as_simd_u32s(&lane_bits).0[0];
        let chosen = self.equal_u32s(self.and_u32s(self.splat_u32s(bits.into()), lane_bits), lane_bits);
        Vector(self, self.select_f32s(chosen, set.1, clear.1))
    }

    /// Transposes the first `WIDTH` vectors.
    #[inline(always)]
    fn transpose(self, rows: &mut [Self::f32s; LINE]) {
        let square: &mut [f32] = bytemuck::cast_slice_mut(rows.as_mut_slice());
        for row in 0..Self::WIDTH {
            for column in 0..row {
                square.swap(row * Self::WIDTH + column, column * Self::WIDTH + row);
            }
        }
    }
}

impl Lanes for Scalar {}

#[cfg(target_arch = "aarch64")]
impl Lanes for pulp::aarch64::Neon {}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::{__m256, __m512};

    use pulp::x86::{V3, V4};
    use pulp::{b16, cast, f32x8, f32x16};

    use super::{LINE, Lanes, Vector};

    /// Transposes each 4 × 4 block of four vectors, with the given width's shuffles.
    macro_rules! transpose_quads {
        ($unit:expr, $low:ident, $high:ident, $shuffle:ident, $rows:expr, $first:expr) => {{
            let [a, b, c, d] = [
                cast($rows[$first]),
                cast($rows[$first + 1]),
                cast($rows[$first + 2]),
                cast($rows[$first + 3]),
            ];
            let (ab0, ab1, cd0, cd1) =
                ($unit.$low(a, b), $unit.$high(a, b), $unit.$low(c, d), $unit.$high(c, d));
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

    impl Lanes for V4 {
        #[inline(always)]
        fn select(self, bits: u16, set: Vector<Self>, clear: Vector<Self>) -> Vector<Self> {
            Vector(self, self.select_f32x16(b16(bits), set.1, clear.1))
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
}

/// Asks for a cache line ahead of its use. Any address is harmless.
#[inline(always)]
pub fn prefetch(address: *const f32) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: SSE is part of x86-64, and a prefetch neither reads nor faults.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T1>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}

/// `WIDTH` floats, with the proof that the processor has their instructions.
#[derive(Clone, Copy)]
pub struct Vector<S: Simd>(pub S, pub S::f32s);

impl<S: Simd> Vector<S> {
    /// self + a·b
    #[inline(always)]
    pub fn plus(self, a: Self, b: Self) -> Self {
        Self(self.0, self.0.mul_add_e_f32s(a.1, b.1, self.1))
    }

    /// self − a·b
    #[inline(always)]
    pub fn minus(self, a: Self, b: Self) -> Self {
        Self(self.0, self.0.negate_mul_add_e_f32s(a.1, b.1, self.1))
    }

    #[inline(always)]
    pub fn sum(self) -> f32 {
        self.0.reduce_sum_f32s(self.1)
    }

    /// # Safety
    /// `to` must be valid for writing `WIDTH` floats.
    #[inline(always)]
    pub unsafe fn store(self, to: *mut f32) {
        unsafe { to.cast::<S::f32s>().write_unaligned(self.1) }
    }
}

macro_rules! operators {
    ($($name:ident $method:ident $operation:ident),*) => {$(
        impl<S: Simd> $name for Vector<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0, self.0.$operation(self.1, other.1))
            }
        }
    )*};
}
operators!(Add add add_f32s, Sub sub sub_f32s, Mul mul mul_f32s, Div div div_f32s);

/// `WIDTH` complex numbers.
#[derive(Clone, Copy)]
pub struct Complex<S: Simd> {
    pub re: Vector<S>,
    pub im: Vector<S>,
}

impl<S: Lanes> Complex<S> {
    /// # Safety
    /// `from` and `from + gap` must each be valid for reading `WIDTH` floats.
    #[inline(always)]
    pub unsafe fn load(simd: S, from: *const f32, gap: usize) -> Self {
        unsafe { Self { re: simd.load(from), im: simd.load(from.add(gap)) } }
    }

    /// # Safety
    /// `to` and `to + gap` must each be valid for writing `WIDTH` floats.
    #[inline(always)]
    pub unsafe fn store(self, to: *mut f32, gap: usize) {
        unsafe {
            self.re.store(to);
            self.im.store(to.add(gap));
        }
    }

    #[inline(always)]
    pub fn scaled(self, factor: Vector<S>) -> Self {
        Self { re: self.re * factor, im: self.im * factor }
    }

    /// self + factor·other
    #[inline(always)]
    pub fn plus(self, factor: Vector<S>, other: Self) -> Self {
        Self { re: self.re.plus(factor, other.re), im: self.im.plus(factor, other.im) }
    }

    /// self + i·factor·other
    #[inline(always)]
    pub fn plus_i(self, factor: Vector<S>, other: Self) -> Self {
        Self { re: self.re.minus(factor, other.im), im: self.im.plus(factor, other.re) }
    }

    /// self·(re + i·im)
    #[inline(always)]
    pub fn times(self, re: Vector<S>, im: Vector<S>) -> Self {
        self.scaled(re).plus_i(im, self)
    }

    /// self − i·other and self + i·other
    #[inline(always)]
    pub fn cross(self, other: Self) -> (Self, Self) {
        (
            Self { re: self.re + other.im, im: self.im - other.re },
            Self { re: self.re - other.im, im: self.im + other.re },
        )
    }

    /// Im(conj(self)·other)
    #[inline(always)]
    pub fn wedge(self, other: Self) -> Vector<S> {
        (self.re * other.im).minus(self.im, other.re)
    }
}

impl<S: Simd> Add for Complex<S> {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self { re: self.re + other.re, im: self.im + other.im }
    }
}

impl<S: Simd> Sub for Complex<S> {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self { re: self.re - other.re, im: self.im - other.im }
    }
}
