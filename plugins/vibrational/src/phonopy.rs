//! Free energies from phonopy's `thermal_properties.yaml`.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use spinodal_core::{BOLTZMANN, Context, Error, Result, TileSet, list_some};
use spinodal_crystal::Species;
use spinodal_formats::input::COMPRESSED_ENDINGS;
use spinodal_formats::phonopy::ThermalProperties;
use walkdir::WalkDir;

use crate::phonons::{Curve, Phonons, REPORTED};
use crate::sample::Probe;
use crate::settings::Imaginary;

/// phonopy may also leave out the three translations, which are a smaller share than this.
const FEW_MODES: f64 = 2e-3;
const LAYOUT: &str =
    "name each file ID/thermal_properties.yaml or ID.yaml, with the tile's id from tiles.csv";

/// The files below `folder`, by the id of the tile that each belongs to.
pub fn find(folder: &Path) -> Result<BTreeMap<String, PathBuf>> {
    let mut files = BTreeMap::new();
    for entry in WalkDir::new(folder).min_depth(1).follow_links(true).sort_by_file_name() {
        let path = entry.map_err(|cause| Error::reading(folder, &cause.into()))?.into_path();
        let name = path.strip_prefix(folder).unwrap_or(&path).to_string_lossy().replace('\\', "/");
        let packed =
            COMPRESSED_ENDINGS.iter().find_map(|end| name.strip_suffix(end)?.strip_suffix('.'));
        let Some(stem) = packed.unwrap_or(&name).strip_suffix(".yaml") else { continue };
        let id = stem
            .strip_suffix("/thermal_properties")
            .or(Some(stem).filter(|stem| !stem.contains('/')));
        if let Some(other) = id.and_then(|id| files.insert(id.to_owned(), path.clone())) {
            let message = format!("it belongs to the same tile as {}", other.display());
            return Err(Error::input(message, "keep one of them").in_file(&path));
        }
    }
    match files.is_empty() {
        true => {
            Err(Error::input("it is no folder with results of phonopy", LAYOUT).in_file(folder))
        }
        false => Ok(files),
    }
}

pub fn read(
    folder: &Path,
    set: &TileSet,
    temperatures: &[f64],
    rule: Imaginary,
    context: &Context,
) -> Result<Phonons> {
    let (mut files, space) = (find(folder)?, &set.system.space);
    let (mut probes, mut unstable) = (Vec::new(), Vec::new());
    for (index, group) in set.groups.iter().enumerate() {
        let found = group
            .tiles
            .iter()
            .enumerate()
            .filter_map(|(tile, own)| Some((tile, files.remove(&own.id)?)));
        let found: Vec<(usize, PathBuf)> = found.collect();
        let weight: f64 = found.iter().map(|&(tile, _)| group.tiles[tile].degeneracy).sum();
        let empty: f64 = space
            .site_shares(&group.x)
            .iter()
            .filter(|(one, _)| *one == Species::VACANCY)
            .map(|(_, share)| share)
            .sum();
        for (tile, path) in found {
            context.record_input(&path)?;
            let probe = Probe::of(set, index, tile, group.tiles[tile].degeneracy / weight);
            let file = spinodal_formats::phonopy::read(&path)?;
            if let Some(share) = file.omitted_modes.filter(|share| *share > FEW_MODES) {
                unstable.push((probe.tile.id.clone(), share));
            }
            let curve = per_atom(&file, temperatures).map_err(|error| error.in_file(&path))?;
            probes.push((probe, curve * (1.0 - empty)));
        }
    }
    let consequence = "phonopy left them out, which shifts the free energy by about 2kT for each; with PRETEND_REAL it counts them by their magnitude";
    rule.settle(unstable, consequence, context)?;
    if !files.is_empty() {
        let listed = list_some(&files.into_keys().collect::<Vec<_>>(), 8);
        context.warn(
            "phonopy_unused",
            format!("no tile has the id of these phonopy results: {listed}; {LAYOUT}"),
        );
    }
    context.cite("A. Togo, J. Phys. Soc. Jpn. 92, 012001 (2023), doi:10.7566/JPSJ.92.012001");

    let of_end = |end| {
        probes
            .iter()
            .find(|(probe, _)| probe.x.same_as(&end))
            .map(|(_, curve)| (end, curve.clone()))
    };
    let Some(end_members) = space.end_members().into_iter().map(of_end).collect() else {
        if probes.len() == set.tile_count() {
            return Ok(Phonons { end_members: Vec::new(), probes });
        }
        let message = format!(
            "phonopy's results cover {} of {} tiles, and a sample needs all the end members too",
            probes.len(),
            set.tile_count()
        );
        return Err(Error::input(message, LAYOUT).in_file(folder));
    };
    let mut phonons = Phonons { end_members, probes: Vec::new() };
    for (probe, curve) in probes.into_iter().filter(|(probe, _)| !probe.x.is_end_member()) {
        let excess = curve - phonons.mixture(space, &probe.x, temperatures.len());
        phonons.probes.push((probe, excess));
    }
    Ok(phonons)
}

/// A harmonic crystal has F = −3kT ln T + aT + b/T + O(T⁻³) per atom. That form carries the table
/// between its rows, and on to higher temperatures.
fn per_atom(file: &ThermalProperties, temperatures: &[f64]) -> Result<Curve> {
    let classical = |t: f64| -3.0 * BOLTZMANN * t * t.ln();
    // T (F − classical) is a straight line in T².
    let rows: Vec<(f64, f64)> = (file.temperatures.iter().zip(&file.free_energies))
        .filter(|(t, _)| **t > 0.0)
        .map(|(&t, f)| (t, t * (f / file.atoms as f64 - classical(t))))
        .collect();
    let lowest = temperatures.iter().copied().fold(f64::INFINITY, f64::min);
    if rows.len() < 2 || rows[0].0 > lowest || rows[rows.len() - 1].0 < REPORTED[0] {
        let message =
            format!("its temperatures do not reach from {lowest} K to {} K or more", REPORTED[0]);
        return Err(Error::input(message, "run phonopy with TMIN = 0 and TMAX = 1000 or more"));
    }
    let last = rows.len() - 1;
    let at = |t: f64| {
        let above = rows.partition_point(|row| row.0 < t).max(1);
        // Rows far apart keep the file's rounding out of an extrapolation.
        let far = rows.partition_point(|row| row.0 < 0.8 * rows[last].0).min(last - 1);
        let (a, b) =
            if above > last { (rows[far], rows[last]) } else { (rows[above - 1], rows[above]) };
        classical(t) + (a.1 + (b.1 - a.1) * (t * t - a.0 * a.0) / (b.0 * b.0 - a.0 * a.0)) / t
    };
    Ok(Curve::from_fn(temperatures.len(), |node, _| at(temperatures[node])))
}
