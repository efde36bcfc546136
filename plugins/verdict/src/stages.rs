//! The top as the terms of the free energy are added one after another.

use std::sync::Arc;

use serde::Serialize;
use spinodal_core::result::{Fractions, labelled};
use spinodal_core::{FreeEnergy, Limit, Result, Solution, Term, effect};

#[derive(Debug, Clone, Serialize)]
pub struct Stage {
    /// What it adds.
    pub name: String,
    /// K; null for no gap, and the ceiling for one above it.
    pub t: Option<f64>,
    pub x: Option<Fractions>,
}

pub fn stages(solution: &Solution<'_>) -> Result<Vec<Stage>> {
    let (fitted, terms) = (&solution.fitted, &solution.free_energy.terms()[1..]);
    let name = |(index, term): (usize, &Arc<dyn Term>)| {
        let name = match fitted.statistics.series.get(index) {
            Some(series) if series.is_cumulant => "energy at rest",
            Some(_) => effect::VIBRATIONS,
            None if term.name().starts_with("random limit") => "random limit",
            None => term.name(),
        };
        (name.to_owned(), term.clone())
    };
    let named: Vec<_> = terms.iter().enumerate().map(name).collect();
    let mut so_far = FreeEnergy::ideal(fitted.space());
    let stage = |run: &[(String, Arc<dyn Term>)]| {
        so_far = so_far.with(run.iter().map(|(_, term)| term.clone()));
        let top = fitted.top_of(&so_far)?.filter(|top| top.limit != Limit::None);
        Ok(Stage {
            name: run[0].0.clone(),
            t: top
                .as_ref()
                .map(|top| top.limit.temperature().unwrap_or(fitted.method.solver.ceiling)),
            x: top.map(|top| labelled(fitted.space(), &top.x)),
        })
    };
    named.chunk_by(|a, b| a.0 == b.0).map(stage).collect()
}
