//! One thing that the user knows.

use serde::Serialize;
use spinodal_core::{Error, Result};
use spinodal_crystal::{Composition, CompositionSpace};

/// The standard error of a temperature that comes without one, as a share of it.
const TEMPERATURE_ERROR: f64 = 0.02;
/// That of an enthalpy: a share, and at least so many meV per mixing site.
const ENTHALPY_ERROR: (f64, f64) = (0.1, 2.0);
/// meV per mixing site; no solid solution comes near it.
const LARGEST_ENTHALPY: f64 = 1500.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    Critical,
    Solvus,
    Spinodal,
    Enthalpy,
}

impl Kind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Critical => "critical point",
            Self::Solvus => "solvus",
            Self::Spinodal => "spinodal",
            Self::Enthalpy => "mixing enthalpy",
        }
    }

    pub fn unit(self) -> &'static str {
        if self == Self::Enthalpy { "meV per mixing site" } else { "K" }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Measurement {
    pub kind: Kind,
    /// Only a critical point may lack it.
    pub x: Option<Composition>,
    /// In the unit of its kind, as is the standard error.
    pub value: f64,
    pub error: f64,
    /// The temperature at which an enthalpy was measured, in K.
    pub at: Option<f64>,
}

impl Measurement {
    pub fn new(
        kind: Kind,
        x: Option<Composition>,
        value: f64,
        error: Option<f64>,
        at: Option<f64>,
    ) -> Result<Self> {
        let refuse = |message: String, remedy: &str| Err(Error::input(message, remedy));
        let t = if kind == Kind::Enthalpy { at } else { Some(value) };
        if let Some(t) = t.filter(|t| !(20.0..=10_000.0).contains(t)) {
            return refuse(
                format!("{t} K is no temperature of a solid solution"),
                "give 20 to 10000 K; for degrees Celsius, name the column `T (°C)`",
            );
        }
        if kind == Kind::Enthalpy && (value.is_nan() || value.abs() > LARGEST_ENTHALPY) {
            return refuse(
                format!("{value:.0} meV per site is no mixing enthalpy"),
                "check the unit in the header",
            );
        }
        if let Some(error) = error.filter(|error| !(*error > 0.0 && error.is_finite())) {
            return refuse(
                format!("an error of {error} is not above zero"),
                "give the standard error, or leave it empty",
            );
        }
        let mixed =
            x.as_ref().map(|x| x.iter().filter(|x| (1e-9..1.0 - 1e-9).contains(*x)).count());
        match (mixed, kind) {
            (None, Kind::Critical) => {}
            (None, _) => {
                return refuse(
                    format!("a {} needs its composition", kind.name()),
                    "add a column such as `x_Zn`; for a critical temperature, name the column `T_c`",
                );
            }
            (Some(0), _) => {
                return refuse(
                    format!("a pure end member has no {}", kind.name()),
                    "remove the row",
                );
            }
            (Some(3..), Kind::Solvus) => {
                return refuse(
                    "a solvus point can have only two mixing species".to_owned(),
                    "give points of the binary edges, or spinodal points",
                );
            }
            _ => {}
        }
        let usual = match kind {
            Kind::Enthalpy => (ENTHALPY_ERROR.0 * value.abs()).max(ENTHALPY_ERROR.1),
            _ => TEMPERATURE_ERROR * value,
        };
        Ok(Self { kind, x, value, error: error.unwrap_or(usual), at })
    }

    pub fn describe(&self, space: &CompositionSpace) -> String {
        let place = self.x.as_ref().map_or(String::new(), |x| format!(" at {}", space.describe(x)));
        format!("the {} of {:.0} {}{place}", self.kind.name(), self.value, self.kind.unit())
    }
}
