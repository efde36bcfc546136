//! Anharmonic springs that stand in for the potential in one cell at one temperature. In kT,
//!
//! U = Σ_bonds Σ_p c_p t^p + ½ Σ_cages Σ_lm a_l (Σ_bonds t Y_lm)² + ½ Σ b ε² + f·q + walls,
//!
//! where t is a bond's length in standard deviations from its kind's mean. U is linear in its
//! constants, and a thousand times as quick as a network. Its cubic and quartic terms keep atoms
//! from colliding, and hold a lattice whose harmonic modes are imaginary.

use nalgebra::{DMatrix, DVector, Matrix3, Vector3};

use crate::coordinates::{Coordinates, Sample};
use crate::network::{CAGE_MODES, CAGE_RANKS, Network};

/// A wall stands this many standard deviations out, or beyond the farthest sample. It rises as
/// (distance / width)⁶, which outgrows every polynomial.
const WALL_DISTANCE: f64 = 3.6;
const WALL_WIDTH: f64 = 0.7;
/// Å. The centre of mass is tied to the origin with this spread, so that no mode is free.
pub const TETHER: f64 = 0.1;
/// How large a constant may be: those of t to t⁴, of a cage, and of a strain.
const POWER_SPREADS: [f64; 4] = [10.0, 1.0, 0.1, 0.01];
const CAGE_SPREAD: f64 = 0.3;
const STRAIN_SPREAD: f64 = 0.3;
/// A strain's thermal spread is about this over √N.
pub const STRAIN_UNIT: f64 = 0.05;

struct Kind {
    /// Å.
    mean: f64,
    /// 1/Å.
    per_deviation: f64,
    walls: [f64; 2],
    /// Where its constants start.
    first: usize,
    powers: [f64; 4],
}

pub struct Springs<'a> {
    coordinates: &'a Coordinates,
    network: &'a Network,
    kinds: Vec<Kind>,
    /// Those of the kinds, three for each species' cage, and one for each strain.
    constants: Vec<f64>,
    first_of_cages: usize,
    /// f.
    pub bias: DVector<f64>,
}

/// A bond at one point.
pub struct Stretch {
    unstrained: Vector3<f64>,
    /// ∂t/∂(strained vector).
    slope: Vector3<f64>,
    t: f64,
}

impl<'a> Springs<'a> {
    /// Only the walls, around the lengths that `samples` have. `least_deviation` is in Å.
    pub fn around(
        coordinates: &'a Coordinates,
        network: &'a Network,
        samples: &[Sample],
        least_deviation: f64,
    ) -> Self {
        let mut lengths = vec![Vec::new(); network.degrees.len()];
        for point in samples.iter().map(|sample| sample.point.as_slice()) {
            let deformation = coordinates.deformation(point);
            for bond in &network.bonds {
                lengths[bond.kind].push(bond.at(point, &deformation)[1].norm());
            }
        }
        let mut first_of_cages = 0;
        let kind = |(lengths, degree): (&Vec<f64>, &usize)| {
            let count = lengths.len() as f64;
            let mean = lengths.iter().sum::<f64>() / count;
            let variance = lengths.iter().map(|r| (r - mean).powi(2)).sum::<f64>() / count;
            let per_deviation = variance.sqrt().max(least_deviation).recip();
            let widen = |[low, high]: [f64; 2], t: f64| [low.min(t), high.max(t)];
            let reached = lengths.iter().map(|r| (r - mean) * per_deviation);
            let walls = reached.fold([-WALL_DISTANCE, WALL_DISTANCE], widen);
            first_of_cages += degree;
            Kind { mean, per_deviation, walls, first: first_of_cages - degree, powers: [0.0; 4] }
        };
        let kinds = lengths.iter().zip(&network.degrees).map(kind).collect();
        let count = first_of_cages + 3 * network.species_count + coordinates.strains.0.len();
        let bias = DVector::zeros(coordinates.len());
        Self { coordinates, network, kinds, constants: vec![0.0; count], first_of_cages, bias }
    }

