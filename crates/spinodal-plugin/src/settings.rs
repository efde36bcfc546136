//! Typed settings from JSON values, with errors that name the key.

use schemars::JsonSchema;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use serde_path_to_error::Track;

use crate::{Error, Result};

/// Reads settings; an error blames the key at fault and suggests the nearest known name.
pub fn read_settings<T: DeserializeOwned>(value: &Value) -> Result<T> {
    read_settings_with(value, &|settings| erased_serde::deserialize(settings))
}

type Reader<'a, T> =
    &'a dyn Fn(&mut dyn erased_serde::Deserializer<'_>) -> Result<T, erased_serde::Error>;

pub(crate) fn read_settings_with<T>(value: &Value, read: Reader<'_, T>) -> Result<T> {
    let mut track = Track::new();
    let tracked = serde_path_to_error::Deserializer::new(value, &mut track);
    let outcome = read(&mut <dyn erased_serde::Deserializer<'_>>::erase(tracked));
    outcome.map_err(|cause| {
        let keys: Vec<String> =
            track.path().iter().map(|key| key.to_string().replace(['[', ']'], "")).collect();
        explain(&cause.to_string(), &keys.join("."))
    })
}

/// Turns serde's words into a message and a remedy.
fn explain(cause: &str, path: &str) -> Error {
    let quoted: Vec<&str> = cause.split('`').skip(1).step_by(2).collect();
    let error = match quoted.split_first() {
        Some((name, known)) if cause.starts_with("unknown field") => {
            Error::unknown_name("key", name, known)
        }
        Some((name, known)) if cause.starts_with("unknown variant") => {
            Error::unknown_name(&format!("choice of `{path}`:"), name, known)
        }
        Some((name, _)) if cause.starts_with("missing field") => {
            Error::input(format!("the key `{name}` is missing"), format!("add `{name}: …`"))
        }
        _ => {
            let plain =
                cause.replace("usize", "a whole number, 0 or more").replace("f64", "a number");
            let plain = plain
                .replace("u64", "a whole number, 0 or more")
                .replace("expected struct", "expected the keys of");
            let message = if path.is_empty() { plain } else { format!("`{path}`: {plain}") };
            Error::input(
                message,
                "`spinodal plugins NAME` lists a step's settings, and `spinodal schema` all keys",
            )
        }
    };
    // A loaded plugin reads its settings out of sight, so no path leads to its unknown key.
    let unknown = quoted.first().filter(|_| path.is_empty() && cause.starts_with("unknown field"));
    error.in_setting(unknown.unwrap_or(&path))
}

/// A fitter's setting: `auto`, one degree for all cumulants, or a list whose last entry also serves
/// the higher ones.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected `auto`, a whole number, or a list of them such as [2, 1]")]
pub enum Degrees {
    Auto(AutoWord),
    All(usize),
    Each(Vec<usize>),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum AutoWord {
    Auto,
}

impl Default for Degrees {
    fn default() -> Self {
        Self::Auto(AutoWord::Auto)
    }
}

impl Degrees {
    fn given(&self) -> Option<&[usize]> {
        match self {
            Self::Auto(_) => None,
            Self::All(degree) => Some(std::slice::from_ref(degree)),
            Self::Each(degrees) => Some(degrees),
        }
    }

    pub fn check(&self, allowed: std::ops::RangeInclusive<usize>) -> Result<()> {
        match self.given() {
            Some(given)
                if given.is_empty() || given.iter().any(|degree| !allowed.contains(degree)) =>
            {
                Err(Error::input(
                    format!("the fit cannot have the degrees {given:?}"),
                    format!(
                        "give `auto`, or degrees from {} to {}",
                        allowed.start(),
                        allowed.end()
                    ),
                ))
            }
            _ => Ok(()),
        }
    }

    /// The given degrees, or else the `automatic` ones for (K₁, K₂), for `orders` cumulants.
    pub fn choices(&self, automatic: &[[usize; 2]], orders: usize) -> Result<Vec<Vec<usize>>> {
        let extend = |degrees: &[usize]| {
            degrees.iter().chain(degrees.last().into_iter().cycle()).take(orders).copied().collect()
        };
        match self.given() {
            Some(given) if given.len() > orders => Err(Error::input(
                format!("{} degrees are given for {orders} cumulants", given.len()),
                "give fewer degrees, or raise the order of the cumulants",
            )),
            Some(given) => Ok(vec![extend(given)]),
            None => {
                let mut choices: Vec<Vec<usize>> =
                    automatic.iter().map(|pair| extend(pair)).collect();
                choices.dedup();
                Ok(choices)
            }
        }
    }
}
