//! The mean of several models, in which part of their errors cancels.

use spinodal_core::{Calculator, Evaluation, Potential, Result};
use spinodal_crystal::{Species, Structure};

use crate::Model;

/// One model or more. One alone gives its own values, to the bit.
pub(crate) struct Committee(pub Vec<Model>);

impl Potential for Committee {
    fn fingerprint(&self) -> String {
        self.0.iter().map(Model::fingerprint).collect::<Vec<_>>().join(" + ")
    }

    fn covers(&self, species: Species) -> bool {
        self.0.iter().all(|model| model.covers(species))
    }

    fn calculator(&self) -> Result<Box<dyn Calculator + '_>> {
        let members = self.0.iter().map(Model::calculator).collect::<Result<_>>()?;
        Ok(Box::new(Mean { members, part: Evaluation::default() }))
    }

    fn members(&self) -> Vec<&dyn Potential> {
        self.0.iter().map(|model| model as &dyn Potential).collect()
    }
}

struct Mean<'a> {
    members: Vec<Box<dyn Calculator + 'a>>,
    part: Evaluation,
}

impl Calculator for Mean<'_> {
    fn evaluate(&mut self, structure: &Structure, out: &mut Evaluation) -> Result<()> {
        self.members[0].evaluate(structure, out)?;
        for (member, count) in self.members[1..].iter_mut().zip(2..) {
            member.evaluate(structure, &mut self.part)?;
            let share = f64::from(count).recip();
            out.energy += share * (self.part.energy - out.energy);
            out.stress += share * (self.part.stress - out.stress);
            for (mean, force) in out.forces.iter_mut().zip(&self.part.forces) {
                *mean += share * (force - *mean);
            }
        }
        Ok(())
    }
}
