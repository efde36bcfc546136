//! The range and the rule of the search for T_sp, and what it can find.

use nalgebra::{DMatrix, DVector};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use spinodal_crystal::{Composition, CompositionSpace};

use crate::{Error, Result};

/// Which root is the spinodal temperature.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum RootRule {
    /// The highest between floor and ceiling.
    #[default]
    Highest,
    /// As AFLOW has it: only where the solution is unstable at the floor and stable at the ceiling.
    SignChange,
}

/// Finds the limit of stability between two temperatures.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Solver {
    /// The lowest temperature, in K. The series in 1/kT diverges as T goes to zero.
    pub floor: f64,
    /// The highest temperature, in K.
    pub ceiling: f64,
    pub roots: RootRule,
}

impl Default for Solver {
    fn default() -> Self {
        Self { floor: 200.0, ceiling: 10_000.0, roots: RootRule::Highest }
    }
}

/// The limit of stability at one composition.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub enum Limit {
    /// Stable down to the floor.
    None,
    /// T_sp in K.
    At(f64),
    /// Unstable even at the ceiling.
    AboveCeiling,
}

impl Limit {
    pub fn temperature(self) -> Option<f64> {
        if let Self::At(t) = self { Some(t) } else { None }
    }

    pub fn exists(self) -> bool {
        self != Self::None
    }
}

/// An orthonormal (Helmert) basis of the changes of `x` that keep each sublattice full and absent
/// species absent. It makes eigenvalues independent of the order of the species.
pub fn exchange_directions(space: &CompositionSpace, x: &Composition) -> Option<DMatrix<f64>> {
    let mut columns = Vec::new();
    for (_, range) in space.mixing() {
        let present: Vec<usize> = range.filter(|&j| x[j] > 0.0).collect();
        for (earlier, &last) in present.iter().enumerate().skip(1) {
            let mut column = DVector::zeros(x.len());
            present[..earlier].iter().for_each(|&j| column[j] = -1.0);
            column[last] = earlier as f64;
            columns.push(column.normalize());
        }
    }
    (!columns.is_empty()).then(|| DMatrix::from_columns(&columns))
}

impl Solver {
    pub fn check(&self) -> Result<()> {
        if self.floor > 0.0 && self.ceiling > 1.01 * self.floor && self.ceiling.is_finite() {
            return Ok(());
        }
        let message = format!(
            "the solver's range, {} to {} K, is empty or not positive",
            self.floor, self.ceiling
        );
        Err(Error::input(message, "choose 0 < floor < ceiling"))
    }
}
