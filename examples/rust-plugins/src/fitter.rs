use schemars::JsonSchema;
use serde::Deserialize;
use spinodal_core::{Fitter, Plugin, PolynomialRegression, Regression, Result, register};
use spinodal_crystal::{Composition, CompositionSpace};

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
