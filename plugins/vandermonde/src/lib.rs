//! Fits by a polynomial of degree d in each site fraction (Divilov et al., arXiv 2602.13190).

use schemars::JsonSchema;
use serde::Deserialize;
use spinodal_core::pipeline::Degrees;
use spinodal_core::{
    Context, EndMembers, Error, Fitter, Plugin, Polynomial, PolynomialRegression, Regression,
    Result, SystemRequest, register,
};
use spinodal_crystal::{Composition, CompositionSpace};

/// For a binary this spans the powers of x up to 12; beyond it the fit loses its digits.
const HIGHEST_DEGREE: usize = 6;
const AUTOMATIC: [[usize; 2]; 4] = [[2, 2], [2, 1], [1, 2], [1, 1]];

#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Vandermonde {
    /// The degree in each fraction, 1 to 6: `auto`, one number, or one for each cumulant as in [2, 1].
    pub degree: Degrees,
    /// Whether the pure end members take part in the fits.
    pub end_members: EndMembers,
}

register!(
    Fitter,
    "vandermonde",
    "Fits a polynomial of one degree in each site fraction",
    Vandermonde
);

impl Plugin for Vandermonde {
    fn check(&self, _: &SystemRequest, _: &Context) -> Result<()> {
        self.degree.check(1..=HIGHEST_DEGREE).map_err(|error| error.in_setting("degree"))
    }
}

impl Fitter for Vandermonde {
    fn degrees(&self, _: &CompositionSpace, orders: usize) -> Result<Vec<Vec<usize>>> {
        self.degree.choices(&AUTOMATIC, orders)
    }

    fn regression(
        &self,
        space: &CompositionSpace,
        points: &[Composition],
        degree: usize,
    ) -> Result<Box<dyn Regression>> {
        // The size is checked first, since the basis grows exponentially with the species.
        let size = basis_size(space, degree);
        if size > points.len() as f64 {
            return Err(Error::input(
                format!(
                    "too few compositions: {} for a fit of degree {degree} with {size} coefficients",
                    points.len()
                ),
                match space.is_binary() {
                    true => "add compositions between the end members, or lower the degree",
                    false => "add compositions, lower the degree, or fit with `redlich-kister`",
                },
            ));
        }
        Ok(Box::new(PolynomialRegression::new(basis(space, degree), points)?))
    }

    fn end_members(&self) -> EndMembers {
        self.end_members
    }
}

/// Π_s ((d+1)^n − d^n): of the (d+1)^n monomials in n fractions, d^n combinations are multiples of
/// Σx − 1 and so vanish.
fn basis_size(space: &CompositionSpace, degree: usize) -> f64 {
    let d = degree as f64;
    space
        .mixing()
        .map(|(_, range)| (d + 1.0).powi(range.len() as i32) - d.powi(range.len() as i32))
        .product()
}

/// An independent set of the monomials. On each sublattice, x₁ m = (1 − x₂ − …) m removes those
/// that hold x₁ and have every other power below the degree.
fn basis(space: &CompositionSpace, degree: usize) -> Vec<Polynomial> {
    let mut basis = vec![Polynomial::constant(1.0)];
    for (_, range) in space.mixing() {
        let mut powers: Vec<Vec<usize>> = vec![Vec::new()];
        for _ in range.clone() {
            powers = powers
                .iter()
                .flat_map(|head| {
                    (0..=degree).map(move |power| [head.as_slice(), &[power]].concat())
                })
                .collect();
        }
        powers.retain(|powers| powers[0] == 0 || powers[1..].contains(&degree));
        let times = |factor: &Polynomial, powers: &[usize]| {
            range.clone().zip(powers).fold(factor.clone(), |product, (j, &power)| {
                &product * &Polynomial::fraction(j).pow(power)
            })
        };
        basis = basis
            .iter()
            .flat_map(|factor| powers.iter().map(|powers| times(factor, powers)))
            .collect();
    }
    basis
}

#[cfg(test)]
mod tests {
    use spinodal_crystal::Formula;
    use spinodal_testing::assert_close;

    use super::*;

    fn space(formula: &str) -> CompositionSpace {
        formula.parse::<Formula>().unwrap().space()
    }

    #[test]
    fn the_reduced_basis_spans_the_highest_monomial() {
        for (formula, degree, size) in [
            ("CuNi", 1, 3),
            ("CuNi", 2, 5),
            ("CuNi", 6, 13),
            ("CuAgAu", 2, 19),
            ("(Ti,Zr)(C,N)", 1, 9),
        ] {
            let space = space(formula);
            let points = space.lattice_points(14);
            let exact =
                |x: &Composition| x.iter().map(|x| x.powi(degree as i32)).product::<f64>() + x[0];
            let regression = Vandermonde::default().regression(&space, &points, degree).unwrap();
            assert_eq!(regression.parameters(), size);
            let fit = regression.fit(&points.iter().map(exact).collect::<Vec<_>>()).unwrap();
            space.lattice_points(3).iter().for_each(|x| assert_close(fit.value(x), exact(x), 1e-9));
        }
    }

    #[test]
    fn compositions_on_one_line_do_not_determine_a_ternary() {
        let line: Vec<Composition> = (1..20)
            .map(|i| f64::from(i) / 40.0)
            .map(|x| Composition(vec![x, x, 1.0 - 2.0 * x]))
            .collect();
        let error = Vandermonde::default().regression(&space("CuAgAu"), &line, 1).err().unwrap();
        assert!(error.message.contains("only 4 of the 7"), "{error}");
    }
}
