//! Where a record lies in a system, and how many sites its values may be shared among.

use spinodal_core::System;
use spinodal_crystal::{Composition, Formula, Sublattice};

use crate::quantity::Per;

#[derive(Debug, Clone)]
pub(crate) struct Spot {
    pub x: Composition,
    /// Of the cell or the formula as given; unknown for bare fractions.
    pub sites: Option<f64>,
    pub atoms_per_site: f64,
}

/// Equal for compositions that are the same.
pub(crate) fn composition_key(x: &Composition) -> Vec<i64> {
    x.iter().map(|x| (x * 1e9).round() as i64).collect()
}

impl Spot {
    /// The sites that one `per` stands for, or what is lacking to tell.
    pub fn sites_in(&self, per: Per, system: &System) -> Result<f64, &'static str> {
        let only = |is_wanted: &dyn Fn(&Sublattice) -> bool, lacking| {
            let mut wanted = system.space.sublattices.iter().filter(|one| is_wanted(one));
            wanted
                .next()
                .filter(|_| wanted.next().is_none())
                .map(|one| one.share.recip())
                .ok_or(lacking)
        };
        let is_anion = |one: &Sublattice| {
            one.species.iter().all(|one| one.is_vacancy() || one.is_anion_former())
        };
        match per {
            Per::Site => Ok(1.0),
            Per::Atom => Some(self.atoms_per_site.recip())
                .filter(|sites| sites.is_finite())
                .ok_or("a row has no atoms"),
            Per::Cell => self.sites.ok_or("fractions do not give a tile's size"),
            Per::FormulaUnit => Ok(formula_unit(system)),
            Per::PrimitiveCell => (system.parent.as_ref().map(|parent| parent.sites.len() as f64))
                .ok_or("the lattice is not known (`--lattice` names it)"),
            Per::MixingSite => only(&Sublattice::mixes, "several sublattices mix"),
            Per::Cation => {
                only(&|one| !is_anion(one), "the system has not just one sublattice of cations")
            }
            Per::Anion => only(&is_anion, "the system has not just one sublattice of anions"),
        }
    }
}

/// The sites of the system's formula.
pub(super) fn formula_unit(system: &System) -> f64 {
    Formula::of_space(&system.space).groups.iter().map(|group| group.sites).sum()
}
