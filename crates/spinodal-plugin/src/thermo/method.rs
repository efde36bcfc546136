//! The stages of the free energy: the steps that make it, and the fit.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::sync::Arc;

use spinodal_crystal::CompositionSpace;

use crate::{
    EnergyProvider, Error, Fitter, FreeEnergy, FreeEnergyModel, Grid, Result, Solver, Statistics,
    Surface, SurfaceTerm, Term, TileSet,
};

/// The temperature of ensemble averages in K, unless the correction sets another.
pub const DEFAULT_T_POCC: f64 = 2000.0;

/// The steps of a pipeline that other steps may call on.
#[derive(Clone, Copy)]
pub struct Method<'a> {
    /// `None` where the ensemble brought the energies.
    pub provider: Option<&'a dyn EnergyProvider>,
    pub model: &'a dyn FreeEnergyModel,
    pub fitter: &'a dyn Fitter,
    pub solver: Solver,
    /// K.
    pub t_pocc: f64,
}

impl<'a> Method<'a> {
    /// The uncorrected free energy for given statistics and degrees.
    pub fn fit_with(
        &self,
        tiles: &'a TileSet,
        statistics: Statistics,
        degrees: &[usize],
    ) -> Result<Fitted<'a>> {
        let grid = Arc::new(Grid::new(&tiles.system.space, &statistics.fitted_compositions()));
        self.fit_on(tiles, statistics, degrees, grid)
    }

    fn fit_on(
        &self,
        tiles: &'a TileSet,
        statistics: Statistics,
        degrees: &[usize],
        grid: Arc<Grid>,
    ) -> Result<Fitted<'a>> {
        let (space, points) = (&tiles.system.space, statistics.fitted_compositions());
        let mut regressions = BTreeMap::new();
        let mut terms = Vec::new();
        for series in &statistics.series {
            let degree = *degrees.get(series.order - 1).ok_or_else(|| {
                Error::failure(
                    format!("the fitter gave no degree for {}", series.name),
                    "give one for each cumulant",
                )
            })?;
            let regression = match regressions.entry(degree) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(new) => new.insert(self.fitter.regression(space, &points, degree)?),
            };
            let surface = regression.fit(&statistics.select(&series.values))?;
            terms.push(SurfaceTerm {
                name: series.name.clone(),
                surface,
                weight: series.weight.clone(),
            });
        }
        let parameters = degrees
            .iter()
            .filter_map(|degree| Some(regressions.get(degree)?.parameters()))
            .collect();
        Ok(Fitted {
            method: *self,
            tiles,
            statistics,
            degrees: degrees.to_vec(),
            parameters,
            surfaces: terms.iter().map(|term| term.surface.clone()).collect(),
            free_energy: FreeEnergy::ideal(space)
                .with(terms.into_iter().map(|term| Arc::new(term) as Arc<dyn Term>)),
            contributions: Vec::new(),
            grid,
        })
    }
}

/// The uncorrected free energy, with all that it was made from.
#[derive(Clone)]
#[non_exhaustive]
pub struct Fitted<'a> {
    pub method: Method<'a>,
    pub tiles: &'a TileSet,
    pub statistics: Statistics,
    /// One for each order of cumulant.
    pub degrees: Vec<usize>,
    /// The number of coefficients at each of `degrees`.
    pub parameters: Vec<usize>,
    /// The fit of each series.
    pub surfaces: Vec<Arc<dyn Surface>>,
    /// The fitted series, the ideal entropy and the contributions.
    pub free_energy: FreeEnergy,
    pub contributions: Vec<Arc<dyn Term>>,
    pub grid: Arc<Grid>,
}

impl Fitted<'_> {
    pub fn space(&self) -> &CompositionSpace {
        &self.tiles.system.space
    }

    /// Fits another quantity with the pipeline's fitter. `values` has one entry for each point of
    /// the statistics; those of points outside the fit are ignored.
    pub fn fit_values(&self, values: &[f64], degree: usize) -> Result<Arc<dyn Surface>> {
        let regression = self.method.fitter.regression(
            self.space(),
            &self.statistics.fitted_compositions(),
            degree,
        )?;
        regression.fit(&self.statistics.select(values))
    }

    /// The fit of other statistics or with other degrees, with the same grid and contributions.
    pub fn refit(&self, statistics: Statistics, degrees: &[usize]) -> Result<Self> {
        let mut fitted = self.method.fit_on(self.tiles, statistics, degrees, self.grid.clone())?;
        fitted.contribute(self.contributions.clone());
        Ok(fitted)
    }

    /// Adds the terms of a contribution to the free energy.
    pub fn contribute(&mut self, terms: Vec<Arc<dyn Term>>) {
        self.free_energy = self.free_energy.with(terms.iter().cloned());
        self.contributions.extend(terms);
    }
}
