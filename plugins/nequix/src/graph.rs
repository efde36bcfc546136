//! The bonds of a structure, in the form that the kernels read.

use nalgebra::{Matrix3, Vector3};
use spinodal_core::{Error, Evaluation, Result};
use spinodal_crystal::Structure;
use spinodal_crystal::neighbours::NeighbourList;
use spinodal_crystal::symmetry::reduction;
use spinodal_equivariant::{BondGradient, Bonds};

use crate::network::Network;

/// Å. Atoms that are closer count as one on top of the other.
const MIN_DISTANCE: f64 = 1e-3;
/// Å³ per atom, far below that of any solid. A denser cell has too many neighbours to list.
const MIN_VOLUME: f64 = 0.25;
/// The product of a cell's lengths over its volume. No reduced cell exceeds √2.
const MAX_SKEW: f64 = 3.0;

pub(crate) struct Graph {
    pub bonds: Bonds,
    /// For each bond, from the first atom to the second, in Å.
    vectors: Vec<Vector3<f64>>,
    cutoff: f64,
    positions: Vec<Vector3<f64>>,
    neighbours: NeighbourList,
    /// The second atom and the index of each pair of one first atom.
    order: Vec<(u32, u32)>,
}

impl Graph {
    pub fn new(network: &Network) -> Self {
        Self {
            bonds: Bonds::new(network.lmax, network.cutoff, network.intervals),
            vectors: Vec::new(),
            cutoff: network.cutoff,
            positions: Vec::new(),
            neighbours: NeighbourList::default(),
            order: Vec::new(),
        }
    }

    pub fn bond_count(&self) -> usize {
        self.vectors.len()
    }

    pub fn update(&mut self, structure: &Structure) -> Result<()> {
        check(structure)?;
        self.positions.clear();
        self.positions.extend(structure.fractional.iter().map(|site| structure.cell * site));
        self.neighbours.update(&compact_cell(&structure.cell), &self.positions, self.cutoff);
        self.bonds.clear();
        self.vectors.clear();
        for pairs in self.neighbours.pairs().chunk_by(|a, b| a.first == b.first) {
            self.order.clear();
            self.order.extend(pairs.iter().map(|pair| pair.second).zip(0..));
            self.order.sort_unstable();
            for pair in self.order.iter().map(|&(_, index)| &pairs[index as usize]) {
                let (first, second) = (pair.first as usize, pair.second as usize);
                let length = pair.vector.norm();
                if length < MIN_DISTANCE {
                    let message =
                        format!("atoms {} and {} are at the same place", first + 1, second + 1);
                    return Err(Error::input(message, "remove one of them"));
                }
                self.bonds.push(first, second, length, (pair.vector / length).cast().into());
                self.vectors.push(pair.vector);
            }
        }
        Ok(())
    }

    /// Turns the gradients of the bonds into the forces and the stress of a cell of `volume`.
    pub fn distribute(&self, gradients: &[BondGradient], volume: f64, out: &mut Evaluation) {
        out.forces.clear();
        out.forces.resize(self.positions.len(), Vector3::zeros());
        let mut virial = Matrix3::zeros();
        for link in self.bonds.links() {
            for bond in link.bonds.clone() {
                let ([x, y, z, radial], vector) =
                    (gradients[bond].map(f64::from), self.vectors[bond]);
                let inverse_length = vector.norm().recip();
                let (unit, angular) =
                    (vector * inverse_length, Vector3::new(x, y, z) * inverse_length);
                let gradient = angular + unit * (radial - angular.dot(&unit));
                out.forces[link.first] += gradient;
                out.forces[link.second] -= gradient;
                virial += gradient * vector.transpose();
            }
        }
        out.stress = (virial + virial.transpose()) / (2.0 * volume);
    }
}

/// The same lattice in a cell that is not very skewed, since the search grows with the skew.
fn compact_cell(cell: &Matrix3<f64>) -> Matrix3<f64> {
    let lengths: f64 = cell.column_iter().map(|vector| vector.norm()).product();
    match lengths > MAX_SKEW * cell.determinant().abs() {
        true => cell * reduction(cell).cast::<f64>(),
        false => *cell,
    }
}

fn check(structure: &Structure) -> Result<()> {
    let mut numbers = structure.cell.iter().chain(structure.fractional.iter().flatten());
    if !numbers.all(|number| number.is_finite()) {
        return Err(Error::input("the cell or a position is not finite", "check the structure"));
    }
    let volume = structure.volume() / structure.len() as f64;
    if volume < MIN_VOLUME {
        let message = format!("the cell has only {volume:.3} Å³ per atom");
        return Err(Error::input(message, "check the lattice vectors, which are in Å"));
    }
    Ok(())
}
