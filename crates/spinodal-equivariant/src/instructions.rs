use pulp::{Arch, Simd, WithSimd};

/// A set of vector instructions that this processor has.
#[derive(Debug, Clone, Copy)]
pub struct Instructions {
    name: &'static str,
    pub(crate) arch: Arch,
}

impl Instructions {
    /// The fastest first; the last is the portable fallback.
    pub fn available() -> Vec<Self> {
        let candidates = [
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            ("avx512", pulp::x86::V4::try_new().map(Arch::V4)),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            ("avx2", pulp::x86::V3::try_new().map(Arch::V3)),
            #[cfg(target_arch = "aarch64")]
            ("neon", pulp::aarch64::Neon::try_new().map(Arch::Neon)),
            ("portable", Some(Arch::Scalar)),
        ];
        candidates.into_iter().filter_map(|(name, arch)| Some(Self { name, arch: arch? })).collect()
    }

    pub fn name(self) -> &'static str {
        self.name
    }
}

/// Evaluates `$body` with `$simd` bound to the instructions.
macro_rules! with_simd {
    ($instructions:expr, |$simd:ident| $body:expr) => {
        match $instructions.arch {
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            pulp::Arch::V4($simd) => $body,
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            pulp::Arch::V3($simd) => $body,
            #[cfg(target_arch = "aarch64")]
            pulp::Arch::Neon($simd) => $body,
            _ => {
                let $simd = pulp::Scalar;
                $body
            }
        }
    };
}
pub(crate) use with_simd;

/// pulp runs closures too, but through a `FnOnce` shim, which is not forced inline.
pub(crate) struct Kernel<F>(pub F);

impl<R, F: FnMut() -> R> WithSimd for Kernel<F> {
    type Output = R;

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, _simd: S) -> R {
        self.0()
    }
}

/// Runs the block as a function that is compiled for the instructions of `$simd`.
macro_rules! kernel {
    ($simd:expr, $body:block) => {
        pulp::Simd::vectorize(
            $simd,
            $crate::instructions::Kernel(
                #[inline(always)]
                move || $body,
            ),
        )
    };
}
pub(crate) use kernel;
