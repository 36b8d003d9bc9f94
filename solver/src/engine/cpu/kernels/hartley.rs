//! A real transform down the columns of a plane, written out transposed.
//!
//! The Hartley basis, cos + sin, diagonalises the periodic Laplacian as Fourier's does, but it is
//! real and its own inverse. So one routine, called four times, goes to k space and back. Lanes run
//! across columns, and two vectors of columns ride as the real and imaginary part of one FFT.

use std::f64::consts::TAU;

use num_complex::Complex32;

use super::butterfly;
use super::lanes::{Kernel, LINE, Lanes, prefetch};
use super::vector::{Complex, Vector};
use crate::engine::narrow;
use crate::model::unit;

/// One decimation-in-frequency pass, over runs of `radix` × `stride` values.
struct Pass {
    radix: usize,
    stride: usize,
    roots: Vec<Complex32>,
    /// `radix` − 1 for each position in the stride.
    twiddles: Vec<Complex32>,
}

pub struct Plan {
    length: usize,
    passes: Vec<Pass>,
    /// For each place of an output row, where the passes leave its frequency k, and −k. The padding
    /// points at a slot of zeros.
    slots: Vec<[u32; 2]>,
}

impl Plan {
    /// An output row has `frequencies` in that order, and zeros up to a whole pair of vectors of `width`.
    pub fn new(length: usize, frequencies: impl Iterator<Item = usize>, width: usize) -> Self {
        let root = |turns: f64| narrow(unit(TAU * turns));
        let mut passes = Vec::new();
        let mut run = length;
        while run > 1 {
            let radix = match run.trailing_zeros() {
                0 => (3..=run).find(|&factor| run.is_multiple_of(factor)).unwrap_or(run),
                1 => 2,
                2 | 4 => 4,
                _ => 8,
            };
            let stride = run / radix;
            let twiddles = |j: usize| (1..radix).map(move |m| root(-((j * m) as f64) / run as f64));
            passes.push(Pass {
                radix,
                stride,
                roots: (0..radix).map(|m| root(m as f64 / radix as f64)).collect(),
                twiddles: (0..stride).flat_map(twiddles).collect(),
            });
            run = stride;
        }
        let slot = |k: usize| {
            let digit =
                |(rest, slot), pass: &Pass| (rest / pass.radix, slot + rest % pass.radix * pass.stride);
            passes.iter().fold((k, 0), digit).1 as u32
        };
        let mut slots: Vec<_> = frequencies.map(|k| [slot(k), slot((length - k) % length)]).collect();
        slots.resize(slots.len().next_multiple_of(2 * width), [length as u32; 2]);
        Self { length, passes, slots }
    }

    /// The floats that [`Transform::work`] needs.
    pub fn work_length(&self) -> usize {
        (self.length + 1) * 2 * LINE
    }
}

/// `to[targets[column]][k]` = 2 Σ_row `from[row][column]` · (cos + sin)(2π·row·k/length).
pub struct Transform<'a> {
    pub plan: &'a Plan,
    /// For each column, where its row starts in `to`. There are whole pairs of vectors of them.
    pub targets: &'a [u32],
    pub from: &'a [f32],
    pub from_pitch: usize,
    pub to: &'a mut [f32],
    pub work: &'a mut [f32],
    /// Memory that is needed next, at most half a plane.
    pub ahead: std::ops::Range<*const f32>,
}

impl Kernel for Transform<'_> {
    #[inline(always)]
    fn run<S: Lanes>(self, simd: S) {
        let Self { plan, from_pitch, targets, .. } = self;
        let mut ahead = Ahead { next: self.ahead.start, end: self.ahead.end };
        let (width, columns) = (S::WIDTH, targets.len());
        assert!(columns <= from_pitch && plan.length * from_pitch <= self.from.len());
        assert!(
            targets.iter().fold(0, |last, &target| target.max(last)) as usize + plan.slots.len()
                <= self.to.len()
        );
        self.work[plan.length * 2 * width..plan.work_length()].fill(0.0);
        let (work, to) = (self.work.as_mut_ptr(), self.to.as_mut_ptr());

        for (column, targets) in (0..).step_by(2 * width).zip(targets.chunks_exact(2 * width)) {
            let (mut source, mut pitch) = (self.from[column..].as_ptr(), from_pitch);
            for pass in &plan.passes {
                // SAFETY: both `from` and `work` hold `length` rows of two vectors, as checked above.
                unsafe {
                    let rows = Rows { source, pitch, work, length: plan.length };
                    match pass.radix {
                        2 => rows.pass::<S, 2>(simd, pass, &mut ahead),
                        3 => rows.pass::<S, 3>(simd, pass, &mut ahead),
                        4 => rows.pass::<S, 4>(simd, pass, &mut ahead),
                        5 => rows.pass::<S, 5>(simd, pass, &mut ahead),
                        7 => rows.pass::<S, 7>(simd, pass, &mut ahead),
                        8 => rows.pass::<S, 8>(simd, pass, &mut ahead),
                        _ => rows.prime_pass(simd, pass),
                    }
                }
                (source, pitch) = (work, 2 * width);
            }
            for (k, slots) in (0..).step_by(width).zip(plan.slots.chunks_exact(width)) {
                // SAFETY: slots are at most `length`, and `to` has a row of `slots.len()` at each target.
                unsafe { write_squares(simd, work, slots, to.add(k), targets) };
            }
        }
    }
}

