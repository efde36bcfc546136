//! Whether a relaxed tile is still the crystal that it stands for.

use nalgebra::Vector3;
use spinodal_crystal::Structure;

use crate::symmetry::wrap;

/// The Bain path from fcc to bcc has a shape strain of 0.28; sound tiles stay below 0.12.
const MOST_SHAPE_STRAIN: f64 = 0.15;
/// As a share of the cube root of the volume per atom. A slip of close-packed planes to their
/// other stacking moves the atoms on both sides by 0.32.
const MOST_SHIFT: f64 = 0.25;

/// How `relaxed` left the lattice of `ideal`, if it did. Both have the same atoms in the same
/// order, and corresponding lattice vectors; scale, rotation, origin and vacancies do not count.
pub fn off_lattice(ideal: &Structure, relaxed: &Structure) -> Option<String> {
    let (ideal, relaxed) = (ideal.without_vacancies(), relaxed.without_vacancies());
    if ideal.is_empty() {
        return None;
    }
    // The norm of the deviatoric logarithmic strain.
    let stretches = (relaxed.cell * ideal.cell.try_inverse()?).singular_values().map(f64::ln);
    let strain = stretches.add_scalar(-stretches.mean()).norm();
    if strain > MOST_SHAPE_STRAIN {
        return Some(format!("shape strain {strain:.2}"));
    }
    let shift = largest_shift(&ideal, &relaxed)?;
    let spacing = (relaxed.volume() / relaxed.len() as f64).cbrt();
    (shift > MOST_SHIFT * spacing).then(|| format!("an atom moved by {shift:.2} Å"))
}

/// In Å, after taking off the mean shift.
fn largest_shift(ideal: &Structure, relaxed: &Structure) -> Option<f64> {
    let short = relaxed.reduced().cell;
    let to_short = short.try_inverse()? * relaxed.cell;
    let origin = relaxed.fractional.first()? - ideal.fractional.first()?;
    let shifts: Vec<Vector3<f64>> = (relaxed.fractional.iter().zip(&ideal.fractional))
        .map(|(now, before)| short * wrap(to_short * (now - before - origin)))
        .collect();
    let mean = shifts.iter().sum::<Vector3<f64>>() / shifts.len() as f64;
    Some(shifts.iter().map(|shift| (shift - mean).norm()).fold(0.0, f64::max))
}
