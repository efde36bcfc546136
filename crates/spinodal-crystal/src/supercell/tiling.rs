//! All tiles of one composition.

use std::ops::{ControlFlow, Range};

use nalgebra::Matrix3;
use num_bigint::BigUint;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::counting::{Counter, arrangements};
use super::{Listed, Pools, Supercell, Superlattice, fractions, listing, superlattices};
use crate::{Composition, CrystalError, Parent, Species};

/// The most sites in a supercell.
pub const MOST_SITES: usize = 2048;

/// The most primitive cells for which all superlattices are found.
pub const MOST_CELLS: usize = 200;

/// Which superlattices count in a tile's degeneracy.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Weights {
    /// Each inequivalent superlattice counts once, as in the paper.
    #[default]
    Distinct,
    /// Every superlattice counts.
    All,
}

impl Weights {
    /// The weight of a superlattice that has `multiplicity` equivalent ones.
    pub fn of(self, multiplicity: usize) -> usize {
        if self == Self::All { multiplicity } else { 1 }
    }
}

/// What holds the composition exactly, where the primitive cell has several sites of a sublattice.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Congruence {
    /// Each of those sites does, as in the paper.
    #[default]
    Site,
    /// Only their sum does.
    Sublattice,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum TileSize {
    /// Every superlattice of the fewest cells that hold the composition.
    Minimal,
    /// Every superlattice of this many primitive cells.
    Cells(usize),
    /// The one cell `parent.cell * matrix`.
    Supercell(Matrix3<i32>),
}

impl TileSize {
    /// The number of primitive cells, unless the composition decides it.
    pub fn cells(&self) -> Option<usize> {
        match self {
            Self::Minimal => None,
            Self::Cells(cells) => Some(*cells),
            Self::Supercell(matrix) => {
                Some(matrix.cast::<f64>().determinant().abs().round() as usize)
            }
        }
    }
}

impl Congruence {
    /// How many sites of `sublattice` in a primitive cell hold a composition together.
    pub fn pooled_sites(self, parent: &Parent, sublattice: usize) -> usize {
        match self {
            Self::Site => 1,
            Self::Sublattice => parent.sites_of(sublattice),
        }
    }
}

/// The tiles of one composition and size: to be counted, listed or drawn.
#[derive(Debug, Clone)]
pub struct Tiling<'a> {
    parent: &'a Parent,
    size: TileSize,
    weights: Weights,
    cells: usize,
    /// For each sublattice, the atoms of each species in a tile.
    counts: Vec<Vec<usize>>,
    pools: Pools,
    superlattices: Vec<Superlattice>,
}

impl<'a> Tiling<'a> {
    /// Fails if the size does not hold `x`. Fractions may be rounded: 0.333 means 1/3.
    pub fn new(
        parent: &'a Parent,
        x: &Composition,
        size: TileSize,
        congruence: Congruence,
        weights: Weights,
    ) -> Result<Self, CrystalError> {
        let fit = Fit { parent, x, congruence };
        let cells = size.cells().map_or_else(|| fit.fewest_cells(), Ok)?;
        fit.check_size(&size, cells)?;
        let counts = fit.counts(cells)?;
        let superlattices = match size {
            TileSize::Supercell(matrix) => (Supercell::new(parent, &matrix).iter())
                .map(|supercell| Superlattice { hnf: supercell.hnf, multiplicity: 1 })
                .collect(),
            _ => superlattices(parent, cells),
        };
        let pools = fit.pools(cells, &counts);
        Ok(Self { parent, size, weights, cells, counts, pools, superlattices })
    }

    /// The fewest primitive cells that hold `x`.
    pub fn fewest_cells(
        parent: &Parent,
        x: &Composition,
        congruence: Congruence,
    ) -> Result<usize, CrystalError> {
        Fit { parent, x, congruence }.fewest_cells()
    }

    /// The exact composition of the tiles.
    pub fn composition(&self) -> Composition {
        super::composition(&self.counts)
    }

    pub fn cells(&self) -> usize {
        self.cells
    }

    /// Fixed sites and vacancies included.
    pub fn sites(&self) -> usize {
        self.cells * self.parent.sites.len()
    }

