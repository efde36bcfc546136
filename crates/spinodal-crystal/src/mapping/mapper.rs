//! What every mapping onto one parent needs.

use nalgebra::Matrix3;

use crate::Parent;

/// Maps any number of cells onto one parent.
#[derive(Debug, Clone)]
pub struct Mapper<'a> {
    pub(super) parent: &'a Parent,
    /// `parent.cell * reduction` is its shortest cell.
    pub(super) reduction: Matrix3<i32>,
    pub(super) rotations: Vec<Matrix3<f64>>,
}
