//! Signs that energies or volumes are in another unit, or per atom where a whole tile is meant.
//!
//! The zero of each species' energy is arbitrary, so only what is left after a straight line in the
//! composition can prove a mistake. The size of the energies alone is never more than a warning.

use nalgebra::{DMatrix, DVector};
use spinodal_core::{Context, Error, Result, Tile, TileEnergy, TileSet, list_some};
use spinodal_crystal::Composition;

/// No solid solution has mixing energies that span this much, in eV per site.
const IMPOSSIBLE_MIXING: f64 = 2.5;
/// A regular solution with this span has its critical point near 14,000 K.
const LARGE_MIXING: f64 = 0.6;
/// Cohesive and pseudopotential energies mostly lie in this range, in eV per site.
const USUAL_ENERGY: [f64; 2] = [0.7, 20.0];
/// From hydrides to caesium, in Å³ per site.
const USUAL_VOLUME: [f64; 2] = [3.5, 125.0];
/// A tile this far from the median of its composition is suspect, in eV per site.
const STRAY_TILE: f64 = 1.0;
/// The fits take at most about this many points.
const MOST_POINTS: usize = 1000;

/// The median over the tiles of one composition and size.
#[derive(Clone, Copy)]
struct Point<'a> {
    x: &'a Composition,
    sites: f64,
    value: f64,
}

/// Refuses energies and volumes that cannot be right, and warns of those that look wrong.
pub fn check_magnitudes(set: &TileSet, context: &Context) -> Result<()> {
    let energies = points(set, |result| Some(result.energy));
    check_basis(&energies, "energy", 0.1, context)?;
    check_energy_unit(set, &energies, context)?;
    warn_of_stray_tiles(set, context);
    let volumes = points(set, |result| result.volume);
    check_basis(&volumes, "volume", 0.0, context)?;
    let is_usual = |point: &&Point<'_>| (USUAL_VOLUME[0]..USUAL_VOLUME[1]).contains(&point.value);
    if let Some(point) = volumes.iter().find(|point| !is_usual(point)) {
        let (volume, place) = (point.value, set.system.space.describe(point.x));
        context.warn(
            "suspect_volume",
            format!(
                "the volume at {place} is {volume:.2} Å³ per atom, unlike any usual crystal. Check \
                 its unit, and that `volume` is for the whole tile and `volume_per_atom` for one atom"
            ),
        );
    }
    Ok(())
}

fn median(mut values: Vec<f64>) -> Option<f64> {
    let middle = values.len().checked_sub(1)? / 2;
    Some(*values.select_nth_unstable_by(middle, f64::total_cmp).1)
}

fn points(set: &TileSet, quantity: fn(&TileEnergy) -> Option<f64>) -> Vec<Point<'_>> {
    let mut points = Vec::new();
    for group in set.groups.iter().step_by(set.groups.len() / MOST_POINTS + 1) {
        // Tiles of one size stand together.
        for run in group.tiles.chunk_by(|a, b| a.sites == b.sites).take(16) {
            let values = run.iter().filter_map(|tile| quantity(tile.result()?)).collect();
            let (x, sites) = (&group.x, run[0].sites);
            points.extend(median(values).map(|value| Point { x, sites, value }));
        }
    }
    points
}

