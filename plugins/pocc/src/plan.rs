//! Decides the compositions and the size of their tiles, before any tile is made.

use num_bigint::BigUint;
use spinodal_core::{Context, Error, Result};
use spinodal_crystal::supercell::{Congruence, TileSize, Tiling};
use spinodal_crystal::{Composition, Formula, Parent, Prototype, Species};

use crate::{Pocc, Size, compositions};

/// The cells in a tile of the default compositions, beyond binaries.
const USUAL_CELLS: usize = 5;
/// The atoms in the largest default tile of a basic lattice, corundum.
const LARGE_TILE: usize = 100;

/// The tiles of one composition, counted.
#[derive(Debug, Clone)]
pub struct Planned<'a> {
    pub tiling: Tiling<'a>,
    pub tiles: BigUint,
    /// Kept out of the fits, to be compared with them.
    pub is_check: bool,
}

/// What a tile holds, sublattice by sublattice, such as `Ti3Zr7C9Va1`.
pub fn tile_formula(contents: impl Iterator<Item = (Species, usize)>) -> String {
    contents.map(|(species, count)| format!("{species}{count}")).collect()
}

/// Refuses a parent on which nothing mixes, or that holds molecules.
pub fn check_mixing(parent: &Parent) -> Result<()> {
    if parent.space.dimension() > 0 {
        return Ok(parent.check_atomic()?);
    }
    let first = parent.space.elements()[0];
    let other = if first.symbol() == "Zr" { "Hf" } else { "Zr" };
    Err(Error::input(
        format!("nothing mixes in {} ({})", Formula::of_space(&parent.space), parent.name),
        format!(
            "let species share a site: `({first},{other})` in a formula, or \
             `--substitute {first}={first},{other}` with a structure file"
        ),
    ))
}