    /// What a tile holds, sublattice by sublattice, vacancies included.
    pub fn contents(&self) -> impl Iterator<Item = (Species, usize)> {
        super::contents(self.parent, &self.counts)
    }

    pub fn superlattices(&self) -> &[Superlattice] {
        &self.superlattices
    }

    /// The arrangements in one superlattice, equivalent ones included.
    pub fn arrangements(&self) -> BigUint {
        arrangements(&self.pools)
    }

    pub fn degeneracy_sum(&self) -> BigUint {
        self.arrangements() * self.superlattice_weights().sum::<usize>()
    }

    fn superlattice_weights(&self) -> impl Iterator<Item = usize> {
        self.superlattices.iter().map(|superlattice| self.weights.of(superlattice.multiplicity))
    }

    /// The number of tiles, without listing them.
    pub fn count(&self) -> BigUint {
        let mut counter = Counter::new(&self.pools);
        (0..self.superlattices.len())
            .map(|index| counter.tiles(&self.supercell(index).group()))
            .sum()
    }

    /// A fixed supercell as it was given, any other in its shortest cell.
    pub fn supercell(&self, superlattice: usize) -> Supercell<'a> {
        let hnf = self.superlattices[superlattice].hnf;
        match self.size {
            TileSize::Supercell(matrix) => Supercell::with_hnf(self.parent, matrix, hnf),
            _ => Supercell::reduced(self.parent, hnf),
        }
    }

    /// Visits every tile once, always in the same order, until `visit` breaks.
    pub fn list<B>(&self, mut visit: impl FnMut(Listed<'_>) -> ControlFlow<B>) -> ControlFlow<B> {
        for (index, &Superlattice { multiplicity, .. }) in self.superlattices.iter().enumerate() {
            let weight = self.weights.of(multiplicity);
            listing::list(
                &self.supercell(index),
                (index, multiplicity),
                &self.pools,
                &mut |tile| visit(Listed { degeneracy: tile.degeneracy * weight, ..tile }),
            )?;
        }
        ControlFlow::Continue(())
    }

    /// The superlattice and the labels of a tile, drawn in proportion to its degeneracy.
    /// `below(n)` gives a uniformly random number under n.
    pub fn draw(&self, mut below: impl FnMut(usize) -> usize) -> (usize, Vec<u8>) {
        let superlattice =
            pick(below(self.superlattice_weights().sum()), self.superlattice_weights());
        let mut left = self.pools.counts.clone();
        let mut place = |&pool: &usize| {
            let label = pick(below(left[pool].iter().sum()), left[pool].iter().copied());
            left[pool][label] -= 1;
            label as u8
        };
        let labels: Vec<u8> = self.pools.of_site.iter().map(&mut place).collect();
        (superlattice, self.supercell(superlattice).canonical(&labels).0)
    }
}

/// The entry of `weights` in whose stretch `ticket` falls.
fn pick(ticket: usize, weights: impl Iterator<Item = usize>) -> usize {
    let mut sum = 0;
    weights
        .take_while(|weight| {
            sum += weight;
            sum <= ticket
        })
        .count()
}

/// Fits a composition into whole cells.
struct Fit<'a> {
    parent: &'a Parent,
    x: &'a Composition,
    congruence: Congruence,
}