    /// The standard deviations of a prior on the constants.
    pub fn spreads(&self) -> Vec<f64> {
        let powers = self.network.degrees.iter().flat_map(|&degree| &POWER_SPREADS[..degree]);
        let cages = std::iter::repeat_n(CAGE_SPREAD, 3 * self.network.species_count);
        let strains = std::iter::repeat_n(STRAIN_SPREAD, self.coordinates.strains.0.len());
        powers.copied().chain(cages).chain(strains).collect()
    }

    pub fn set_constants(&mut self, constants: &[f64]) {
        self.constants.copy_from_slice(constants);
        for (kind, &degree) in self.kinds.iter_mut().zip(&self.network.degrees) {
            kind.powers[..degree].copy_from_slice(&constants[kind.first..][..degree]);
        }
    }

    /// Fills `stretches`, and gives the modes of each atom's cage.
    fn measure(&self, point: &[f64], stretches: &mut Vec<Stretch>) -> Vec<[f64; CAGE_MODES]> {
        let (deformation, bonds) = (self.coordinates.deformation(point), &self.network.bonds);
        stretches.clear();
        stretches.extend(bonds.iter().map(|bond| {
            let ([unstrained, vector], kind) =
                (bond.at(point, &deformation), &self.kinds[bond.kind]);
            let length = vector.norm();
            let t = (length - kind.mean) * kind.per_deviation;
            Stretch { unstrained, slope: vector * (kind.per_deviation / length), t }
        }));
        let mut cages = vec![[0.0; CAGE_MODES]; self.coordinates.atoms()];
        for ((bond, stretch), harmonics) in
            bonds.iter().zip(&*stretches).zip(&self.network.harmonics)
        {
            for (atom, side) in bond.atoms.into_iter().zip(SIDES) {
                for mode in 0..CAGE_MODES {
                    cages[atom][mode] += stretch.t * side[mode] * harmonics[mode];
                }
            }
        }
        cages
    }

    fn of_cage(&self, atom: usize, mode: usize) -> usize {
        self.first_of_cages + 3 * self.network.species[atom] + CAGE_RANKS[mode]
    }

    /// The places of each strain in a point and of its constant, and the factor of that constant.
    fn of_strains(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        let (atoms, count) = (self.coordinates.atoms(), self.coordinates.strains.0.len());
        let (first, factor) = (self.constants.len() - count, atoms as f64 / STRAIN_UNIT.powi(2));
        (0..count).map(move |strain| (3 * atoms + strain, first + strain, factor))
    }

    /// U in kT. Its gradient replaces `gradient`; `stretches` is only a buffer.
    pub fn energy(&self, point: &[f64], gradient: &mut [f64], stretches: &mut Vec<Stretch>) -> f64 {
        let (mut cages, mut energy) = (self.measure(point, stretches), 0.0);
        for (atom, cage) in cages.iter_mut().enumerate() {
            for (mode, amount) in cage.iter_mut().enumerate() {
                let force = self.constants[self.of_cage(atom, mode)] * *amount;
                energy += 0.5 * force * std::mem::replace(amount, force);
            }
        }
        let mut sum = BondSum::new(gradient);
        for (index, (bond, stretch)) in self.network.bonds.iter().zip(&*stretches).enumerate() {
            let (t, Kind { powers: [a, b, c, d], walls, .. }) = (stretch.t, &self.kinds[bond.kind]);
            energy += t * (a + t * (b + t * (c + t * d)));
            let mut tension = a + t * (2.0 * b + t * (3.0 * c + t * 4.0 * d));
            if t < walls[0] || t > walls[1] {
                let beyond = (t - t.clamp(walls[0], walls[1])) / WALL_WIDTH;
                energy += beyond.powi(6);
                tension += 6.0 / WALL_WIDTH * beyond.powi(5);
            }
            if let Some(harmonics) = self.network.harmonics.get(index) {
                let [from, to] = bond.atoms.map(|atom| &cages[atom]);
                for mode in 0..CAGE_MODES {
                    tension += harmonics[mode] * (from[mode] + SIDES[1][mode] * to[mode]);
                }
            }
            sum.add(bond.atoms, stretch, tension);
        }
        sum.finish(self.coordinates, point);
        for (place, constant, factor) in self.of_strains() {
            let stress = self.constants[constant] * factor * point[place];
            energy += 0.5 * stress * point[place];
            gradient[place] += stress;
        }
        for ((slope, bias), value) in gradient.iter_mut().zip(&self.bias).zip(point) {
            *slope += bias;
            energy += bias * value;
        }
        energy
    }

