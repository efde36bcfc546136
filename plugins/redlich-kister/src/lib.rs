//! Redlich-Kister fits, Σ x_i x_j L_k (x_i − x_j)^k, and their export as a TDB file.

mod basis;
mod evidence;
mod projection;
mod tdb;

use schemars::JsonSchema;
use serde::Deserialize;
use spinodal_core::pipeline::Degrees;
use spinodal_core::{
    Context, EndMembers, Fitter, Plugin, PolynomialRegression, Regression, Result, SystemRequest,
    register,
};
use spinodal_crystal::{Composition, CompositionSpace};

use basis::{Parameter, Terms};
pub use evidence::Evidence;
pub use tdb::Tdb;

const HIGHEST_ORDER: usize = 10;
const AUTOMATIC_FOR_BINARY: [[usize; 2]; 5] = [[2, 2], [2, 0], [1, 1], [1, 0], [0, 0]];
/// Each pair of a larger system has only a few compositions.
const AUTOMATIC: [[usize; 2]; 3] = [[1, 1], [1, 0], [0, 0]];

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct RedlichKister {
    /// The highest k of the pair terms, 0 (a regular solution) to 10: `auto`, one number, or one for each cumulant.
    pub order: Degrees,
    /// Add a term x_i x_j x_k for each three species of a sublattice.
    pub ternary: bool,
    /// Add a term x_i x_j y_k y_l for each two pairs on two sublattices.
    pub reciprocal: bool,
    /// Whether the pure end members take part in the fits.
    pub end_members: EndMembers,
}

impl Default for RedlichKister {
    fn default() -> Self {
        Self {
            order: Degrees::default(),
            ternary: false,
            reciprocal: true,
            end_members: EndMembers::IfNeeded,
        }
    }
}

register!(
    Fitter,
    "redlich-kister",
    "Fits pair interactions, which take few compositions for many species",
    RedlichKister
);

impl Plugin for RedlichKister {
    fn check(&self, _: &SystemRequest, _: &Context) -> Result<()> {
        self.order.check(0..=HIGHEST_ORDER).map_err(|error| error.in_setting("order"))
    }
}

impl Fitter for RedlichKister {
    fn degrees(&self, space: &CompositionSpace, orders: usize) -> Result<Vec<Vec<usize>>> {
        self.order
            .choices(if space.is_binary() { &AUTOMATIC_FOR_BINARY } else { &AUTOMATIC }, orders)
    }

    fn regression(
        &self,
        space: &CompositionSpace,
        points: &[Composition],
        order: usize,
    ) -> Result<Box<dyn Regression>> {
        let parameters = basis::parameters(
            space,
            Terms { order, ternary: self.ternary, reciprocal: self.reciprocal },
        );
        let regression = PolynomialRegression::new(
            parameters.iter().map(Parameter::polynomial).collect(),
            points,
        );
        Ok(Box::new(regression.map_err(|mut error| {
            error.remedy = "give every pair of species compositions of its own, or ask `redlich-kister` for fewer terms \
                            (`order`, `ternary`, `reciprocal`)"
                .to_owned();
            error
        })?))
    }

    fn end_members(&self) -> EndMembers {
        self.end_members
    }
}

#[cfg(test)]
mod tests {
    use spinodal_crystal::Formula;
    use spinodal_testing::assert_close;

    use super::*;

    #[test]
    fn every_kind_of_term_is_recovered() {
        let space = "(Zr,Ti,Hf)(N,C)".parse::<Formula>().unwrap().space();
        let exact = |x: &Composition| {
            let [zr, ti, hf, n, c] = x.0[..] else { unreachable!() };
            -9.0 * ti * c + zr * ti * (0.3 + 0.1 * (zr - ti)) * n + 0.2 * zr * ti * hf * c
                - 0.4 * ti * hf * n * c
        };
        let points = space.lattice_points(4);
        let regression = RedlichKister { ternary: true, ..Default::default() }
            .regression(&space, &points, 1)
            .unwrap();
        // End members, metal pairs, anion pairs, triples, reciprocal terms.
        assert_eq!(regression.parameters(), 6 + 3 * 2 * 2 + 3 * 2 + 2 + 3);
        let fit = regression.fit(&points.iter().map(exact).collect::<Vec<_>>()).unwrap();
        space.lattice_points(5).iter().for_each(|x| assert_close(fit.value(x), exact(x), 1e-11));
    }
}
