//! E = Σ_i F_i(ρ_i) + Σ_pairs φ_ij(r), with ρ_i = Σ_j f_ji(r).

use nalgebra::{Matrix3, Vector3};
use spinodal_core::{Calculator, Error, Evaluation, Potential, Result};
use spinodal_crystal::neighbours::NeighbourList;
use spinodal_crystal::{Species, Structure};

use crate::spline::Spline;
use crate::zhou::Metal;

/// Å³ per atom. Below it the unit is wrong, and the neighbours would fill the memory.
const LEAST_VOLUME: f64 = 0.5;
/// Å.
const LEAST_DISTANCE: f64 = 1e-3;

pub(crate) enum Embedding {
    Zhou(&'static Metal),
    Table(Spline),
}

/// What an atom of one element does to an atom of another.
pub(crate) struct Interaction {
    /// f(r), the density that it puts there.
    pub density: Spline,
    /// r φ(r), in eV Å.
    pub pair: Spline,
    /// Å.
    pub cutoff: f64,
}

/// An embedded-atom potential for some elements.
pub struct EmbeddedAtom {
    /// For messages and provenance.
    pub(crate) name: String,
    pub(crate) sha256: String,
    pub(crate) elements: Vec<Species>,
    pub(crate) embeddings: Vec<Embedding>,
    /// By source, then by target.
    pub(crate) interactions: Vec<Vec<Interaction>>,
}

impl EmbeddedAtom {
    pub(crate) fn index_of(&self, species: Species) -> Result<usize> {
        self.elements.iter().position(|known| *known == species).ok_or_else(|| {
            let known: Vec<&str> = self.elements.iter().map(|known| known.symbol()).collect();
            Error::input(
                format!("the potential {} lacks {species}: it has {}", self.name, known.join(", ")),
                "give an eam/alloy or eam/fs file that has all the elements, or use `--energy nequix`",
            )
        })
    }
}

impl Potential for EmbeddedAtom {
    fn fingerprint(&self) -> String {
        format!("eam {}", self.sha256)
    }

    fn covers(&self, species: Species) -> bool {
        self.elements.contains(&species)
    }

    fn calculator(&self) -> Result<Box<dyn Calculator + '_>> {
        Ok(Box::new(Workspace { potential: self, buffers: Buffers::default() }))
    }
}

struct Workspace<'a> {
    potential: &'a EmbeddedAtom,
    buffers: Buffers,
}

#[derive(Default)]
struct Buffers {
    neighbours: NeighbourList,
    /// ρ of each atom, and then F′(ρ).
    densities: Vec<f64>,
    /// For each pair, over r: φ′, and f′ at the first atom and at the second.
    slopes: Vec<[f64; 3]>,
}

impl Calculator for Workspace<'_> {
    fn evaluate(&mut self, structure: &Structure, out: &mut Evaluation) -> Result<()> {
        let (potential, buffers) = (self.potential, &mut self.buffers);
        let kinds = structure.species.iter().map(|&species| potential.index_of(species));
        let kinds = kinds.collect::<Result<Vec<usize>>>()?;
        let volume = structure.volume();
        if volume.is_nan() || volume < LEAST_VOLUME * kinds.len() as f64 {
            let message =
                format!("the cell has only {:.3} Å³ per atom", volume / kinds.len() as f64);
            return Err(Error::input(message, "give its lengths in Å"));
        }
        let cutoffs = kinds.iter().map(|&kind| potential.interactions[kind][kind].cutoff);
        buffers.neighbours.update(
            &structure.cell,
            &structure.cartesian(),
            cutoffs.fold(0.0, f64::max),
        );

        out.energy = buffers.sum_pairs(potential, &kinds)?;
        for (density, &kind) in buffers.densities.iter_mut().zip(&kinds) {
            let (energy, slope) = match &potential.embeddings[kind] {
                Embedding::Zhou(metal) => metal.embedding(*density),
                Embedding::Table(table) => table.at(*density),
            };
            out.energy += energy;
            *density = slope;
        }
        out.stress = buffers.sum_forces(&mut out.forces) / volume;
        Ok(())
    }
}

impl Buffers {
    /// Fills the densities and the slopes, and gives the pair energy.
    fn sum_pairs(&mut self, potential: &EmbeddedAtom, kinds: &[usize]) -> Result<f64> {
        self.densities.clear();
        self.densities.resize(kinds.len(), 0.0);
        self.slopes.clear();
        let mut energy = 0.0;
        for pair in self.neighbours.pairs() {
            let (i, j, r) = (pair.first as usize, pair.second as usize, pair.vector.norm());
            if r < LEAST_DISTANCE {
                let message = format!("the atoms {} and {} lie at the same place", i + 1, j + 1);
                return Err(Error::input(message, "remove one of them"));
            }
            let inward = &potential.interactions[kinds[j]][kinds[i]];
            if r >= inward.cutoff {
                self.slopes.push([0.0; 3]);
                continue;
            }
            let at_first = inward.density.at(r);
            let at_second = potential.interactions[kinds[i]][kinds[j]].density.at(r);
            let ((scaled, scaled_slope), inverse) = (inward.pair.at(r), r.recip());
            let phi = scaled * inverse;
            energy += phi;
            self.densities[i] += at_first.0;
            self.densities[j] += at_second.0;
            self.slopes.push(
                [(scaled_slope - phi) * inverse, at_first.1, at_second.1].map(|x| x * inverse),
            );
        }
        Ok(energy)
    }

    /// Overwrites the forces, and gives ∂E/∂ε.
    fn sum_forces(&self, forces: &mut Vec<Vector3<f64>>) -> Matrix3<f64> {
        forces.clear();
        forces.resize(self.densities.len(), Vector3::zeros());
        let mut virial = Matrix3::zeros();
        for (pair, [phi, at_first, at_second]) in self.neighbours.pairs().iter().zip(&self.slopes) {
            let (i, j) = (pair.first as usize, pair.second as usize);
            let pull =
                (phi + self.densities[i] * at_first + self.densities[j] * at_second) * pair.vector;
            forces[i] += pull;
            forces[j] -= pull;
            virial += pull * pair.vector.transpose();
        }
        virial
    }
}
