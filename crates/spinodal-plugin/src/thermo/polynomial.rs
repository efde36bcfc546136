use std::collections::BTreeMap;
use std::ops::{Add, Mul, Sub};

use nalgebra::{DMatrix, DVector};
use spinodal_crystal::Composition;

use crate::Surface;

/// Π x_j^p as pairs (j, p), by rising j.
type Monomial = Vec<(usize, i32)>;

/// A polynomial in the site fractions.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Polynomial {
    terms: Vec<(Monomial, f64)>,
}

impl Polynomial {
    pub fn constant(value: f64) -> Self {
        Self { terms: vec![(Vec::new(), value)] }
    }

    /// The site fraction at `index` of a [`Composition`].
    pub fn fraction(index: usize) -> Self {
        Self { terms: vec![(vec![(index, 1)], 1.0)] }
    }

    pub fn pow(&self, exponent: usize) -> Self {
        (0..exponent).fold(Self::constant(1.0), |product, _| &product * self)
    }

    /// Σ c_i p_i.
    pub fn combination<'a>(parts: impl IntoIterator<Item = (f64, &'a Self)>) -> Self {
        let scaled = |(factor, part): (f64, &'a Self)| {
            part.terms
                .iter()
                .map(move |(monomial, coefficient)| (monomial.clone(), factor * coefficient))
        };
        Self::collected(parts.into_iter().flat_map(scaled))
    }

    fn collected(terms: impl Iterator<Item = (Monomial, f64)>) -> Self {
        let mut sums = BTreeMap::new();
        terms.for_each(|(monomial, coefficient)| {
            *sums.entry(monomial).or_insert(0.0) += coefficient
        });
        Self { terms: sums.into_iter().collect() }
    }
}

/// A monomial at `x`, differentiated once by each fraction in `by`.
fn derivative(monomial: &Monomial, x: &[f64], by: &[usize]) -> f64 {
    let factor = |&(index, power): &(usize, i32)| {
        let times = by.iter().filter(|by| **by == index).count() as i32;
        let falling: i32 = (0..times).map(|taken| power - taken).product();
        if falling == 0 { 0.0 } else { f64::from(falling) * x[index].powi(power - times) }
    };
    monomial.iter().map(factor).product()
}

impl Surface for Polynomial {
    fn value(&self, x: &Composition) -> f64 {
        self.terms
            .iter()
            .map(|(monomial, coefficient)| coefficient * derivative(monomial, x, &[]))
            .sum()
    }

    fn gradient(&self, x: &Composition) -> DVector<f64> {
        let mut gradient = DVector::zeros(x.len());
        for (monomial, coefficient) in &self.terms {
            for &(i, _) in monomial {
                gradient[i] += coefficient * derivative(monomial, x, &[i]);
            }
        }
        gradient
    }

    fn hessian(&self, x: &Composition) -> DMatrix<f64> {
        let mut hessian = DMatrix::zeros(x.len(), x.len());
        for (monomial, coefficient) in &self.terms {
            for &(i, _) in monomial {
                for &(j, _) in monomial {
                    hessian[(i, j)] += coefficient * derivative(monomial, x, &[i, j]);
                }
            }
        }
        hessian
    }
}

impl Add for &Polynomial {
    type Output = Polynomial;

    fn add(self, other: Self) -> Polynomial {
        Polynomial::combination([(1.0, self), (1.0, other)])
    }
}

impl Sub for &Polynomial {
    type Output = Polynomial;

    fn sub(self, other: Self) -> Polynomial {
        Polynomial::combination([(1.0, self), (-1.0, other)])
    }
}

impl Mul for &Polynomial {
    type Output = Polynomial;

    fn mul(self, other: Self) -> Polynomial {
        let pairs =
            self.terms.iter().flat_map(|left| other.terms.iter().map(move |right| (left, right)));
        Polynomial::collected(
            pairs.map(|(left, right)| (monomial_product(&left.0, &right.0), left.1 * right.1)),
        )
    }
}

fn monomial_product(left: &Monomial, right: &Monomial) -> Monomial {
    let mut powers = BTreeMap::new();
    left.iter().chain(right).for_each(|&(index, power)| *powers.entry(index).or_insert(0) += power);
    powers.into_iter().collect()
}