impl Pocc {
    /// The tiles to count or list: of the compositions that the settings name, or else of `named`
    /// alone, or else of the default ones. A grid has the end members too.
    pub fn plan<'a>(
        &self,
        parent: &'a Parent,
        named: Option<&Composition>,
        context: &Context,
    ) -> Result<Vec<Planned<'a>>> {
        let planner = Planner::new(self, parent, context)?;
        let tilings = match named.filter(|_| self.divisions.is_none()) {
            _ if !self.compositions.is_empty() => {
                planner.exactly(&self.listed_compositions(&parent.space)?)?
            }
            Some(x) => planner.exactly(std::slice::from_ref(x))?,
            None => Planner::new(&self.suited_to(parent, false, context), parent, context)?
                .whole_space()?,
        };
        counted(tilings, context)
    }

    /// The tiles of a pipeline, within its limits.
    pub(crate) fn plan_run<'a>(
        &self,
        parent: &'a Parent,
        context: &Context,
    ) -> Result<Vec<Planned<'a>>> {
        let settings = self.suited_to(parent, true, context);
        let tilings = Planner::new(&settings, parent, context)?.whole_space()?;
        tilings.iter().try_for_each(|(tiling, _)| self.check_atoms(tiling))?;
        self.within_total(counted(tilings, context)?)
    }

    /// The default tiles have up to ten primitive cells. A large cell has enough mixing sites in
    /// fewer, so there all tiles get the fewest cells with ten sites of each mixing sublattice.
    fn suited_to(&self, parent: &Parent, is_run: bool, context: &Context) -> Self {
        let usual = if parent.space.is_binary() { 2 * USUAL_CELLS } else { USUAL_CELLS };
        let is_named = Prototype::named(&parent.name).is_some_and(|one| !one.is_basic());
        let atoms = usual * parent.sites.len();
        let is_large = is_named && atoms > LARGE_TILE || is_run && atoms > self.max_atoms;
        let is_default = matches!(self.size, Size::Word(_))
            && (self.divisions, self.congruence, &self.supercell) == (None, None, &None)
            && self.compositions.is_empty();
        let mixing = (0..parent.space.sublattices.len())
            .filter(|&index| parent.space.sublattices[index].mixes());
        let cells =
            mixing.map(|index| usual.div_ceil(parent.sites_of(index))).max().unwrap_or(usual);
        if !is_large || !is_default || cells == usual {
            return self.clone();
        }
        context.notice(format!(
            "the primitive cell is large, so all tiles have {} sites and the compositions are those that they \
             hold; `--set pocc.congruence=site` takes tiles of up to {atoms}",
            cells * parent.sites.len()
        ));
        Self { size: Size::Cells(cells), congruence: Some(Congruence::Sublattice), ..self.clone() }
    }

    pub(crate) fn within_total<'a>(&self, plan: Vec<Planned<'a>>) -> Result<Vec<Planned<'a>>> {
        let total = self.most_tiles(&plan);
        if total > self.max_total_tiles.into() {
            let (compositions, limit) = (plan.len(), self.max_total_tiles);
            let error = Error::input(
                format!(
                    "the run could need {total} tiles at {compositions} compositions, and the limit is {limit}"
                ),
                "take fewer compositions, lower `pocc.max_tiles` to sample them, or raise `pocc.max_total_tiles`",
            );
            return Err(error.in_setting("max_total_tiles"));
        }
        Ok(plan)
    }

    /// Whether a composition has too many tiles to take them all.
    pub fn samples(&self, planned: &Planned<'_>) -> bool {
        planned.tiles > self.max_tiles.into()
    }

    /// The tiles of a plan, if every sample is drawn in full.
    pub fn most_tiles(&self, plan: &[Planned<'_>]) -> BigUint {
        let most = BigUint::from(self.max_tiles);
        plan.iter().map(|planned| (&planned.tiles).min(&most)).sum()
    }

    /// Refuses tiles that are larger than `max_atoms`.
    pub fn check_atoms(&self, tiling: &Tiling<'_>) -> Result<()> {
        if tiling.sites() <= self.max_atoms {
            return Ok(());
        }
        let (formula, sites, limit) =
            (tile_formula(tiling.contents()), tiling.sites(), self.max_atoms);
        let error = Error::input(
            format!("a tile of {formula} has {sites} atoms, and the limit is {limit}"),
            "choose simpler fractions, a smaller cell or `pocc.congruence=sublattice`, or raise `pocc.max_atoms`",
        );
        Err(error.in_setting("max_atoms"))
    }
}

/// A tiling, and whether it is a check.
type Choice<'a> = (Tiling<'a>, bool);

pub(crate) fn counted<'a>(tilings: Vec<Choice<'a>>, context: &Context) -> Result<Vec<Planned<'a>>> {
    let count = |(tiling, is_check): Choice<'a>| {
        context.check_interrupt()?;
        Ok(Planned { tiles: tiling.count(), tiling, is_check })
    };
    tilings.into_iter().map(count).collect()
}

pub(crate) struct Planner<'a, 's> {
    settings: &'s Pocc,
    parent: &'a Parent,
    size: TileSize,
    context: &'s Context,
}

impl<'a, 's> Planner<'a, 's> {
    pub fn new(settings: &'s Pocc, parent: &'a Parent, context: &'s Context) -> Result<Self> {
        settings.check_values()?;
        check_mixing(parent)?;
        Ok(Self { settings, parent, size: settings.tile_size(parent)?, context })
    }