impl Fit<'_> {
    /// The index of each mixing sublattice, and the place of its fractions.
    fn mixing(&self) -> impl Iterator<Item = (usize, Range<usize>)> {
        let space = &self.parent.space;
        let indices =
            (0..space.sublattices.len()).filter(|&index| space.sublattices[index].mixes());
        indices.zip(space.mixing().map(|(_, range)| range))
    }

    fn name(&self) -> String {
        self.parent.space.describe(self.x)
    }

    fn fewest_cells(&self) -> Result<usize, CrystalError> {
        let mut cells = 1;
        for (sublattice, range) in self.mixing() {
            let counts = fractions::simplest(&self.x[range]).ok_or_else(|| {
                let message = format!("no cell of up to 1000 sites holds {} exactly", self.name());
                CrystalError::new(message, "give simpler fractions, such as tenths or eighths")
            })?;
            let (sites, pooled) =
                (counts.iter().sum(), self.congruence.pooled_sites(self.parent, sublattice));
            let factor = (1..sites).find(|factor| (factor * cells * pooled) % sites == 0);
            cells *= factor.unwrap_or(sites);
            if cells > MOST_SITES {
                break;
            }
        }
        Ok(cells)
    }

    fn check_size(&self, size: &TileSize, cells: usize) -> Result<(), CrystalError> {
        let (name, sites) = (self.name(), cells.saturating_mul(self.parent.sites.len()));
        let (message, remedy) = match size {
            _ if cells == 0 => {
                ("a tile cannot have 0 cells".to_owned(), "give a size of 1 or more")
            }
            _ if sites > MOST_SITES => (
                format!("a tile of {name} would have {sites} sites, and the limit is {MOST_SITES}"),
                "choose a smaller cell, or simpler fractions",
            ),
            TileSize::Minimal | TileSize::Cells(_) if cells > MOST_CELLS => (
                format!("a tile of {name} would have {cells} cells, and the limit is {MOST_CELLS}"),
                "choose fewer cells or simpler fractions, or fix one supercell",
            ),
            _ => return Ok(()),
        };
        Err(CrystalError::new(message, remedy))
    }

    fn counts(&self, cells: usize) -> Result<Vec<Vec<usize>>, CrystalError> {
        let sites = |sublattice: usize| cells * self.parent.sites_of(sublattice);
        let mut counts: Vec<_> =
            (0..self.parent.space.sublattices.len()).map(|one| vec![sites(one)]).collect();
        for (sublattice, range) in self.mixing() {
            let pooled = cells * self.congruence.pooled_sites(self.parent, sublattice);
            let x = &self.x[range];
            let in_pool =
                fractions::on_sites(x, pooled).ok_or_else(|| self.misfit(sublattice, x, cells))?;
            counts[sublattice] =
                in_pool.iter().map(|count| count * sites(sublattice) / pooled).collect();
        }
        Ok(counts)
    }

    fn misfit(&self, sublattice: usize, x: &[f64], cells: usize) -> CrystalError {
        let pooled = cells * self.congruence.pooled_sites(self.parent, sublattice);
        let species = &self.parent.space.sublattices[sublattice].species;
        let amount = |(species, x): (&Species, &f64)| {
            format!("{} {species}", (x * pooled as f64 * 1e3).round() / 1e3)
        };
        let amounts: Vec<String> = species.iter().zip(x).map(amount).collect();
        let message = format!(
            "{} does not fit a cell of {cells} times the primitive one: that would put {} on {pooled} site{}",
            self.name(),
            amounts.join(" + "),
            if pooled == 1 { "" } else { "s" },
        );
        let mut remedy = "choose fractions that give whole atoms".to_owned();
        if let Ok(fewest) = self.fewest_cells() {
            remedy += &format!(", or a multiple of {fewest} primitive cells");
        }
        if fractions::on_sites(x, cells * self.parent.sites_of(sublattice)).is_some() {
            remedy += ", or `congruence: sublattice`";
        }
        CrystalError::new(message, remedy)
    }

    fn pools(&self, cells: usize, counts: &[Vec<usize>]) -> Pools {
        let mut pools = Pools { of_site: Vec::new(), counts: Vec::new() };
        let mut pool_of_sublattice = vec![None; counts.len()];
        for site in self.parent.sites.iter().filter(|site| counts[site.sublattice].len() > 1) {
            let known = &mut pool_of_sublattice[site.sublattice];
            let pool =
                known.filter(|_| self.congruence == Congruence::Sublattice).unwrap_or_else(|| {
                    let parts = self.parent.sites_of(site.sublattice)
                        / self.congruence.pooled_sites(self.parent, site.sublattice);
                    pools
                        .counts
                        .push(counts[site.sublattice].iter().map(|count| count / parts).collect());
                    pools.counts.len() - 1
                });
            *known = Some(pool);
            pools.of_site.extend(std::iter::repeat_n(pool, cells));
        }
        pools
    }
}