/// What a least-squares polynomial of degree 1 or 2 leaves, if `spare` points are left to judge it.
fn residuals(points: &[Point<'_>], degree: usize, spare: usize) -> Option<DVector<f64>> {
    let terms = |x: &Composition| -> Vec<f64> {
        let pairs = (0..x.len()).flat_map(|i| (0..i).map(move |j| x[i] * x[j]));
        x.iter().copied().chain(pairs.filter(|_| degree == 2)).collect()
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

/// Values are a smooth function of composition only if they are truly per site. So compare them with
/// the same values times, and over, the size of their tiles. A scatter above `gross` proves a fault.
fn check_basis(points: &[Point<'_>], name: &str, gross: f64, context: &Context) -> Result<()> {
    let degree = if residuals(points, 2, 3).is_some() { 2 } else { 1 };
    // The root-mean-square residual, and its ratio to that of the values.
    let scatter = |power: i32| {
        let scale = |point: &Point<'_>| point.value * point.sites.powi(power);
        let scaled: Vec<_> =
            points.iter().map(|&one| Point { value: scale(&one), ..one }).collect();
        let left = residuals(&scaled, degree, 2)?.norm();
        let size = scaled.iter().map(|point| point.value.powi(2)).sum::<f64>().sqrt();
        Some((left / (points.len() as f64).sqrt(), left / size))
    };
    let Some((absolute, stated)) = scatter(0).filter(|(_, relative)| *relative > 0.02) else {
        return Ok(());
    };
    for (power, seem, column) in [(1, "per atom", "_per_atom"), (-1, "for whole tiles", "")] {
        let Some((_, other)) = scatter(power).filter(|(_, other)| 3.0 * other < stated) else {
            continue;
        };
        let message = format!(
            "the {name} jumps with the size of the tile, as if the values were {seem}: read that \
             way, they scatter {:.0} times less",
            (stated / other).min(1e6)
        );
        let remedy =
            format!("if they are, name the column `{name}{column}`; and check the formulas");
        if absolute > gross && 8.0 * other < stated {
            return Err(Error::input(message, remedy));
        }
        context.warn("per_atom_mix_up", format!("{message}; {remedy}"));
    }
    Ok(())
}

fn check_energy_unit(set: &TileSet, points: &[Point<'_>], context: &Context) -> Result<()> {
    let remedy = "put the unit in the header, as in `energy (Ry)`, `energy (meV/atom)` or \
                  `energy_per_atom (kJ/mol)`, and check that `energy` is for the whole tile";
    let mixing = residuals(points, 1, 1);
    let span = mixing.as_ref().map_or(0.0, |mixing| mixing.max() - mixing.min());
    let sizes = || points.iter().map(|point| point.value.abs());
    let (least, most) = (sizes().fold(f64::INFINITY, f64::min), sizes().fold(0.0, f64::max));
    let message = if let Some(mixing) = mixing.filter(|_| span > LARGE_MIXING) {
        let place = set.system.space.describe(points[mixing.iamax()].x);
        format!(
            "the mixing energies span {span:.2} eV per atom, most at {place}, where solid solutions \
             stay below {LARGE_MIXING} eV: the unit may be wrong, or the rows of that composition"
        )
    } else if most > USUAL_ENERGY[1] {
        format!(
            "the energies reach {most:.1} eV per atom in size. That is fine if they include core \
             electrons or have another zero, but may be a wrong unit or energies of whole tiles"
        )
    } else if most < USUAL_ENERGY[0] && least > 5.0 * span && least > 0.05 {
        format!(
            "the energies are only {least:.2} to {most:.2} eV per atom in size. That is fine if they \
             have another zero, but they may be in Ry or Ha, or per atom already"
        )
    } else {
        return Ok(());
    };
    if span > IMPOSSIBLE_MIXING {
        return Err(Error::input(message, remedy));
    }
    context.warn("suspect_energy_unit", format!("{message}. If so, {remedy}"));
    Ok(())
}

fn warn_of_stray_tiles(set: &TileSet, context: &Context) {
    let mut strays = Vec::new();
    for group in &set.groups {
        let centre = median(group.finished().map(|(_, result)| result.energy).collect());
        let describe = |(tile, result): (&Tile, &TileEnergy)| {
            let distance = result.energy - centre?;
            (distance.abs() > STRAY_TILE).then(|| format!("{} ({distance:+.2} eV)", tile.id))
        };
        strays.extend(group.finished().filter_map(describe));
    }
    if !strays.is_empty() {
        context.warn(
            "stray_energy",
            format!(
                "these tiles lie more than {STRAY_TILE} eV per atom from the others of their \
                 composition: {}. Mend their rows, or set `outliers: drop`",
                list_some(&strays, 8)
            ),
        );
    }
}
