//! The species, sublattices and lattice of a set of cells, as far as the user left them open.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;
use spinodal_core::{Context, Error, Result, SystemRequest};
use spinodal_crystal::mapping::Mapper;
use spinodal_crystal::{Formula, Group, LATTICES, Parent, Species};

use crate::reading::Cell;

/// So many cells are tried on each lattice.
const TRIAL_CELLS: usize = 12;
/// The misfit of a cell that is clearly off the lattice; a worse one counts no more.
const WORST_MISFIT: f64 = 0.03;
/// With more elements their sublattices are not guessed.
const MOST_ELEMENTS: usize = 12;

/// Leaves out the cells with elements beyond the requested system.
pub fn of_its_elements(
    cells: Vec<Cell>,
    request: &SystemRequest,
    context: &Context,
) -> Result<Vec<Cell>> {
    let (wanted, found, total) = (request.elements(), elements(&cells), cells.len());
    if wanted.is_empty() {
        return Ok(cells);
    }
    let belongs = |species: &Species| species.is_vacancy() || wanted.contains(species);
    let kept: Vec<Cell> =
        cells.into_iter().filter(|cell| cell.structure.species.iter().all(belongs)).collect();
    let present = elements(&kept);
    if let Some(absent) = wanted.iter().find(|species| !present.contains(species)) {
        let message = format!("no cell of only {} holds {absent}", symbols(&wanted));
        return Err(Error::input(
            message,
            format!("the cells hold {}; check the system", symbols(&found)),
        ));
    }
    if kept.len() < total {
        let others: Vec<Species> = found.into_iter().filter(|species| !belongs(species)).collect();
        context.notice(format!(
            "{} cells with {} are left out",
            total - kept.len(),
            symbols(&others)
        ));
    }
    Ok(kept)
}

/// In alphabetical order.
fn elements(cells: &[Cell]) -> Vec<Species> {
    let all: BTreeSet<Species> =
        cells.iter().flat_map(|cell| cell.structure.species.iter().copied()).collect();
    let mut elements = Vec::from_iter(all);
    elements.sort_by_key(|species| species.symbol());
    elements
}

fn symbols(species: &[Species]) -> String {
    species.iter().map(|one| one.symbol()).collect::<Vec<_>>().join(", ")
}

pub fn parent(cells: &[Cell], request: &SystemRequest, context: &Context) -> Result<Parent> {
    if let Some(parent) = &request.parent {
        return Ok(parent.clone());
    }
    let formulas = match &request.formula {
        Some(formula) => vec![formula.clone()],
        None => formulas(cells)?,
    };
    let lattices = request.lattice.as_deref().map_or(LATTICES.to_vec(), |name| vec![name]);
    let parent = match best_parent(cells, &formulas, &lattices) {
        Some(parent) => parent,
        // What is wrong with the user's own choice is told once the cells are mapped.
        None if request.lattice.is_some() => Parent::from_lattice(lattices[0], &formulas[0])?,
        None => {
            let remedy = "give the formula with `--system`, with Va for vacancies, as in `Ti(C,Va)`; \
                          or give the parent's structure file";
            return Err(Error::input("the cells lie on none of the named lattices", remedy));
        }
    };
    context.notice(format!(
        "the cells are taken as {} on {}; `--system` and `--lattice` say otherwise",
        Formula::of_space(&parent.space),
        parent.name
    ));
    Ok(parent)
}

/// The parent that most of the cells lie on, with the least misfit; the first among equals.
pub fn best_parent(cells: &[Cell], formulas: &[Formula], lattices: &[&str]) -> Option<Parent> {
    let mut by_size: Vec<&Cell> = cells.iter().collect();
    by_size.sort_by_key(|cell| cell.structure.len());
    let trials: Vec<&Cell> =
        by_size.into_iter().step_by(cells.len().div_ceil(TRIAL_CELLS)).collect();
    let candidates: Vec<Parent> = (formulas.iter())
        .flat_map(|formula| {
            lattices.iter().filter_map(|name| Parent::from_lattice(name, formula).ok())
        })
        .collect();
    let score = |parent: Parent| {
        let mapper = Mapper::new(&parent);
        let misfit = |cell: &&Cell| {
            let mapping = mapper.map(cell.initial.as_ref().unwrap_or(&cell.structure));
            mapping.map_or(1.0, |mapping| (mapping.misfit / WORST_MISFIT).min(1.0))
        };
        (trials.iter().map(misfit).sum::<f64>() / trials.len() as f64, parent)
    };
    let scored: Vec<(f64, Parent)> = candidates.into_par_iter().map(score).collect();
    let best =
        scored.into_iter().reduce(|best, next| if next.0 < best.0 - 1e-6 { next } else { best });
    best.filter(|(misfit, _)| *misfit < 0.5).map(|(_, parent)| parent)
}

/// The elements on the sublattices that their amounts suggest, then all on one.
fn formulas(cells: &[Cell]) -> Result<Vec<Formula>> {
    let elements = elements(cells);
    if elements.len() < 2 {
        let remedy = "give cells of several compositions, or name vacancies with `--system`";
        return Err(Error::input(format!("the cells hold only {}", symbols(&elements)), remedy));
    }
    let single =
        Formula { groups: vec![Group { species: elements.clone(), fractions: None, sites: 1.0 }] };
    Ok(sublattices(cells, &elements).into_iter().chain([single]).collect())
}

/// A sublattice is a smallest set of elements that makes up the same share of most cells.
fn sublattices(cells: &[Cell], elements: &[Species]) -> Option<Formula> {
    let mut contents: BTreeMap<Vec<usize>, usize> = BTreeMap::new();
    for cell in cells {
        let count = |element| cell.structure.species.iter().filter(|one| *one == element).count();
        *contents.entry(elements.iter().map(count).collect()).or_default() += 1;
    }
    let members = |set: u32| (0..elements.len()).filter(move |k| set >> k & 1 == 1);
    let usual_share = |set: u32| {
        let mut votes: BTreeMap<u64, usize> = BTreeMap::new();
        for (counts, cells) in &contents {
            let share = members(set).map(|k| counts[k]).sum::<usize>() as f64
                / counts.iter().sum::<usize>() as f64;
            *votes.entry(share.to_bits()).or_default() += cells;
        }
        let usual =
            votes.into_iter().find(|(share, votes)| *share > 0 && 4 * votes > 3 * cells.len());
        usual.map(|(share, _)| f64::from_bits(share))
    };
    let mut sets: Vec<u32> =
        (elements.len() <= MOST_ELEMENTS).then(|| (1..1 << elements.len()).collect())?;
    sets.sort_by_key(|set| set.count_ones());
    let (mut groups, mut taken) = (Vec::new(), 0);
    for set in sets {
        if let Some(sites) = (set & taken == 0).then(|| usual_share(set)).flatten() {
            taken |= set;
            groups.push(Group {
                species: members(set).map(|k| elements[k]).collect(),
                fractions: None,
                sites,
            });
        }
    }
    groups.sort_by_key(|group| group.species.iter().all(|species| species.is_anion_former()));
    let mixes = groups.iter().any(|group| group.species.len() > 1);
    (mixes && groups.len() > 1 && taken.count_ones() as usize == elements.len())
        .then_some(Formula { groups })
}
