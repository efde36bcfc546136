//! From the rows of an energy table to the tiles of a system.

use std::collections::HashMap;
use std::path::Path;

use spinodal_core::{
    Context, Error, Result, Sample, System, SystemRequest, TileGroup, TileSet, list_some,
};
use spinodal_crystal::{Composition, CompositionSpace, Formula, Parent, Species, common_lattice};

use super::columns::{Basis, Columns, Measure, is_header};
use super::extras::{Extras, parse_parent};
use super::inference::infer_space;
use super::placement::{from_amounts, from_fractions, site_count};
use super::rows::{Batch, read_batches};
use crate::parent_in_order;
use crate::sheet::{Expectation, Sheet};

fn expectation(sheet: Option<&str>) -> Expectation<'_> {
    let columns =
        "the columns `formula` (or fractions, as `x_Zn`) and `energy` or `energy_per_atom`";
    Expectation { is_header: &is_header, columns, sheet }
}

/// The tiles of a table; those without an energy have failed. `sheet` is that of a workbook.
pub fn read_tiles(
    path: &Path,
    sheet: Option<&str>,
    request: &SystemRequest,
    context: &Context,
) -> Result<TileSet> {
    tiles_of(Sheet::read(path, expectation(sheet))?, path, request, context)
}

/// Like [`read_tiles`]; `path` only names the file in errors.
pub fn parse_tiles(
    bytes: Vec<u8>,
    path: &Path,
    request: &SystemRequest,
    context: &Context,
) -> Result<TileSet> {
    tiles_of(Sheet::from_bytes(bytes, path, expectation(None))?, path, request, context)
}

fn tiles_of(
    sheet: Sheet,
    path: &Path,
    request: &SystemRequest,
    context: &Context,
) -> Result<TileSet> {
    let at_header = |error: Error| error.at_line(path, sheet.header_line);
    let columns = Columns::read(&sheet.headers).map_err(at_header)?;
    let mut extras = Extras::new(&sheet.headers);
    let batches = read_batches(&sheet, &columns, &mut extras)?;
    if batches.is_empty() {
        return Err(at_header(Error::input("the table has no rows", "add one row for each tile")));
    }
    describe_columns(&sheet.headers, &columns, context);
    drop(sheet);
    let table = Table { path, columns, extras, context };
    let system = table.system(&batches, request).map_err(|error| error.in_file(path))?;
    let mut set = table.gather(system, batches)?;
    make_ids_unique(&mut set, context);
    Ok(set)
}

/// Says how columns with other names than the plain ones were read.
fn describe_columns(headers: &[String], columns: &Columns, context: &Context) {
    for (measures, plain) in [(&columns.energy, "energy"), (&columns.volume, "volume")] {
        for measure in measures {
            let (header, per_atom) = (&headers[measure.column], format!("{plain}_per_atom"));
            let basis = match measure.basis {
                Basis::Atom | Basis::Site => "per atom",
                Basis::Mole if columns.formula.is_none() => "per mole of atoms",
                Basis::Mole => "per mole of whole tiles",
                Basis::Tile => "of the whole tile",
            };
            if !header.eq_ignore_ascii_case(plain) && !header.eq_ignore_ascii_case(&per_atom) {
                context.notice(format!("the column `{header}` is read as the {plain} {basis}"));
            }
        }
    }
    match columns.degeneracy.map(|column| &headers[column]) {
        Some(header) if header.eq_ignore_ascii_case("degeneracy") => {}
        Some(header) => context.notice(format!("the column `{header}` is read as the degeneracy")),
        None => context.warn(
            "no_degeneracy",
            "the table has no column `degeneracy`, so every tile counts once. That is right for \
             random samples; otherwise add how many arrangements each tile stands for",
        ),
    }
}

struct Table<'a> {
    path: &'a Path,
    columns: Columns,
    extras: Extras,
    context: &'a Context,
}

