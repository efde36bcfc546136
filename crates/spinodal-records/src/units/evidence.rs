//! What the values themselves say of their unit.
//!
//! The zero of each species' energy is arbitrary, so only what is left after a straight line in the
//! composition can prove a mistake.

use nalgebra::{DMatrix, DVector};
use spinodal_core::{Context, Error, Result};
use spinodal_crystal::Composition;

use crate::quantity::Per;

/// The fits take at most about this many points.
pub(super) const MOST_POINTS: usize = 1000;

/// The median over the tiles of one composition and size.
#[derive(Clone, Copy)]
pub(crate) struct Point<'a> {
    pub x: &'a Composition,
    pub size: f64,
    pub value: f64,
}

pub(super) fn median(mut values: Vec<f64>) -> Option<f64> {
    let middle = values.len().checked_sub(1)? / 2;
    Some(*values.select_nth_unstable_by(middle, f64::total_cmp).1)
}

/// What a least-squares polynomial of degree 0 to 3 leaves, if `spare` points are left to judge it.
pub(crate) fn residuals(points: &[Point<'_>], degree: usize, spare: usize) -> Option<DVector<f64>> {
    let terms = |x: &Composition| -> Vec<f64> {
        let pairs = || (0..x.len()).flat_map(|i| (0..i).map(move |j| (x[i], x[j])));
        let lines = x.iter().copied().filter(|_| degree > 0);
        let squares = pairs().map(|(a, b)| a * b).filter(|_| degree > 1);
        let cubes = pairs().map(|(a, b)| a * b * (a - b)).filter(|_| degree > 2);
        [1.0].into_iter().chain(lines).chain(squares).chain(cubes).collect()
    };
    let width = terms(points.first()?.x).len();
    let rows = points.iter().flat_map(|point| terms(point.x));
    let design = DMatrix::from_row_iterator(points.len(), width, rows);
    let mut left = DVector::from_iterator(points.len(), points.iter().map(|point| point.value));
    // Gram-Schmidt, which passes over the terms that the others determine.
    let mut basis: Vec<DVector<f64>> = Vec::new();
    for column in design.column_iter() {
        let mut direction = column.into_owned();
        basis.iter().for_each(|unit| direction -= unit * unit.dot(&direction));
        if let Some(unit) = direction.try_normalize(1e-7) {
            left -= &unit * unit.dot(&left);
            basis.push(unit);
        }
    }
    (points.len() >= basis.len() + spare).then_some(left)
}

/// The range of the values about a straight line.
pub(super) fn mixing_span(points: &[Point<'_>]) -> f64 {
    residuals(points, 1, 1).map_or(0.0, |left| left.max() - left.min())
}

/// Values are a smooth function of composition only if they are truly per site. So they are compared
/// with the same values times, and over, the size of their cells.
pub(super) struct SizeTest {
    /// The root-mean-square residual, and its ratio to that of the values.
    absolute: f64,
    relative: f64,
    /// How many times less they scatter if they were per atom before they were divided.
    pub gain_if_per_atom: f64,
    gain_if_per_cell: f64,
}

/// The values seem to be `per` something else.
pub(super) struct Doubt {
    pub per: Per,
    pub message: String,
    pub is_proof: bool,
}

impl SizeTest {
    pub fn of(points: &[Point<'_>]) -> Option<Self> {
        let degree = if residuals(points, 2, 2).is_some() { 2 } else { 1 };
        let scatter = |power: i32| {
            let scale = |point: &Point<'_>| point.value * point.size.powi(power);
            let scaled: Vec<_> =
                points.iter().map(|&one| Point { value: scale(&one), ..one }).collect();
            let left = residuals(&scaled, degree, 2)?.norm();
            let size = scaled.iter().map(|point| point.value.powi(2)).sum::<f64>().sqrt();
            // Below this the residuals are those of rounding.
            Some((left / (points.len() as f64).sqrt(), (left / size).max(1e-6)))
        };
        let (absolute, relative) = scatter(0)?;
        let gain = |power| Some(relative / scatter(power)?.1);
        let test =
            Self { absolute, relative, gain_if_per_atom: gain(1)?, gain_if_per_cell: gain(-1)? };
        // Rounded values of an exact curve scatter a little, and no reading is worse for that.
        Some(test).filter(|test| relative.max(relative / test.gain_if_per_atom) > 0.02)
    }

    /// A scatter above `gross`, or a very clear gain, proves a fault.
    pub fn doubt(&self, name: &str, gross: f64) -> Option<Doubt> {
        let readings = [
            (self.gain_if_per_atom, Per::Atom, "per atom"),
            (self.gain_if_per_cell, Per::Cell, "for whole tiles"),
        ];
        let (gain, per, seem) =
            readings.into_iter().find(|(gain, ..)| self.relative > 0.02 && *gain > 3.0)?;
        let message = format!(
            "the {name} jumps with the size of the tile, as if the values were {seem}: read that way, they \
             scatter {gain:.0} times less"
        );
        Some(Doubt { per, message, is_proof: gain > 30.0 || self.absolute > gross && gain > 8.0 })
    }
}

impl Doubt {
    pub fn report(self, name: &str, context: &Context) -> Result<()> {
        let ending = if self.per == Per::Atom { "_per_atom" } else { "" };
        let remedy =
            format!("if they are, name the column `{name}{ending}`; and check the formulas");
        if self.is_proof {
            return Err(Error::input(self.message, remedy));
        }
        context.warn("per_atom_mix_up", format!("{}; {remedy}", self.message));
        Ok(())
    }
}
