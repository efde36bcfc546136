//! A model of the energy from anharmonic springs, cheap enough to be solved at every step.
//!
//! A bond that is δ longer than its reference has the tension t + k (1 − e^(−aδ))/a + l δ. Each
//! atom adds c (Σ δ)²/2 over its nearest bonds, which gives metals their Cauchy pressure.

use nalgebra::{Matrix3, Vector3};
use serde::{Deserialize, Serialize};
use spinodal_crystal::neighbours::NeighbourList;
use spinodal_crystal::{Species, Structure};

use super::frame::{Frame, Point};

/// The outer edges of the shells, in nearest-neighbour distances, between those of common lattices.
const SHELLS: [f64; 4] = [1.08, 1.3, 1.52, 1.8];
/// a, in 1/Å: metallic, ionic and covalent bonds all stiffen at about this rate.
const STIFFENING: f64 = 3.0;

/// Bonds of one kind share their constants.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct Kind {
    pub shell: usize,
    pub species: [Species; 2],
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) struct Spring {
    /// The reference length in Å.
    pub length: f64,
    /// t in eV/Å; k and l in eV/Å².
    pub constants: Vector3<f64>,
}

impl Spring {
    /// What multiplies each constant in the tension.
    pub fn basis(&self, length: f64) -> Vector3<f64> {
        let stretch = length - self.length;
        Vector3::new(1.0, (1.0 - (-STIFFENING * stretch).exp()) / STIFFENING, stretch)
    }

    /// The tension and its slope.
    pub fn at(&self, length: f64) -> (f64, f64) {
        let basis = self.basis(length);
        let slope = self.constants.y * (1.0 - STIFFENING * basis.y) + self.constants.z;
        (self.constants.dot(&basis), slope)
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Bond {
    pub atoms: [usize; 2],
    /// From the first atom to the second, at the frame's origin.
    pub vector: Vector3<f64>,
    pub kind: Kind,
    pub spring: Spring,
}

impl Bond {
    /// The vector between the atoms once they are displaced, before the strain.
    pub fn displaced(&self, point: &Point) -> Vector3<f64> {
        self.vector + point.column(self.atoms[1]) - point.column(self.atoms[0])
    }
}

#[derive(Clone)]
pub(super) struct Springs {
    pub bonds: Vec<Bond>,
    /// c of each atom, in eV/Å².
    pub crowding: Vec<f64>,
    /// The stiffness of a typical nearest bond, in eV/Å².
    pub typical: f64,
}

impl Springs {
    /// Springs at rest whose stiffness follows from their length alone, after Badger's rule.
    pub fn guess(structure: &Structure) -> Self {
        let (list, nearest) = neighbourhood(structure);
        let stiffness = |distance: f64| 3.0 * (2.5 / distance.max(1.0)).powi(3);
        let bond = |pair: &spinodal_crystal::neighbours::Pair| {
            let atoms = [pair.first as usize, pair.second as usize];
            let (length, unit) =
                (pair.vector.norm(), (nearest[atoms[0]] + nearest[atoms[1]]) / 2.0);
            let shell = SHELLS.iter().position(|edge| length < edge * unit)?;
            let mut species = atoms.map(|atom| structure.species[atom]);
            species.sort();
            let k = stiffness(unit) * (unit / length).powi(8);
            let spring = Spring { length, constants: Vector3::new(0.0, k, 0.0) };
            Some(Bond { atoms, vector: pair.vector, kind: Kind { shell, species }, spring })
        };
        Self {
            bonds: list.pairs().iter().filter_map(bond).collect(),
            crowding: vec![0.0; structure.len()],
            typical: stiffness(nearest.iter().sum::<f64>() / nearest.len() as f64),
        }
    }

    pub fn gradient(&self, frame: &Frame, point: &Point) -> Point {
        let deformation = frame.deformation(point);
        let vectors: Vec<_> =
            self.bonds.iter().map(|bond| deformation * bond.displaced(point)).collect();
        let mut pressures = vec![0.0; self.crowding.len()];
        for (bond, vector) in
            self.bonds.iter().zip(&vectors).filter(|(bond, _)| bond.kind.shell == 0)
        {
            let stretch = vector.norm() - bond.spring.length;
            bond.atoms.iter().for_each(|&atom| pressures[atom] += self.crowding[atom] * stretch);
        }
        let mut sum = GradientSum::new(frame);
        for (bond, vector) in self.bonds.iter().zip(&vectors) {
            let length = vector.norm();
            let (mut tension, _) = bond.spring.at(length);
            if bond.kind.shell == 0 {
                tension += pressures[bond.atoms[0]] + pressures[bond.atoms[1]];
            }
            sum.add(bond.atoms, vector, &(tension / length * vector));
        }
        sum.finish(frame)
    }
}

/// The pairs out to the last shell, and each atom's distance to its nearest neighbour.
fn neighbourhood(structure: &Structure) -> (NeighbourList, Vec<f64>) {
    // No packing has its neighbours further away than fcc; in a vacuum the bonds are still short.
    let reach = (1.13 * (structure.volume() / structure.len() as f64).cbrt()).min(6.0);
    let cutoff = reach * SHELLS[SHELLS.len() - 1];
    let list = NeighbourList::new(&structure.cell, &structure.cartesian(), cutoff);
    let mut nearest = vec![reach; structure.len()];
    for pair in list.pairs() {
        for atom in [pair.first as usize, pair.second as usize] {
            nearest[atom] = nearest[atom].min(pair.vector.norm());
        }
    }
    (list, nearest)
}

/// Sums the forces of bonds into a gradient.
pub(super) struct GradientSum {
    gradient: Point,
    virial: Matrix3<f64>,
}

impl GradientSum {
    pub fn new(frame: &Frame) -> Self {
        Self { gradient: frame.zero(), virial: Matrix3::zeros() }
    }

    /// `pull` is ∂E/∂d of the bond vector d.
    #[inline]
    pub fn add(&mut self, atoms: [usize; 2], vector: &Vector3<f64>, pull: &Vector3<f64>) {
        let mut first = self.gradient.column_mut(atoms[0]);
        first -= pull;
        let mut second = self.gradient.column_mut(atoms[1]);
        second += pull;
        self.virial += pull * vector.transpose();
    }

    pub fn finish(mut self, frame: &Frame) -> Point {
        frame.set_virial(&mut self.gradient, &self.virial);
        frame.constrain(&mut self.gradient);
        self.gradient
    }
}