impl Table<'_> {
    /// What the user asks for comes first, then what the table states, then what its rows suggest.
    fn system(&self, batches: &[Batch], request: &SystemRequest) -> Result<System> {
        if let Some(parent) = &request.parent {
            return Ok(System::on(parent.clone()));
        }
        let stated = self.extras.system.value.as_ref().map(|(text, line)| {
            let formula = text.parse::<Formula>().map(|formula| formula.space());
            formula.map_err(|error| Error::from(error).at_line(self.path, *line))
        });
        let stated = stated.transpose()?;
        let space = match request.space().or(stated.clone()) {
            Some(space) => space,
            None => self.inferred_space(batches)?,
        };
        let formula = Formula::of_space(&space);
        if space.dimension() == 0 {
            let message = format!("nothing mixes in {formula}");
            return Err(Error::input(message, "name the system like CuNi or (Ti,Zr)C"));
        }
        let stated_lattice = self.extras.lattice.value.as_ref().map(|(name, _)| name.as_str());
        let parent = match (&request.lattice, stated_lattice, &self.extras.cell.value, stated) {
            (None, Some(name), Some((cell, line)), Some(stated)) => {
                let parent = parse_parent(cell, name, &stated);
                parent_in_order(&parent.map_err(|error| error.at_line(self.path, *line))?, &space)
            }
            (asked, stated, ..) => {
                let lattice = asked.as_deref().or(stated).or_else(|| self.usual_lattice(&formula));
                lattice.map(|lattice| Parent::from_lattice(lattice, &formula)).transpose()?
            }
        };
        Ok(parent.map_or(System { space, parent: None }, System::on))
    }

    fn usual_lattice(&self, formula: &Formula) -> Option<&'static str> {
        common_lattice(formula).inspect(|lattice| {
            self.context.notice(format!(
                "the lattice is taken as {lattice}, that of all its elements; --lattice names another"
            ));
        })
    }

    fn inferred_space(&self, batches: &[Batch]) -> Result<CompositionSpace> {
        let contents = |batch: &Batch| {
            if !batch.amounts.is_empty() {
                return Ok(batch.amounts.clone());
            }
            let species = self.columns.shares.iter().flat_map(|share| share.species);
            let sum: f64 = batch.fractions.iter().sum();
            if self.columns.shares.len() < 2 || sum < 0.98 {
                let message = "the columns of fractions do not name every species";
                let remedy = "name the system with --system, such as --system AlZn";
                return Err(Error::input(message, remedy).at_line(self.path, batch.line));
            }
            Ok(crate::amounts::summed(species.zip(batch.fractions.iter().copied())))
        };
        let space = infer_space(&batches.iter().map(contents).collect::<Result<Vec<_>>>()?)?;
        describe_space(&space, self.context);
        Ok(space)
    }

    /// The composition of a batch, and the sites of each of its tiles.
    fn place(
        &self,
        space: &CompositionSpace,
        batch: &Batch,
        lists_vacancies: bool,
    ) -> Result<(Composition, f64)> {
        let from_columns = || from_fractions(space, &self.columns.shares, &batch.fractions);
        let Some(entries) = batch.entries().filter(|_| !batch.amounts.is_empty()) else {
            return Ok((from_columns()?, batch.entries().unwrap_or(1.0)));
        };
        let listed: f64 = batch.amounts.iter().map(|(_, amount)| amount).sum();
        let stated = batch.sites.map(|sites| sites * listed / entries);
        let sites =
            site_count(space, &batch.amounts, stated.or(lists_vacancies.then_some(listed)))?;
        let x = match batch.fractions.is_empty() {
            true => from_amounts(space, &batch.amounts, sites)?,
            false => from_columns()?,
        };

        Ok((x, if entries == listed { sites } else { sites * entries / listed }))
    }

    /// Turns values for each entry of the formula into values for each site.
    fn spread_over_sites(&self, batch: &mut Batch, sites: f64) {
        let filled = batch.entries().map_or(1.0, |entries| entries / sites);
        let factor = |measures: &[Measure]| match measures {
            [only] if only.basis == Basis::Site => 1.0,
            _ => filled,
        };
        if filled < 1.0 - 1e-9 && self.columns.energy.iter().any(|one| one.basis == Basis::Atom) {
            self.context.notice(
                "values per atom are taken as per atom of the formula, which lists no vacancies; \
                 name the column `energy_per_site` if they count empty sites too",
            );
        }
        let (energy, volume) = (factor(&self.columns.energy), factor(&self.columns.volume));
        for tile in &mut batch.tiles {
            tile.sites = sites;
            if let Some(result) = tile.result_mut() {
                result.energy *= energy;
                result.volume = result.volume.map(|own| own * volume);
            }
        }
    }

    fn gather(&self, system: System, batches: Vec<Batch>) -> Result<TileSet> {
        let key = |x: &Composition| x.iter().map(|x| (x * 1e9).round() as i64).collect::<Vec<_>>();
        let (mut groups, mut indices) = (Vec::<TileGroup>::new(), HashMap::new());
        let mut shifts = HashMap::new();
        let lists_vacancies =
            batches.iter().flat_map(|batch| &batch.amounts).any(|(one, _)| one.is_vacancy());
        for mut batch in batches {
            let placed = self.place(&system.space, &batch, lists_vacancies);
            let (x, sites) = placed.map_err(|error| error.at_line(self.path, batch.line))?;
            self.spread_over_sites(&mut batch, sites);
            if !batch.extras.error_modes.is_empty() {
                shifts.insert(key(&x), batch.extras.error_modes);
            }
            let index = *indices.entry(key(&x)).or_insert(groups.len());
            match groups.get_mut(index) {
                Some(group) => group.tiles.append(&mut batch.tiles),
                None => groups.push(TileGroup::new(x, batch.tiles)),
            }
            let group = &mut groups[index];
            group.is_check |= batch.extras.is_check;
            group.sample = group.sample.or(batch.extras.is_sample.then(Sample::default));
        }
        let mut set = TileSet::new(system, groups);
        set.temperatures = self.extras.thermal.iter().map(|(t, _)| *t).collect();
        let shift = |mode: usize, group: &TileGroup| {
            shifts.get(&key(&group.x)).and_then(|own| own.get(mode).copied()).unwrap_or(0.0)
        };
        set.error_modes = (0..shifts.values().map(Vec::len).max().unwrap_or(0))
            .map(|mode| set.groups.iter().map(|group| shift(mode, group)).collect())
            .collect();
        Ok(set)
    }
}

