//! A correction and a fitter that the core knows nothing of. A program that names this crate, with
//! `use linked_plugins as _;`, can use `damped` and `parabola` in its pipelines.

use std::sync::Arc;

use schemars::JsonSchema;
use serde::Deserialize;
use spinodal_core::{
    Context, Corrected, Correction, Fitted, Fitter, Plugin, PolynomialRegression, Regression,
    Result, SurfaceTerm, register,
};
use spinodal_crystal::{Composition, CompositionSpace};

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Damped {
    /// The share of the mean energy to take off.
    share: f64,
}

register!(Correction, "damped", "Takes off a fixed share of the mean energy", Damped);

impl Plugin for Damped {}

impl Correction for Damped {
    fn correct(&self, fitted: &Fitted<'_>, _: &Context) -> Result<Corrected> {
        let term = SurfaceTerm::scaled("damping", fitted.surfaces[0].clone(), -self.share);
        Ok(Corrected { terms: vec![Arc::new(term)], ..Corrected::default() })
    }
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Parabola {}

register!(Fitter, "parabola", "Fits a regular solution", Parabola);

impl Plugin for Parabola {}

impl Fitter for Parabola {
    fn degrees(&self, _: &CompositionSpace, orders: usize) -> Result<Vec<Vec<usize>>> {
        Ok(vec![vec![1; orders]])
    }

    fn regression(
        &self,
        space: &CompositionSpace,
        points: &[Composition],
        _: usize,
    ) -> Result<Box<dyn Regression>> {
        Ok(Box::new(PolynomialRegression::regular_solution(space, points)?))
    }
}