    /// What is sampled: U less the entropy of the strain, plus the tether.
    pub fn effective(&self, point: &[f64], gradient: &mut [f64], buffer: &mut Vec<Stretch>) -> f64 {
        let energy = self.energy(point, gradient, buffer) - self.coordinates.room(point, gradient);
        let atoms = self.coordinates.atoms();
        let drift: Vector3<f64> =
            point[..3 * atoms].chunks(3).map(Vector3::from_column_slice).sum();
        let pull = drift / (atoms as f64 * TETHER * TETHER);
        (0..3 * atoms).for_each(|place| gradient[place] += pull[place % 3]);
        energy + 0.5 * pull.dot(&drift)
    }

    /// The gradient of U for each constant, in the columns.
    pub fn design(&self, point: &[f64]) -> DMatrix<f64> {
        let mut stretches = Vec::new();
        let cages = self.measure(point, &mut stretches);
        let mut design = DMatrix::zeros(point.len(), self.constants.len());
        let mut sums: Vec<BondSum<'_>> =
            design.as_mut_slice().chunks_mut(point.len()).map(BondSum::new).collect();
        for (index, (bond, stretch)) in self.network.bonds.iter().zip(&stretches).enumerate() {
            for power in 0..self.network.degrees[bond.kind] {
                let tension = (power + 1) as f64 * stretch.t.powi(power as i32);
                sums[self.kinds[bond.kind].first + power].add(bond.atoms, stretch, tension);
            }
            let Some(harmonics) = self.network.harmonics.get(index) else { continue };
            for (atom, side) in bond.atoms.into_iter().zip(SIDES) {
                for mode in 0..CAGE_MODES {
                    let tension = cages[atom][mode] * side[mode] * harmonics[mode];
                    sums[self.of_cage(atom, mode)].add(bond.atoms, stretch, tension);
                }
            }
        }
        sums.into_iter().for_each(|sum| sum.finish(self.coordinates, point));
        for (place, constant, factor) in self.of_strains() {
            design[(place, constant)] = factor * point[place];
        }
        design
    }
}

/// Seen from a bond's second atom, the odd harmonics change their sign.
const SIDES: [[f64; CAGE_MODES]; 2] =
    [[1.0; CAGE_MODES], [1.0, -1.0, -1.0, -1.0, 1.0, 1.0, 1.0, 1.0, 1.0]];

/// Sums the tensions of bonds into a gradient.
struct BondSum<'a> {
    gradient: &'a mut [f64],
    virial: Matrix3<f64>,
}

impl<'a> BondSum<'a> {
    fn new(gradient: &'a mut [f64]) -> Self {
        gradient.fill(0.0);
        Self { gradient, virial: Matrix3::zeros() }
    }

    #[inline]
    fn add(&mut self, atoms: [usize; 2], stretch: &Stretch, tension: f64) {
        let pull = stretch.slope * tension;
        for axis in 0..3 {
            self.gradient[3 * atoms[0] + axis] -= pull[axis];
            self.gradient[3 * atoms[1] + axis] += pull[axis];
        }
        self.virial += pull * stretch.unstrained.transpose();
    }

    fn finish(self, coordinates: &Coordinates, point: &[f64]) {
        let deformation = coordinates.deformation(point);
        let (of_atoms, of_strains) = self.gradient.split_at_mut(3 * coordinates.atoms());
        for pull in of_atoms.chunks_mut(3) {
            pull.copy_from_slice((deformation * Vector3::from_column_slice(pull)).as_slice());
        }
        for (slope, strain) in of_strains.iter_mut().zip(&coordinates.strains.0) {
            *slope = strain.dot(&self.virial);
        }
    }
}
