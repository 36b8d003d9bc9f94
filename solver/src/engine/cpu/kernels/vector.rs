//! Arithmetic on SIMD vectors, real and complex.

use std::ops::{Add, Div, Mul, Sub};

use pulp::Simd;

use super::Lanes;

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

    /// Cut off at ±`limit`.
    #[inline(always)]
    pub fn within(self, limit: f32) -> Self {
        let simd = self.0;
        Self(simd, simd.max_f32s(simd.min_f32s(self.1, simd.splat_f32s(limit)), simd.splat_f32s(-limit)))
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