    fn tiling(&self, x: &Composition, size: TileSize) -> Result<Tiling<'a>> {
        let congruence = self.settings.effective_congruence();
        let tiling = Tiling::new(self.parent, x, size, congruence, self.settings.weights)?;
        if !tiling.composition().same_as(x) {
            let (name, formula) = (self.parent.space.describe(x), tile_formula(tiling.contents()));
            self.context.notice(format!("{name} is taken as rounded: its tiles are {formula}"));
        }
        Ok(tiling)
    }

    /// One tiling for each composition; one that repeats is left out.
    pub fn exactly(&self, compositions: &[Composition]) -> Result<Vec<Choice<'a>>> {
        let mut chosen: Vec<Choice<'a>> = Vec::new();
        for x in compositions {
            let tiling = self.tiling(x, self.size)?;
            match chosen.iter().any(|(known, _)| known.contents().eq(tiling.contents())) {
                true => self.context.notice(format!(
                    "{} is listed twice, and taken once",
                    self.parent.space.describe(x)
                )),
                false => chosen.push((tiling, false)),
            }
        }
        Ok(chosen)
    }

    /// The mixed compositions and the end members, which take one primitive cell, by falling fractions.
    fn whole_space(&self) -> Result<Vec<Choice<'a>>> {
        let mut chosen = self.mixed()?;
        for end in self.parent.space.end_members() {
            let tiling = self.tiling(&end, TileSize::Minimal)?;
            if tiling.contents().all(|(species, _)| species.is_vacancy()) {
                self.context.notice("the end member that has only vacancies is left out");
            } else {
                chosen.push((tiling, false));
            }
        }
        let counts =
            |x: Composition| x.iter().map(|x| (-x * 1e9).round() as i64).collect::<Vec<_>>();
        chosen.sort_by_cached_key(|(tiling, _)| counts(tiling.composition()));
        chosen.dedup_by(|(a, _), (b, _)| a.composition().same_as(&b.composition()));
        Ok(chosen)
    }

    fn mixed(&self) -> Result<Vec<Choice<'a>>> {
        let space = &self.parent.space;
        let without_ends = |mut points: Vec<Composition>| {
            points.retain(|x| !x.is_end_member());
            points
        };
        if !self.settings.compositions.is_empty() {
            return self.exactly(&without_ends(self.settings.listed_compositions(space)?));
        }
        let points = match self.settings.divisions {
            Some(divisions) => compositions::grid(space, divisions)?,
            None => compositions::defaults(space, self.pooled_sites())?,
        };
        let tiling = |x: &Composition| Ok((self.tiling(x, self.size)?, false));
        let mut chosen: Vec<_> = without_ends(points).iter().map(tiling).collect::<Result<_>>()?;
        if chosen.is_empty() {
            let message = "a tile of this size holds no mixed composition";
            return Err(Error::input(message, "choose a larger `size` or `supercell`"));
        }
        if self.settings.divisions.is_none() && !space.is_binary() {
            chosen.extend(self.equimolar_check().map(|tiling| (tiling, true)));
        }
        Ok(chosen)
    }

    /// For each mixing sublattice, the sites that hold its composition in a tile of fixed size.
    fn pooled_sites(&self) -> impl Iterator<Item = Option<usize>> {
        let congruence = self.settings.effective_congruence();
        let sublattices = self.parent.space.sublattices.iter().enumerate();
        sublattices.filter(|(_, sublattice)| sublattice.mixes()).map(move |(index, _)| {
            Some(self.size.cells()? * congruence.pooled_sites(self.parent, index))
        })
    }

    /// In tiles of about the size of the others, since the bias of a small tile depends on its size.
    fn equimolar_check(&self) -> Option<Tiling<'a>> {
        let x = self.parent.space.equimolar();
        let fewest =
            Tiling::fewest_cells(self.parent, &x, self.settings.effective_congruence()).ok();
        let near_usual =
            |fewest: usize| fewest * ((2 * USUAL_CELLS + fewest - 1) / (2 * fewest)).max(1);
        let size = match self.size {
            TileSize::Minimal => fewest.map(near_usual).map(TileSize::Cells),
            fixed => Some(fixed),
        };
        let tiling = size.and_then(|size| self.tiling(&x, size).ok());
        if tiling.is_none() {
            self.context
                .notice("the tiles cannot hold the equimolar point, so it does not check the fit");
        }
        tiling
    }
}
