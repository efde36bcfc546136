//! Elastic constants as the user gives them.

use std::collections::BTreeMap;
use std::sync::Arc;

use nalgebra::{DMatrix, DVector, Matrix3};
use schemars::JsonSchema;
use serde::Deserialize;
use spinodal_atomistic::elastic::{Stiffness, averaged, isotropic, stabilised};
use spinodal_core::{Error, GPA_PER_EV_PER_CUBIC_ANGSTROM, Polynomial, Result};
use spinodal_crystal::{Composition, CompositionSpace};

use crate::field::Field;

/// Constants that symmetry relates may disagree by this share of the largest, as rounded ones do.
const ROUNDING: f64 = 0.01;
const EXAMPLE: &str = "write {c11: 108, c12: 62, c44: 28} in GPa, or {young: 70, poisson: 0.35}";

/// Each constant by its name, such as `c11`.
type Moduli = BTreeMap<String, f64>;

/// Elastic constants in GPa.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(
    untagged,
    expecting = "constants such as {c11: 108, c12: 62, c44: 28}, or a set for each end member"
)]
pub enum Constants {
    /// The same at every composition.
    Uniform(Moduli),
    /// By end member, and linear between them.
    EndMembers(BTreeMap<String, Moduli>),
}

impl Constants {
    pub(crate) fn field(
        &self,
        space: &CompositionSpace,
        rotations: &[Matrix3<f64>],
    ) -> Result<Field<6>> {
        self.parts(space, rotations).map_err(|error| error.in_setting("constants"))
    }

    fn parts(&self, space: &CompositionSpace, rotations: &[Matrix3<f64>]) -> Result<Field<6>> {
        let mut field = Field::default();
        match self {
            Self::Uniform(moduli) => {
                field
                    .parts
                    .push((stiffness(moduli, rotations)?, Arc::new(Polynomial::constant(1.0))));
            }
            Self::EndMembers(sets) => {
                let ends = space.end_members();
                let names: Vec<String> = ends.iter().map(|end| space.describe(end)).collect();
                let known: Vec<&str> = names.iter().map(String::as_str).collect();
                if let Some(stranger) = sets.keys().find(|name| !names.contains(name)) {
                    return Err(Error::unknown_name("end member", stranger, &known));
                }
                for (end, name) in ends.iter().zip(&names) {
                    let moduli = sets.get(name).ok_or_else(|| {
                        let remedy = format!("give them for each of {}", known.join(", "));
                        Error::input(format!("{name} has no elastic constants"), remedy)
                    })?;
                    let stiffness = stiffness(moduli, rotations).map_err(|e| e.in_setting(name))?;
                    field.parts.push((stiffness, Arc::new(share_of(end))));
                }
            }
        }
        Ok(field)
    }
}

/// The weight of an end member in a mechanical mixture: the product of its species' fractions.
pub fn share_of(end: &Composition) -> Polynomial {
    let present = (0..end.len()).filter(|&j| end[j] > 0.5);
    present.fold(Polynomial::constant(1.0), |product, j| &product * &Polynomial::fraction(j))
}

fn stiffness(moduli: &Moduli, rotations: &[Matrix3<f64>]) -> Result<Stiffness> {
    let named = |name: &str| moduli.iter().find(|(key, _)| key.eq_ignore_ascii_case(name));
    let gigapascals = match (named("young"), named("poisson"), moduli.len()) {
        (Some((_, &young)), Some((_, &poisson)), 2) => isotropic(young, poisson),
        (None, None, _) => completed(moduli, rotations)?,
        _ => return Err(Error::input("`young` and `poisson` go together, and alone", EXAMPLE)),
    };
    if !gigapascals.iter().all(|entry| entry.is_finite()) || stabilised(&gigapascals).is_some() {
        return Err(Error::input(
            "these elastic constants belong to no stable crystal",
            "check them; a cubic one has c11 > |c12| and c44 > 0, an isotropic one -1 < poisson < 0.5",
        ));
    }
    Ok(gigapascals / GPA_PER_EV_PER_CUBIC_ANGSTROM)
}

/// The row and column of `c12`.
fn place(name: &str) -> Result<(usize, usize)> {
    match name.as_bytes() {
        [b'c' | b'C', i @ b'1'..=b'6', j @ b'1'..=b'6'] => {
            Ok((usize::from(i - b'1'), usize::from(j - b'1')))
        }
        _ => Err(Error::input(format!("unknown elastic constant `{name}`"), EXAMPLE)),
    }
}

/// The stiffness of the crystal class that has the given entries, if there is exactly one.
fn completed(moduli: &Moduli, rotations: &[Matrix3<f64>]) -> Result<Stiffness> {
    let places: Vec<(usize, usize)> =
        moduli.keys().map(|name| place(name)).collect::<Result<_>>()?;
    // The averages of all unit tensors span the class.
    let probe = |place: (usize, usize)| {
        let unit = Stiffness::from_fn(|i, j| f64::from((i, j) == place));
        averaged(&unit, rotations)
    };
    let upper = (0..6).flat_map(|i| (i..6).map(move |j| (i, j)));
    let class =
        independent(upper.clone().map(|place| DVector::from_column_slice(probe(place).as_slice())));
    let row = |(i, j): (usize, usize)| DVector::from_fn(class.len(), |k, _| class[k][i + 6 * j]);

    let mut rows: Vec<DVector<f64>> = places.iter().copied().map(row).collect();
    let mut lacking = Vec::new();
    for (i, j) in upper {
        let rank = independent(rows.iter().cloned()).len();
        if independent(rows.iter().cloned().chain([row((i, j))])).len() > rank {
            rows.push(row((i, j)));
            lacking.push(format!("c{}{}", i + 1, j + 1));
        }
    }
    if !lacking.is_empty() {
        let message =
            format!("this crystal class has {} independent elastic constants", class.len());
        return Err(Error::input(message, format!("add {}", lacking.join(", "))));
    }

    let (design, given) = (
        DMatrix::from_columns(&rows),
        DVector::from_iterator(rows.len(), moduli.values().copied()),
    );
    let amounts = (&design * design.transpose())
        .lu()
        .solve(&(&design * &given))
        .unwrap_or_else(|| DVector::zeros(class.len()));
    let (worst, mismatch) = (design.tr_mul(&amounts) - &given).abs().argmax();
    if mismatch > ROUNDING * given.amax() {
        let name = moduli.keys().nth(worst).map_or("", String::as_str);
        let message = format!("`{name}` contradicts the symmetry of the parent");
        return Err(Error::input(
            message,
            "give only the independent constants, in the parent's axes",
        ));
    }
    Ok(Stiffness::from_column_slice((DMatrix::from_columns(&class) * amounts).as_slice()))
}

/// An orthonormal basis of the span of `vectors`, which are of order one or else rounding.
fn independent(vectors: impl Iterator<Item = DVector<f64>>) -> Vec<DVector<f64>> {
    let mut basis: Vec<DVector<f64>> = Vec::new();
    for vector in vectors {
        let rest = basis.iter().fold(vector, |rest, unit| &rest - unit * unit.dot(&rest));
        basis.extend(rest.try_normalize(1e-4));
    }
    basis
}
