use std::sync::Arc;

use spinodal_crystal::{Composition, CompositionSpace};
use spinodal_linalg::LeastSquares;

use crate::{Error, Polynomial, Regression, Result, Surface};

/// Unweighted least squares in a basis of polynomials.
#[derive(Debug, Clone)]
pub struct PolynomialRegression {
    basis: Vec<Polynomial>,
    solver: LeastSquares,
}

impl PolynomialRegression {
    /// `basis` must be independent on the composition space. Fails unless `points` determine every
    /// coefficient, so that a fit is never a minimum-norm guess.
    pub fn new(basis: Vec<Polynomial>, points: &[Composition]) -> Result<Self> {
        let too_few = |problem: String| {
            Error::input(problem, "add compositions, or lower the degree of the fit")
        };
        if points.len() < basis.len() {
            let (have, need) = (points.len(), basis.len());
            return Err(too_few(format!(
                "too few compositions: {have} for a fit with {need} coefficients"
            )));
        }
        let solver = LeastSquares::new(points.len(), basis.len(), &|row, column| {
            basis[column].value(&points[row])
        })
        .ok_or_else(|| Error::failure("the fit did not converge", "check the compositions"))?;
        if solver.rank() < basis.len() {
            let (count, rank, need) = (points.len(), solver.rank(), basis.len());
            return Err(too_few(format!(
                "the {count} compositions determine only {rank} of the {need} coefficients"
            )));
        }
        Ok(Self { basis, solver })
    }

    /// The regular solution: on each sublattice x_i x_j for every pair, between sublattices the
    /// products of one fraction from each, and the terms that are linear.
    pub fn regular_solution(space: &CompositionSpace, points: &[Composition]) -> Result<Self> {
        let independent =
            space.mixing().flat_map(|(_, range)| range.skip(1)).map(Polynomial::fraction);
        let linear: Vec<Polynomial> =
            std::iter::once(Polynomial::constant(1.0)).chain(independent).collect();
        let products =
            linear.iter().enumerate().flat_map(|(i, a)| linear[i..].iter().map(move |b| a * b));
        Self::new(products.collect(), points)
    }

    /// One for each polynomial of the basis.
    pub fn coefficients(&self, values: &[f64]) -> Vec<f64> {
        self.solver.solve(values)
    }

    pub fn polynomial(&self, values: &[f64]) -> Polynomial {
        Polynomial::combination(self.coefficients(values).into_iter().zip(&self.basis))
    }
}

impl Regression for PolynomialRegression {
    fn parameters(&self) -> usize {
        self.basis.len()
    }

    fn fit(&self, values: &[f64]) -> Result<Arc<dyn Surface>> {
        Ok(Arc::new(self.polynomial(values)))
    }
}
