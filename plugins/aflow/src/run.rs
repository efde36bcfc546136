//! One composition: its `aflow.in` and the tiles that it should have.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use nalgebra::Matrix3;
use spinodal_core::{Context, Error, Result, Tile, TileGroup, TileState};
use spinodal_crystal::{
    Composition, DisorderedStructure, Formula, LATTICES, Occupant, Parent, Site, Species, Structure,
};
use spinodal_formats::input::read_text;
use spinodal_formats::poscar::Poscar;

use crate::files::{self, Block, TILE_PREFIX};
use crate::tile::{self, POSCAR_TAG};

const LIST: &str = "aflow.pocc.structures_unique.out";

/// A stray folder with a huge number should not list millions of missing tiles.
const MOST_GAPS: usize = 10_000;

/// Positions this close, in Å, are the same site of the unrelaxed crystal.
const SAME_SITE: f64 = 0.05;

pub(crate) struct Run {
    pub input: PathBuf,
    crystal: DisorderedStructure,
    /// The last stage of `aflow.qmvasp.out` that a finished tile has.
    last_relaxation: Option<String>,
}

impl Run {
    /// `None` for the `aflow.in` of an ordered crystal.
    pub fn read(input: &Path) -> Result<Option<Self>> {
        let text = read_text(input)?;
        let whole = Block::whole(&text);
        let Some(block) = whole.blocks("[POCC_MODE_EXPLICIT]").into_iter().next() else {
            return Ok(None);
        };
        let crystal = block.poscar(input)?.disordered().map_err(|error| error.in_file(input))?;
        let last_relaxation = whole.values("[VASP_RUN]").find_map(|task| {
            let count = task.split_whitespace().next()?.strip_prefix("RELAX")?.split_once('=')?.1;
            count
                .parse::<u32>()
                .ok()
                .filter(|count| *count > 0)
                .map(|count| format!("relax{count}"))
        });
        Ok(Some(Self { input: input.to_owned(), crystal, last_relaxation }))
    }

    fn folder(&self) -> &Path {
        self.input.parent().unwrap_or(Path::new("."))
    }

    /// The site fractions, from the occupancies of the sites that have each sublattice's species.
    fn composition(&self, parent: &Parent) -> Result<Composition> {
        let mut x = Vec::new();
        for (sublattice, _) in parent.space.mixing() {
            let is_own = |site: &&Site| {
                site.occupants.iter().all(|one| sublattice.species.contains(&one.species))
            };
            let mut sites: Vec<&Site> = self.crystal.sites.iter().filter(is_own).collect();
            // The same species may also have a fixed sublattice.
            if sites.iter().any(|site| site.occupants.len() > 1) {
                sites.retain(|site| site.occupants.len() > 1);
            }
            if sites.is_empty() || sites.iter().any(|site| site.occupants != sites[0].occupants) {
                let message = "the sites of one sublattice have different occupancies";
                return Err(Error::input(message, "list the tiles in a table").in_file(&self.input));
            }
            let occupancy = |species: &Species| {
                sites[0].occupants.iter().find(|one| one.species == *species)?.occupancy
            };
            x.extend(sublattice.species.iter().map(|species| occupancy(species).unwrap_or(0.0)));
        }
        Ok(Composition(x))
    }

    /// The tiles, and how many of them have the energy of a static run.
    pub fn group(&self, parent: &Parent, context: &Context) -> Result<(TileGroup, usize)> {
        context.record_input(&self.input)?;
        let mut x = self.composition(parent)?;
        let name = self.folder().file_name().unwrap_or_default().to_string_lossy();
        let (mut tiles, mut static_runs) = (Vec::new(), 0);
        let (mut contents, mut unweighed) = (None, Vec::<(String, String)>::new());
        for (label, listed) in self.expected_tiles(context)? {
            let folder = self.folder().join(format!("{TILE_PREFIX}{label}"));
            let outcome = tile::read(&folder, self.last_relaxation.as_deref(), context)?;
            let id = format!("{name}/{TILE_PREFIX}{label}");
            let given = listed.as_ref().or(outcome.poscar.as_ref());
            let degeneracy = given.into_iter().chain(&outcome.poscar).find_map(degeneracy_of);
            let (Some(given), Some(degeneracy)) = (given, degeneracy) else {
                let reason = outcome.energy.err().unwrap_or_else(|| "no DG= in its title".into());
                unweighed.push((id, reason));
                continue;
            };
            let sites = self.sites_of(given);
            contents = contents.or_else(|| Some((given.structure.counts(), sites)));
            let ideal = listed.as_ref().and_then(|one| self.on_parent(&one.structure, parent));
            static_runs += usize::from(outcome.is_static);
            let state = outcome.state(&given.structure, sites);
            tiles.push(Tile { id, degeneracy, sites, ideal: ideal.map(Arc::new), state });
        }
        if let Some((counts, sites)) = contents {
            x = as_realised(x, parent, &counts, sites);
        }
        if tiles.is_empty() && unweighed.is_empty() {
            unweighed.push((name.into(), "the run has not started".into()));
        }
        let weight: f64 = tiles.iter().map(|tile| tile.degeneracy).sum();
        let degeneracy = (weight / tiles.len().max(1) as f64).max(1.0);
        tiles.extend(unweighed.into_iter().map(|(id, reason)| {
            let state = TileState::Failed(format!("{reason}; its weight is taken as average"));
            Tile { id, degeneracy, sites: 1.0, ideal: None, state }
        }));
        Ok((TileGroup::new(x, tiles), static_runs))
    }

