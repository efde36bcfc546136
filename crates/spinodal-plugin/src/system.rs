use serde::{Deserialize, Serialize};
use spinodal_crystal::{Composition, CompositionSpace, Formula, Parent, Species};

use crate::{Error, Result};

/// What the user said of the system. An ensemble that reads finished results may need none of it.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct SystemRequest {
    pub formula: Option<Formula>,
    /// A named lattice.
    pub lattice: Option<String>,
    /// Known where the user gave a structure file, or a formula whose lattice is given or was found.
    pub parent: Option<Parent>,
    /// The composition that the formula's fractions or the file's occupancies name.
    pub composition: Option<Composition>,
}

impl SystemRequest {
    /// That of a [`Join`](spinodal_crystal::Join) is its binary, while the parent has all its sites.
    pub fn space(&self) -> Option<CompositionSpace> {
        match (self.formula.as_ref().map(Formula::space), &self.parent) {
            (Some(space), _) if space.is_join() => Some(space),
            (space, parent) => parent.as_ref().map(|parent| parent.space.clone()).or(space),
        }
    }

    /// The elements, as far as they are known before the run.
    pub fn elements(&self) -> Vec<Species> {
        self.space().map(|space| space.elements()).unwrap_or_default()
    }
}

/// The solid solution under study.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct System {
    pub space: CompositionSpace,
    /// Unknown for a table that comes with no lattice. Its space equals `space`.
    pub parent: Option<Parent>,
}

impl System {
    pub fn on(parent: Parent) -> Self {
        Self { space: parent.space.clone(), parent: Some(parent) }
    }

    /// The formula, such as `(Ti,Zr)C`.
    pub fn name(&self) -> String {
        Formula::of_space(&self.space).to_string()
    }

    /// Reads a composition: a formula with fractions, or for a binary the second species' fraction.
    pub fn locate(&self, text: &str) -> Result<Composition> {
        let example = self.space.describe(&self.space.equimolar());
        let refuse = |problem: String| {
            Error::input(problem, format!("give site fractions, as in {example}"))
        };
        if let Ok(x) = text.trim().parse::<f64>() {
            return match self.space.is_binary() && (0.0..=1.0).contains(&x) {
                true => Ok(Composition::binary(x)),
                false => Err(refuse(format!("`{text}` is not a composition of {}", self.name()))),
            };
        }
        if self.space.is_join() {
            let share =
                |(part, label): (&str, String)| part.trim().strip_suffix(&label)?.parse().ok();
            return match text
                .split('-')
                .zip(self.space.labels())
                .map(share)
                .collect::<Vec<Option<f64>>>()[..]
            {
                [Some(a), Some(b)] if a.min(b) >= 0.0 && (a + b - 1.0).abs() < 2e-3 => {
                    Ok(Composition::binary(b))
                }
                _ => Err(refuse(format!("`{text}` is not a composition of {}", self.name()))),
            };
        }
        let formula: Formula = text.parse()?;
        let mut x = vec![0.0; self.space.fractions()];
        let mut unfilled: Vec<_> = self.space.mixing().collect();
        for group in &formula.groups {
            let holds_group =
                |species: &[Species]| group.species.iter().all(|one| species.contains(one));
            let Some(index) =
                unfilled.iter().position(|(sublattice, _)| holds_group(&sublattice.species))
            else {
                if self
                    .space
                    .sublattices
                    .iter()
                    .any(|fixed| !fixed.mixes() && holds_group(&fixed.species))
                {
                    continue;
                }
                return Err(refuse(format!("`{text}` is not a composition of {}", self.name())));
            };
            let (sublattice, range) = unfilled.remove(index);
            for (species, slot) in sublattice.species.iter().zip(&mut x[range]) {
                if let Some(place) = group.species.iter().position(|one| one == species) {
                    *slot = group
                        .fractions
                        .as_ref()
                        .map_or(1.0 / group.species.len() as f64, |given| given[place]);
                }
            }
        }
        match unfilled.is_empty() {
            true => Ok(Composition(x)),
            false => {
                Err(refuse(format!("`{text}` leaves out a mixing sublattice of {}", self.name())))
            }
        }
    }
}
