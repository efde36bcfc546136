//! Vector kernels for equivariant networks, with their gradients. Channels lie along the lanes, and
//! each kernel is generic over the instruction set, which is chosen at run time.
//!
//! Whatever a kernel calls must be `#[inline(always)]`, or it is compiled without those
//! instructions. The crate is slow to compile, so it depends on no other of the workspace.

mod adjoint;
mod angular;
mod bonds;
mod convolution;
mod coupling;
mod degree;
mod gate;
mod instructions;
mod linear;
mod matrix;
mod path;

pub use adjoint::{Gradients, Scratch};
pub use angular::{Coefficients, MAX_DEGREE, components, couplings};
pub use bonds::{BondGradient, Bonds, Link};
pub use convolution::Convolution;
pub use gate::{Gate, apply_silu};
pub use instructions::Instructions;
pub use linear::{Linear, Product};
pub use matrix::{Matrix, padded};
pub use path::Path;
