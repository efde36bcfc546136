//! Γ-centred k-point meshes that have the symmetry of their cell.
//!
//! A mesh n is mapped onto itself by a rotation W, in fractional coordinates, if every
//! W_ij n_j / n_i is whole. A long, leaning axis then needs as many points as the short ones, unless
//! it leans by the right amount. So the cell may be sheared by whole lattice vectors.

use std::f64::consts::TAU;

use nalgebra::Matrix3;
use spinodal_atomistic::Symmetry;
use spinodal_crystal::Structure;

/// An axis may gain this many of each of the other two.
const MOST_SHEAR: i32 = 5;
/// And grow by this factor; the programs' grids grow with it.
const MOST_STRETCH: f64 = 1.25;
/// A mesh may have this many more points along an axis than the finest axis needs.
const MOST_EXTRA: usize = 3;

/// The coarsest mesh whose points are at most `spacing` (1/Å) apart along each axis.
pub fn plain(cell: &Matrix3<f64>, spacing: f64) -> [usize; 3] {
    let reciprocal = cell.try_inverse().unwrap_or_default();
    // The small term keeps rounding from giving equal axes unequal meshes.
    let divisions = |axis| (TAU * reciprocal.row(axis).norm() / spacing - 1e-6).ceil();
    [0, 1, 2].map(|axis| (divisions(axis) as usize).max(1))
}

/// The change of cell and the mesh that are cheapest among those with the symmetry of `structure`
/// and at least the density of [`plain`]. If the plain mesh has the symmetry, it is that.
pub fn symmetric(structure: &Structure, spacing: f64) -> (Matrix3<f64>, [usize; 3]) {
    let rotations: Vec<Matrix3<f64>> =
        Symmetry::of(structure).operations.into_iter().map(|found| found.rotation).collect();
    let in_cell =
        |cell: &Matrix3<f64>| cheapest(plain(cell, spacing), &couplings(cell, &rotations));
    let lengths = |cell: &Matrix3<f64>| cell.column_iter().map(|axis| axis.norm()).product::<f64>();
    let mut best = (Matrix3::identity(), in_cell(&structure.cell));
    if best.1 == plain(&structure.cell, spacing) {
        return best;
    }
    let mut least = points(best.1) as f64;
    for change in shears() {
        let cell = structure.cell * change;
        let stretch = lengths(&cell) / lengths(&structure.cell);
        if stretch < MOST_STRETCH {
            let mesh = in_cell(&cell);
            let cost = stretch * points(mesh) as f64;
            // The margin keeps rounding from choosing among equals.
            if cost < 0.999 * least {
                (best, least) = ((change, mesh), cost);
            }
        }
    }
    best
}

fn shears() -> impl Iterator<Item = Matrix3<f64>> {
    let steps = || -MOST_SHEAR..=MOST_SHEAR;
    let pairs = move || steps().flat_map(move |p| steps().map(move |q| (p, q)));
    (0..3).flat_map(move |axis| {
        pairs().map(move |(p, q)| {
            let mut change = Matrix3::identity();
            (change[((axis + 1) % 3, axis)], change[((axis + 2) % 3, axis)]) = (p.into(), q.into());
            change
        })
    })
}

/// The greatest common divisor of each entry over all rotations.
fn couplings(cell: &Matrix3<f64>, rotations: &[Matrix3<f64>]) -> Matrix3<usize> {
    let inverse = cell.try_inverse().unwrap_or_default();
    rotations.iter().fold(Matrix3::zeros(), |common, rotation| {
        common.zip_map(&(inverse * rotation * cell), |a, b| divisor(a, b.abs().round() as usize))
    })
}

fn divisor(a: usize, b: usize) -> usize {
    if b == 0 { a } else { divisor(b, a % b) }
}

fn points(mesh: [usize; 3]) -> usize {
    mesh.iter().product()
}

/// Equal counts on all axes always fit.
fn cheapest(least: [usize; 3], couplings: &Matrix3<usize>) -> [usize; 3] {
    let fits = |(i, m): (usize, usize), (j, n): (usize, usize)| {
        (couplings[(i, j)] * n).is_multiple_of(m) && (couplings[(j, i)] * m).is_multiple_of(n)
    };
    let finest = least.into_iter().max().unwrap_or(1);
    let (mut best, range) = ([finest; 3], |axis: usize| least[axis]..=finest + MOST_EXTRA);
    for a in range(0) {
        for b in range(1).filter(|&b| fits((0, a), (1, b))) {
            let mut cheaper = range(2).take_while(|&c| a * b * c < points(best));
            if let Some(c) = cheaper.find(|&c| fits((0, a), (2, c)) && fits((1, b), (2, c))) {
                best = [a, b, c];
            }
        }
    }
    best
}
