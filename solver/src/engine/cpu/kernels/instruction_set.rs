//! The choice of instruction set at run time.

use pulp::Scalar;

use super::{Kernel, Lanes};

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
    /// The widths of NEON and AVX-512 in plain code, so that any machine tests their layouts.
    #[cfg(test)]
    Four,
    #[cfg(test)]
    Sixteen,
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
            #[cfg(test)]
            Token::Four | Token::Sixteen => "emulated",
        }
    }

    /// Floats in a vector.
    pub(in crate::engine::cpu) fn width(self) -> usize {
        struct Width<'a>(&'a mut usize);
        impl Kernel for Width<'_> {
            fn run<S: Lanes>(self, _: S) {
                *self.0 = S::WIDTH;
            }
        }
        let mut width = 1;
        self.run(Width(&mut width));
        width
    }

    #[inline]
    pub(in crate::engine::cpu) fn run(self, kernel: impl Kernel) {
        match self.0 {
            Token::Portable => Scalar.enter(kernel),
            #[cfg(target_arch = "x86_64")]
            Token::Avx2(simd) => simd.enter(kernel),
            #[cfg(target_arch = "x86_64")]
            Token::Avx512(simd) => simd.enter(kernel),
            #[cfg(target_arch = "aarch64")]
            Token::Neon(simd) => simd.enter(kernel),
            #[cfg(test)]
            Token::Four => pulp::Scalar128b.enter(kernel),
            #[cfg(test)]
            Token::Sixteen => pulp::Scalar512b.enter(kernel),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::CpuEngine;
    use crate::engine::verify::{Depth, verify};

    #[test]
    fn every_vector_width_matches_the_reference_engine() {
        for isa in [Token::Four, Token::Sixteen].map(InstructionSet) {
            let build = |model: &_| Ok(Box::new(CpuEngine::with_instruction_set(model, 2, isa)?) as _);
            for check in verify(Depth::Full, build).unwrap() {
                assert!(check.deviation.is_rounding(), "{} lanes: {check}", isa.width());
            }
        }
    }
}
