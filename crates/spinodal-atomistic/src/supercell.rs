//! The choice of a supercell, and the symmetry that it keeps.

use nalgebra::{Matrix3, Vector3};
use spinodal_crystal::Structure;
use spinodal_crystal::supercell::Hnf;
use spinodal_crystal::symmetry::reduction;

use crate::{Symmetry, SymmetryOperation};

/// The number of superlattices grows as the square of their size; above this, only multiples of
/// the shortest lattice vectors are tried.
const MOST_CELLS_SEARCHED: usize = 16;

/// A supercell of at least `atoms` atoms, in which no atom is much nearer to its image than in a
/// cube of that many. Among such it is the cheapest, by its size and the symmetry that it keeps.
pub fn round_supercell(structure: &Structure, atoms: usize) -> Hnf {
    let fewest = atoms.div_ceil(structure.len().max(1));
    let wanted = 0.97 * (structure.volume() * atoms as f64 / structure.len() as f64).cbrt();
    let operations = Symmetry::of(structure).operations;
    let turns: Vec<_> = operations.iter().map(|op| on_lattice(op, &structure.cell)).collect();
    let cost = |hnf: &Hnf| {
        let kept = turns.iter().filter(|turn| maps_onto_itself(turn, *hnf));
        hnf.cells() * turns.len() / kept.count().max(1)
    };
    // Most superlattices hold one of these, which is quicker to see than their shortest vector.
    let too_short = short_vectors(&structure.cell, 0.99 * wanted);
    // In steps of a hundredth, so that rounding does not decide between equal supercells.
    let roundness = |hnf: &Hnf| {
        let cell = structure.cell * hnf.matrix().cast();
        let short = cell * reduction(&cell).cast();
        (100.0 * short.column_iter().map(|v| v.norm()).fold(f64::INFINITY, f64::min) / wanted)
            as i64
    };
    let sizes = if fewest <= MOST_CELLS_SEARCHED { fewest..fewest * 3 / 2 + 2 } else { 0..0 };
    (sizes.flat_map(Hnf::all).chain(multiple(&structure.cell, wanted, fewest)))
        .filter(|hnf| too_short.iter().all(|vector| hnf.index_of(vector) != 0))
        .map(|hnf| (hnf, roundness(&hnf)))
        .filter(|(_, roundness)| *roundness >= 100)
        .min_by_key(|(hnf, roundness)| (cost(hnf), -roundness))
        .map_or_else(
            || Hnf::all(1).next().expect("a lattice is its own superlattice"),
            |best| best.0,
        )
}

/// The multiple of the shortest cell whose vectors are `length` long, with at least `cells` cells.
fn multiple(cell: &Matrix3<f64>, length: f64, cells: usize) -> Option<Hnf> {
    let change = reduction(cell);
    let short = cell * change.cast();
    let counts = |growth: i32| {
        let length = length * 1.02_f64.powi(growth);
        Vector3::from_fn(|axis, _| (length / short.column(axis).norm()).ceil() as i32)
    };
    let counts = (1..100).map(counts).find(|counts| counts.product() as usize >= cells)?;
    Hnf::of(&(change * Matrix3::from_diagonal(&counts)))
}

/// Lattice vectors shorter than `length`, up to two steps along each of the shortest cell's.
fn short_vectors(cell: &Matrix3<f64>, length: f64) -> Vec<Vector3<i32>> {
    let change = reduction(cell);
    // The upper half of the 5 × 5 × 5 box has one of each ± pair, and not the origin.
    let steps = (63..125).map(|i| change * Vector3::new(i / 25 - 2, i / 5 % 5 - 2, i % 5 - 2));
    steps.filter(|vector| (cell * vector.cast()).norm() < length).collect()
}

pub(crate) fn keeps(operation: &SymmetryOperation, cell: &Matrix3<f64>, hnf: Hnf) -> bool {
    maps_onto_itself(&on_lattice(operation, cell), hnf)
}

/// The operation's rotation in the basis of `cell`.
fn on_lattice(operation: &SymmetryOperation, cell: &Matrix3<f64>) -> Matrix3<i32> {
    nearest_integers(&(cell.try_inverse().unwrap_or_default() * operation.rotation * cell))
}

fn maps_onto_itself(turn: &Matrix3<i32>, hnf: Hnf) -> bool {
    hnf.matrix().column_iter().all(|vector| hnf.index_of(&(turn * vector)) == 0)
}

pub(crate) fn nearest_integers<const COLUMNS: usize>(
    matrix: &nalgebra::SMatrix<f64, 3, COLUMNS>,
) -> nalgebra::SMatrix<i32, 3, COLUMNS> {
    matrix.map(|x| x.round() as i32)
}

/// The atom `atom` of the cell at the lattice point `point` has the index point × atoms + atom.
pub(crate) fn repeat(structure: &Structure, hnf: Hnf) -> Structure {
    let matrix = hnf.matrix().cast::<f64>();
    let inverse = matrix.try_inverse().unwrap_or_default();
    let cell_at = |index| {
        let point = hnf.point(index).cast::<f64>();
        structure.fractional.iter().map(move |position| inverse * (position + point))
    };
    let fractional = (0..hnf.cells()).flat_map(cell_at).collect();
    let species = structure.species.repeat(hnf.cells());
    Structure { cell: structure.cell * matrix, species, fractional }.reduced()
}