fn describe_space(space: &CompositionSpace, context: &Context) {
    let system = Formula::of_space(space);
    let fixed = space.sublattices.iter().filter(|sublattice| !sublattice.mixes());
    let fixed: Vec<&str> = fixed.map(|sublattice| sublattice.species[0].symbol()).collect();
    if !fixed.is_empty() {
        context.notice(format!(
            "the share of {} is the same in every row, so it is taken as fixed and the system as \
             {system}; --system overrides that",
            fixed.join(" and of ")
        ));
    } else if space.sublattices.len() > 1 {
        context.notice(format!("the system is taken as {system}; --system overrides that"));
    }
    let is_unlikely = |species: &[Species]| {
        let atoms = || species.iter().filter(|one| !one.is_vacancy());
        let is_small_anion = |one: &Species| one.is_anion_former() && one.atomic_number() < 10;
        let is_metal =
            |one: &Species| one.ground_state_lattice().is_some_and(|own| own != "diamond");
        atoms().any(is_small_anion) && atoms().any(is_metal)
    };
    if space.mixing().any(|(sublattice, _)| is_unlikely(&sublattice.species)) {
        context.warn(
            "unlikely_sublattice",
            format!(
                "the system is taken as {system}, with metals and non-metals on the same sites. If \
                 the rows differ by vacancies or a formula is mistyped, name the system, as in \
                 --system \"Ti(C,Va)\""
            ),
        );
    }
}

/// Numbers ids that recur, and warns of rows that seem to stand twice.
fn make_ids_unique(set: &mut TileSet, context: &Context) {
    let (mut first, mut repeats, mut doubled) = (HashMap::new(), Vec::new(), Vec::new());
    first.reserve(set.tile_count());
    for (group, own) in set.groups.iter().enumerate() {
        for (index, tile) in own.tiles.iter().enumerate() {
            let place = *first.entry(tile.id.as_str()).or_insert((group, index));
            if place != (group, index) {
                repeats.push((group, index));
                if place.0 == group && own.tiles[place.1] == *tile {
                    doubled.push(tile.id.clone());
                }
            }
        }
    }
    let mut number = 1;
    let mut rename = |id: &str| loop {
        number += 1;
        let new = format!("{id} ({number})");
        if !first.contains_key(new.as_str()) {
            return new;
        }
    };
    let ids: Vec<String> =
        repeats.iter().map(|&(group, index)| rename(&set.groups[group].tiles[index].id)).collect();
    for ((group, index), id) in repeats.into_iter().zip(ids) {
        set.groups[group].tiles[index].id = id;
    }
    if !doubled.is_empty() {
        let listed = list_some(&doubled, 8);
        let message =
            format!("these rows stand twice and count twice; remove the copies: {listed}");
        context.warn("doubled_rows", message);
    }
}
