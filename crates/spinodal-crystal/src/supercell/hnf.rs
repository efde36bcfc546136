//! Superlattices as Hermite normal forms.

use std::collections::HashSet;

use nalgebra::{Matrix3, Vector3, matrix};

use crate::Parent;

/// The one basis of a superlattice whose vectors are (a, b, d), (0, c, e) and (0, 0, f) in the
/// parent's, with 0 ≤ b < c and 0 ≤ d, e < f.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Hnf {
    a: i32,
    c: i32,
    f: i32,
    b: i32,
    d: i32,
    e: i32,
}

/// A superlattice that stands for all those equivalent to it by the parent's symmetry.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Superlattice {
    /// The smallest of them.
    pub hnf: Hnf,
    pub multiplicity: usize,
}

/// The inequivalent superlattices of `cells` primitive cells, in rising order.
pub fn superlattices(parent: &Parent, cells: usize) -> Vec<Superlattice> {
    let mut seen = HashSet::new();
    let first_of_its_kind = |hnf: Hnf| {
        let before = seen.len();
        if !seen.contains(&hnf) {
            seen.extend(parent.operations.iter().map(|operation| hnf.rotated(&operation.rotation)));
        }
        (seen.len() > before).then(|| Superlattice { hnf, multiplicity: seen.len() - before })
    };
    Hnf::all(cells).filter_map(first_of_its_kind).collect()
}

impl Hnf {
    /// Every superlattice of `cells` cells, in rising order.
    pub fn all(cells: usize) -> impl Iterator<Item = Self> {
        let divisors = |n: i32| (1..=n).filter(move |divisor| n % divisor == 0);
        let n = cells as i32;
        let diagonals =
            divisors(n).flat_map(move |a| divisors(n / a).map(move |c| (a, c, n / a / c)));
        diagonals.flat_map(|(a, c, f)| {
            (0..c * f * f).map(move |i| Self { a, c, f, b: i / (f * f), d: i / f % f, e: i % f })
        })
    }

    /// The lattice that the columns of `matrix` span; `None` if they are dependent.
    pub fn of(matrix: &Matrix3<i32>) -> Option<Self> {
        let mut columns = [0, 1, 2].map(|column| matrix.column(column).map(i64::from));
        for row in 0..3 {
            // Euclid's algorithm clears the row to the right of the diagonal.
            for other in row + 1..3 {
                while columns[other][row] != 0 {
                    columns[row] -= columns[other] * (columns[row][row] / columns[other][row]);
                    columns.swap(row, other);
                }
            }
            columns[row] *= columns[row][row].signum();
            for left in 0..row {
                columns[left] -=
                    columns[row] * columns[left][row].checked_div_euclid(columns[row][row])?;
            }
        }
        let entry = |row: usize, column: usize| i32::try_from(columns[column][row]).ok();
        let (a, c, f) = (entry(0, 0).filter(|a| *a > 0)?, entry(1, 1)?, entry(2, 2)?);
        Some(Self { a, c, f, b: entry(1, 0)?, d: entry(2, 0)?, e: entry(2, 1)? })
    }

    /// The basis vectors as columns.
    pub fn matrix(self) -> Matrix3<i32> {
        matrix![self.a, 0, 0; self.b, self.c, 0; self.d, self.e, self.f]
    }

    pub fn cells(self) -> usize {
        (self.a * self.c * self.f) as usize
    }

    /// The image under one of the parent's rotations.
    pub fn rotated(self, rotation: &Matrix3<i32>) -> Self {
        Self::of(&(rotation * self.matrix())).expect("a rotation keeps the volume")
    }

    /// Which of the supercell's lattice points `point` is an image of; 0 for the superlattice itself.
    pub fn index_of(self, point: &Vector3<i32>) -> usize {
        let Self { a, c, f, b, d, e } = self;
        let first = point.x.div_euclid(a);
        let y = point.y - first * b;
        let z = i64::from(point.z - first * d) - i64::from(y.div_euclid(c)) * i64::from(e);
        ((point.x.rem_euclid(a) * c + y.rem_euclid(c)) * f) as usize
            + z.rem_euclid(f.into()) as usize
    }

    /// The inverse of [`index_of`](Self::index_of).
    pub fn point(self, index: usize) -> Vector3<i32> {
        let index = index as i32;
        Vector3::new(index / (self.c * self.f), index / self.f % self.c, index % self.f)
    }
}
