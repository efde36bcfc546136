use std::sync::Arc;

use nalgebra::SMatrix;
use spinodal_core::{Fitted, Result, Surface};
use spinodal_crystal::Composition;

/// A part of a sample below this share of the largest sample is rounding.
const NEGLIGIBLE: f64 = 1e-9;

/// A matrix that depends on composition: Σ_k M_k s_k(x).
#[derive(Clone, Default)]
pub struct Field<const N: usize> {
    pub parts: Vec<(SMatrix<f64, N, N>, Arc<dyn Surface>)>,
}

impl<const N: usize> Field<N> {
    /// Fits the `samples`, one for each group of tiles, with the pipeline's fitter. Only their
    /// independent components are fitted: three for the stiffness of a cubic crystal.
    pub fn fit(
        fitted: &Fitted<'_>,
        samples: &[Option<SMatrix<f64, N, N>>],
        degree: usize,
    ) -> Result<Self> {
        let (points, samples): (Vec<Composition>, Vec<SMatrix<f64, N, N>>) =
            (fitted.statistics.points.iter().zip(samples))
                .filter(|(point, _)| point.in_fit)
                .filter_map(|(point, sample)| Some((point.x.clone(), (*sample)?)))
                .unzip();
        let regression = fitted.method.fitter.regression(fitted.space(), &points, degree)?;
        let largest = samples.iter().map(SMatrix::norm).fold(0.0, f64::max);
        let mut field = Self::default();
        for sample in &samples {
            let rest = field.parts.iter().fold(*sample, |rest, (m, _)| rest - m * m.dot(&rest));
            if let Some(unit) = rest.try_normalize(NEGLIGIBLE * largest) {
                let values: Vec<f64> = samples.iter().map(|sample| sample.dot(&unit)).collect();
                field.parts.push((unit, regression.fit(&values)?));
            }
        }
        Ok(field)
    }

    pub fn value(&self, x: &Composition) -> SMatrix<f64, N, N> {
        self.parts.iter().map(|(matrix, surface)| matrix * surface.value(x)).sum()
    }

    /// The derivative by each site fraction.
    pub fn gradient(&self, x: &Composition) -> Vec<SMatrix<f64, N, N>> {
        let mut gradient = vec![SMatrix::zeros(); x.len()];
        for (matrix, surface) in &self.parts {
            for (total, slope) in gradient.iter_mut().zip(surface.gradient(x).iter()) {
                *total += matrix * *slope;
            }
        }
        gradient
    }
}