/// Separates the two real transforms in the complex one, for `WIDTH` frequencies.
#[inline(always)]
unsafe fn write_squares<S: Lanes>(
    simd: S,
    work: *const f32,
    slots: &[[u32; 2]],
    to: *mut f32,
    targets: &[u32],
) {
    let width = S::WIDTH;
    let (slots, targets) = (&slots[..width], &targets[..2 * width]);
    let mut first = [simd.splat(0.0).1; LINE];
    let mut second = first;
    // Written out, or the compiler keeps a loop and with it both squares in memory.
    macro_rules! for_lanes {
        ($($lane:literal)*) => {$(
            if $lane < width {
                let [plus, minus] = slots[$lane];
                let plus = unsafe { Complex::load(simd, work.add(plus as usize * 2 * width), width) };
                let minus = unsafe { Complex::load(simd, work.add(minus as usize * 2 * width), width) };
                let (common, signed) = (plus.re + minus.im, minus.re - plus.im);
                (first[$lane], second[$lane]) = ((common + signed).1, (common - signed).1);
            }
        )*};
    }
    for_lanes!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15);
    simd.transpose(&mut first);
    for (lane, &row) in first[..width].iter().enumerate() {
        unsafe { Vector(simd, row).store(to.add(targets[lane] as usize)) };
    }
    simd.transpose(&mut second);
    for (lane, &row) in second[..width].iter().enumerate() {
        unsafe { Vector(simd, row).store(to.add(targets[width + lane] as usize)) };
    }
}

/// Prefetches a range a little at a time, since a burst would stall.
struct Ahead {
    next: *const f32,
    end: *const f32,
}

impl Ahead {
    /// A quarter of what a butterfly of radix `R` works on.
    #[inline(always)]
    fn fetch<S: Lanes, const R: usize>(&mut self) {
        if self.next < self.end {
            let floats = R * S::WIDTH / 2;
            for line in 0..floats.div_ceil(LINE) {
                prefetch(self.next.wrapping_add(line * LINE));
            }
            self.next = self.next.wrapping_add(floats);
        }
    }
}

/// Where a pass reads and writes `length` complex vectors. `source` may be `work`.
#[derive(Clone, Copy)]
struct Rows {
    source: *const f32,
    pitch: usize,
    work: *mut f32,
    length: usize,
}

impl Rows {
    #[inline(always)]
    unsafe fn gather<S: Lanes>(self, simd: S, first: usize, stride: usize, values: &mut [Complex<S>]) {
        for (m, value) in values.iter_mut().enumerate() {
            *value =
                unsafe { Complex::load(simd, self.source.add((first + m * stride) * self.pitch), S::WIDTH) };
        }
    }

    #[inline(always)]
    unsafe fn scatter<S: Lanes>(
        self,
        simd: S,
        first: usize,
        stride: usize,
        values: &[Complex<S>],
        twiddles: Option<&[Complex32]>,
    ) {
        for (m, &value) in values.iter().enumerate() {
            let value = match twiddles {
                Some(twiddles) if m > 0 => {
                    value.times(simd.splat(twiddles[m - 1].re), simd.splat(twiddles[m - 1].im))
                }
                _ => value,
            };
            unsafe { value.store(self.work.add((first + m * stride) * 2 * S::WIDTH), S::WIDTH) };
        }
    }

    #[inline(always)]
    unsafe fn pass<S: Lanes, const R: usize>(self, simd: S, pass: &Pass, ahead: &mut Ahead) {
        let stride = pass.stride;
        let mut values = [Complex { re: simd.splat(0.0), im: simd.splat(0.0) }; R];
        let mut run = 0;
        while run < self.length {
            unsafe {
                ahead.fetch::<S, R>();
                self.gather(simd, run, stride, &mut values);
                self.scatter(simd, run, stride, &butterfly::transform(simd, values, &pass.roots), None);
                for j in 1..stride {
                    let twiddles = Some(&pass.twiddles[j * (R - 1)..][..R - 1]);
                    ahead.fetch::<S, R>();
                    self.gather(simd, run + j, stride, &mut values);
                    self.scatter(
                        simd,
                        run + j,
                        stride,
                        &butterfly::transform(simd, values, &pass.roots),
                        twiddles,
                    );
                }
            }
            run += R * stride;
        }
    }

    #[inline(always)]
    unsafe fn prime_pass<S: Lanes>(self, simd: S, pass: &Pass) {
        let mut values = vec![Complex { re: simd.splat(0.0), im: simd.splat(0.0) }; pass.radix];
        let mut spectrum = values.clone();
        for run in (0..self.length).step_by(pass.radix * pass.stride) {
            for (j, twiddles) in pass.twiddles.chunks_exact(pass.radix - 1).enumerate() {
                unsafe { self.gather(simd, run + j, pass.stride, &mut values) };
                butterfly::odd(simd, &values, &mut spectrum, &pass.roots);
                unsafe { self.scatter(simd, run + j, pass.stride, &spectrum, Some(twiddles)) };
            }
        }
    }
}