    /// Each tile that AFLOW's list names or that has a folder, with its unrelaxed cell if listed.
    fn expected_tiles(&self, context: &Context) -> Result<BTreeMap<String, Option<Poscar>>> {
        let folder = self.folder();
        let mut tiles = BTreeMap::new();
        for entry in folder.read_dir().map_err(|cause| Error::reading(folder, &cause))? {
            let entry = entry.map_err(|cause| Error::reading(folder, &cause))?;
            if let Some(label) = entry.file_name().to_string_lossy().strip_prefix(TILE_PREFIX)
                && entry.path().is_dir()
            {
                tiles.insert(label.to_owned(), None);
            }
        }
        let Some(list) = files::find(folder, LIST) else {
            // Gaps in the numbers of the folders are then the only sign of missing tiles.
            let numbers: BTreeSet<usize> =
                tiles.keys().filter_map(|label| number_of(label)).collect();
            let gaps = (1..numbers.last().copied().unwrap_or(0)).filter(|n| !numbers.contains(n));
            tiles.extend(gaps.take(MOST_GAPS).map(|number| (number.to_string(), None)));
            let message = format!(
                "{} has no {LIST}, so tiles missing after its last folder go unnoticed; restore it",
                folder.display()
            );
            context.warn("no_tile_list", message);
            return Ok(tiles);
        };
        context.record_input(&list)?;
        let text = read_text(&list)?;
        let whole = Block::whole(&text);
        let blocks = whole.blocks(POSCAR_TAG);
        let total = whole.values("[AFLOW_POCC]STRUCTURE").find_map(|of| of.split_once('/'));
        let total = total.and_then(|(_, total)| total.trim().parse().ok()).unwrap_or(1);
        if blocks.iter().filter(|block| block.is_closed).count() < total {
            let message = "the list of tiles is cut short";
            return Err(Error::input(message, "copy it again, or remove it").in_file(&list));
        }
        let folders: Vec<String> = std::mem::take(&mut tiles).into_keys().collect();
        for (number, block) in (1..).zip(blocks) {
            // Older versions name the folder by the number alone, or pad it otherwise.
            let own = folders.iter().find(|label| block.name.strip_prefix("POCC_") == Some(label));
            let own = own.or_else(|| folders.iter().find(|label| number_of(label) == Some(number)));
            let label = own.map_or(block.name.trim_start_matches("POCC_"), String::as_str);
            tiles.insert(label.to_owned(), Some(block.poscar(&list)?));
        }
        for stray in folders.iter().filter(|label| !tiles.contains_key(*label)) {
            let stray = folder.join(format!("{TILE_PREFIX}{stray}"));
            let message = format!("{} is not in {LIST} and is left out", stray.display());
            context.warn("unlisted_tile", message);
        }
        Ok(tiles)
    }

    /// The sites of a tile, vacancies included: from `HNF(n=5,…)` in its title if there are any.
    fn sites_of(&self, tile: &Poscar) -> f64 {
        let occupants = self.crystal.sites.iter().flat_map(|site| &site.occupants);
        let empty: f64 =
            occupants.filter(|one| one.species.is_vacancy()).flat_map(|one| one.occupancy).sum();
        let (atoms, sites) = (tile.structure.len() as f64, self.crystal.sites.len() as f64);
        let stated = number_after(&tile.title, "HNF(n=").filter(|_| empty > 0.0);
        stated.map_or((atoms * sites / (sites - empty)).round(), |cells| cells * sites)
    }

    /// An unrelaxed tile at the scale of the parent, with its vacancies; `None` if it is no supercell
    /// of this run's crystal.
    fn on_parent(&self, tile: &Structure, parent: &Parent) -> Option<Structure> {
        let multiple = self.crystal.cell.try_inverse()? * tile.cell;
        let whole = multiple.map(f64::round);
        if (multiple - whole).amax() > 1e-3 || whole.amax() > 1e3 {
            return None;
        }
        let cell = parent.cell * parent.given_cell.cast() * whole;
        let mut ideal = Structure { cell, ..tile.clone() };
        let sites = whole.determinant().abs().round() as usize * self.crystal.sites.len();
        if ideal.len() < sites && sites <= 10 * ideal.len() {
            self.add_vacancies(&mut ideal, &whole)?;
        }
        (ideal.len() == sites).then_some(ideal)
    }

