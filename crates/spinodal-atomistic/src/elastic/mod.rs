//! Elastic constants from any potential, and the algebra of stiffness tensors.
//!
//! A stiffness is a Voigt matrix in eV/Å³, ordered xx yy zz yz xz xy.

mod response;
mod tensor;

pub use response::relaxed_stiffness;
pub use tensor::{Stiffness, averaged, isotropic, rotated, stabilised, stress};
