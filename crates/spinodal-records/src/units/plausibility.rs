//! Signs that the energies or volumes of a set of tiles are in another unit. The size of the energies
//! alone is never more than a warning.

use spinodal_core::{Context, Error, Result, Tile, TileEnergy, TileSet, list_some};

use super::evidence::{MOST_POINTS, Point, SizeTest, median, residuals};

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

/// Refuses energies and volumes that cannot be right, and warns of those that look wrong.
pub fn check_magnitudes(set: &TileSet, context: &Context) -> Result<()> {
    let (energies, volumes) = (points(set, |one| Some(one.energy)), points(set, |one| one.volume));
    for (points, name, gross) in [(energies, "energy", 0.1), (volumes, "volume", 0.0)] {
        let doubt = SizeTest::of(&points).and_then(|test| test.doubt(name, gross));
        doubt.map_or(Ok(()), |doubt| doubt.report(name, context))?;
    }
    check_sizes(set, context)
}

/// As [`check_magnitudes`], where what the values are per has been checked.
pub(crate) fn check_sizes(set: &TileSet, context: &Context) -> Result<()> {
    check_energy_unit(set, &points(set, |result| Some(result.energy)), context)?;
    warn_of_stray_tiles(set, context);
    let volumes = points(set, |result| result.volume);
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

fn points(set: &TileSet, quantity: fn(&TileEnergy) -> Option<f64>) -> Vec<Point<'_>> {
    let mut points = Vec::new();
    for group in set.groups.iter().step_by(set.groups.len() / MOST_POINTS + 1) {
        // Tiles of one size stand together.
        for run in group.tiles.chunk_by(|a, b| a.sites == b.sites).take(16) {
            let values = run.iter().filter_map(|tile| quantity(tile.result()?)).collect();
            let (x, size) = (&group.x, run[0].sites);
            points.extend(median(values).map(|value| Point { x, size, value }));
        }
    }
    points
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