    fn add_vacancies(&self, ideal: &mut Structure, multiple: &Matrix3<f64>) -> Option<()> {
        let to_tile = multiple.try_inverse()?;
        let mut pending: Vec<_> =
            self.crystal.sites.iter().map(|site| to_tile * site.fractional).collect();
        let mut reached = Vec::new();
        while let Some(place) = pending.pop() {
            let is_here = |other: &nalgebra::Vector3<f64>| {
                (ideal.cell * (other - place).map(|x| x - x.round())).norm() < SAME_SITE
            };
            if !reached.iter().any(is_here) {
                if !ideal.fractional.iter().any(is_here) {
                    ideal.species.push(Species::VACANCY);
                    ideal.fractional.push(place.map(|x| x.rem_euclid(1.0)));
                }
                reached.push(place);
                pending.extend(to_tile.column_iter().map(|step| place + step));
            }
        }
        Some(())
    }
}

/// AFLOW rounds occupancies such as 0.333 to whole atoms; so does this.
fn as_realised(
    x: Composition,
    parent: &Parent,
    counts: &[(Species, usize)],
    sites: f64,
) -> Composition {
    let mut rounded = Vec::new();
    for (sublattice, range) in parent.space.mixing() {
        let room = sublattice.share * sites;
        rounded.extend(x[range].iter().map(|fraction| (fraction * room).round() / room.round()));
    }
    let rounded = Composition(rounded);
    let count = |species| counts.iter().find(|one| one.0 == species).map_or(0, |one| one.1);
    let agrees = |(species, share): (Species, f64)| {
        species.is_vacancy() || (share * sites - count(species) as f64).abs() < 1e-6
    };
    if parent.space.site_shares(&rounded).into_iter().all(agrees) { rounded } else { x }
}

fn number_of(label: &str) -> Option<usize> {
    label.split('_').next()?.parse().ok()
}

fn number_after(title: &str, key: &str) -> Option<f64> {
    let rest = title.split_once(key)?.1;
    let digits = rest.split(|letter: char| !letter.is_ascii_digit()).next()?;
    digits.parse().ok().filter(|number| (1.0..1e100).contains(number))
}

fn degeneracy_of(tile: &Poscar) -> Option<f64> {
    number_after(&tile.title, "DG=")
}

/// The first run's crystal, with every species that any run has on each site.
pub(crate) fn joint_parent(runs: &[Run]) -> Result<Parent> {
    let mut crystal = runs[0].crystal.clone();
    crystal.sites.iter_mut().for_each(|site| site.occupants.clear());
    let shape = |crystal: &DisorderedStructure| crystal.cell / crystal.volume().cbrt();
    for run in runs {
        let differs = || {
            let message = format!("its crystal is not that of {}", runs[0].input.display());
            Error::input(message, "give a folder with the runs of one parent").in_file(&run.input)
        };
        let has_other_cell = (shape(&run.crystal) - shape(&crystal)).amax() > 0.1;
        if has_other_cell || run.crystal.sites.len() != crystal.sites.len() {
            return Err(differs());
        }
        for site in &run.crystal.sites {
            let is_same = |joint: &&mut Site| {
                (joint.fractional - site.fractional).map(|x| x - x.round()).amax() < 0.03
            };
            let joint = crystal.sites.iter_mut().find(is_same).ok_or_else(differs)?;
            for &Occupant { species, .. } in &site.occupants {
                if joint.occupants.iter().all(|known| known.species != species) {
                    joint.occupants.push(Occupant { species, occupancy: None });
                }
            }
        }
    }
    let (mut parent, _) = Parent::from_structure("aflow.in", &crystal, &[], None)?;
    if parent.space.dimension() == 0 {
        return Err(Error::input(
            "no site of the runs mixes",
            "give runs with partial occupancies",
        ));
    }
    parent.name = lattice_name(&parent).map_or(parent.name, |name| format!("{name} (aflow.in)"));
    Ok(parent)
}

fn lattice_name(parent: &Parent) -> Option<&'static str> {
    let formula = Formula::of_space(&parent.space);
    let is_alike = |named: Parent| {
        let spacing =
            |one: &Parent| one.nearest_neighbour_distance(0) / one.volume_per_site().cbrt();
        (named.space_group == parent.space_group && named.sites.len() == parent.sites.len())
            && (spacing(&named) / spacing(parent) - 1.0).abs() < 0.1
    };
    LATTICES.into_iter().find(|name| Parent::from_lattice(name, &formula).is_ok_and(is_alike))
}
