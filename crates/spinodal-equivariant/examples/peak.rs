//! Does nothing but independent multiply-adds, and prints how many. Its time gives the core's peak.

use std::hint::black_box;

use pulp::{Arch, Simd, WithSimd};

/// Enough to hide the latency, and few enough for the registers.
const CHAINS: usize = 12;
const STEPS: usize = 200_000_000;

struct MultiplyAdds;

impl WithSimd for MultiplyAdds {
    type Output = usize;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> usize {
        let half = black_box(simd.splat_f32s(0.5));
        let mut sums = black_box([half; CHAINS]);
        for _ in 0..STEPS {
            for sum in &mut sums {
                *sum = simd.mul_add_e_f32s(*sum, half, half);
            }
        }
        black_box(sums.map(black_box));
        STEPS * CHAINS * S::F32_LANES
    }
}

fn main() {
    println!("{}", Arch::new().dispatch(MultiplyAdds));
}
