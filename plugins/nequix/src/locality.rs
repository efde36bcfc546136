//! Puts the atoms of a large cell in an order in which neighbours are near each other in memory.
//! In a random order each bond fetches its atoms' features anew, which doubles the time.

use spinodal_core::{Calculator, Evaluation, Result};
use spinodal_crystal::Structure;

/// Up to here the features of all atoms stay in the processor's cache.
const MOST_ATOMS_AS_GIVEN: usize = 160;
/// Å, the edge of the boxes that the order runs through.
const BOX_EDGE: f64 = 3.0;

pub(crate) struct Localised<C> {
    inner: C,
    /// Each atom's place on the curve, and its index.
    order: Vec<(u64, usize)>,
    sorted: Structure,
    evaluation: Evaluation,
}

impl<C> Localised<C> {
    pub fn new(inner: C) -> Self {
        let sorted =
            Structure { cell: Default::default(), species: Vec::new(), fractional: Vec::new() };
        Self { inner, order: Vec::new(), sorted, evaluation: Evaluation::default() }
    }
}

impl<C: Calculator> Calculator for Localised<C> {
    fn evaluate(&mut self, structure: &Structure, out: &mut Evaluation) -> Result<()> {
        if structure.len() <= MOST_ATOMS_AS_GIVEN {
            return self.inner.evaluate(structure, out);
        }
        let boxes = [0, 1, 2].map(|axis| structure.cell.column(axis).norm() / BOX_EDGE);
        // Morton's curve: the bits of the three box numbers, interleaved.
        let place = |atom: usize| {
            let numbers = [0, 1, 2].map(|axis| {
                (structure.fractional[atom][axis].rem_euclid(1.0) * boxes[axis]) as u64
            });
            (0..63).fold(0, |place, bit| place | ((numbers[bit % 3] >> (bit / 3)) & 1) << bit)
        };
        self.order.clear();
        self.order.extend((0..structure.len()).map(|atom| (place(atom), atom)));
        self.order.sort_unstable();
        self.sorted.clone_from(structure);
        for (index, &(_, atom)) in self.order.iter().enumerate() {
            self.sorted.species[index] = structure.species[atom];
            self.sorted.fractional[index] = structure.fractional[atom];
        }
        // An error should number the atoms as the user does.
        if self.inner.evaluate(&self.sorted, &mut self.evaluation).is_err() {
            return self.inner.evaluate(structure, out);
        }
        (out.energy, out.stress) = (self.evaluation.energy, self.evaluation.stress);
        out.forces.clone_from(&self.evaluation.forces);
        for (&(_, atom), force) in self.order.iter().zip(&self.evaluation.forces) {
            out.forces[atom] = *force;
        }
        Ok(())
    }
}
