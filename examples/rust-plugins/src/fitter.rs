use std::sync::Arc;

use schemars::JsonSchema;
use serde::Deserialize;
use spinodal_plugin::crystal::{Composition, CompositionSpace};
use spinodal_plugin::nalgebra::{DMatrix, DVector};
use spinodal_plugin::{Error, Fitter, Plugin, Polynomial, Regression, Result, Surface, register};

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Parabola {}

register!(Fitter, "parabola", "Fits a regular solution on one sublattice", Parabola);

impl Plugin for Parabola {}

impl Fitter for Parabola {
    fn degrees(&self, _: &CompositionSpace, orders: usize) -> Result<Vec<Vec<usize>>> {
        Ok(vec![vec![1; orders]])
    }

    /// The fractions sum to one, so their products x_i x_j span all parabolas.
    fn regression(
        &self,
        space: &CompositionSpace,
        points: &[Composition],
        _: usize,
    ) -> Result<Box<dyn Regression>> {
        let pairs = (0..space.fractions()).flat_map(|i| (0..=i).map(move |j| (i, j)));
        let basis: Vec<Polynomial> =
            pairs.map(|(i, j)| &Polynomial::fraction(i) * &Polynomial::fraction(j)).collect();
        let design = DMatrix::from_fn(points.len(), basis.len(), |i, j| basis[j].value(&points[i]));
        let inverse = design.tr_mul(&design).try_inverse().filter(|it| it.amax() < 1e10);
        let inverse = inverse
            .ok_or_else(|| Error::input("these compositions fix no parabola", "add some"))?;
        Ok(Box::new(LeastSquares { basis, solution: inverse * design.transpose() }))
    }
}

struct LeastSquares {
    basis: Vec<Polynomial>,
    /// From the values to the coefficients.
    solution: DMatrix<f64>,
}

impl Regression for LeastSquares {
    fn parameters(&self) -> usize {
        self.basis.len()
    }

    fn fit(&self, values: &[f64]) -> Result<Arc<dyn Surface>> {
        let coefficients = &self.solution * DVector::from_column_slice(values);
        Ok(Arc::new(Polynomial::combination(coefficients.iter().copied().zip(&self.basis))))
    }
}
