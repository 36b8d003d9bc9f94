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
        }
    }
}
