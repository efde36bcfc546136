//! The one stage from records to tiles: membership, placement, units, sets and weights, in that order.

use std::collections::HashSet;

use spinodal_core::result::EnergySource;
use spinodal_core::{Context, Error, Result, SystemRequest, TileSet, TileState};

use crate::account::Account;
use crate::kind::TileKind;
use crate::record::Records;
use crate::rules::Rules;
use crate::{cells, formulas, membership, sets, units};

/// Tiles, of which some may have failed, and how they came about.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Gathered {
    pub tiles: TileSet,
    pub account: Account,
}

/// The finished tiles of `records`. Their account is published as a section of the result.
pub fn ensemble(
    records: Records,
    rules: &Rules,
    request: &SystemRequest,
    context: &Context,
) -> Result<TileSet> {
    let (path, has_cells) = (records.path.clone(), records.has_cells());
    let settled = gather(records, rules, request, context)?.settle(rules, context);
    let Gathered { mut tiles, account } = settled.map_err(|error| error.in_file(&path))?;
    units::check_sizes(&tiles, context).map_err(|error| error.in_file(&path))?;
    let Account { used, read, noun, file, .. } = &account;
    let (description, trust) = match has_cells || account.format != "table" {
        true => (
            format!("{used} of the {read} {noun} in {file}"),
            "The energies are as good as the calculations that made them.",
        ),
        false => (
            format!("the table {file}"),
            "The result is as good as the calculations behind the table.",
        ),
    };
    tiles.source =
        Some(EnergySource { name: rules.step.to_owned(), description, trust: trust.to_owned() });
    account.publish(context)?;
    Ok(tiles)
}

/// The tiles of `records`, before those without an energy and the outliers are settled.
pub fn gather(
    records: Records,
    rules: &Rules,
    request: &SystemRequest,
    context: &Context,
) -> Result<Gathered> {
    let path = records.path.clone();
    stages(records, rules, request, context).map_err(|error| error.in_file(&path))
}

fn stages(
    mut records: Records,
    rules: &Rules,
    request: &SystemRequest,
    context: &Context,
) -> Result<Gathered> {
    let read = records.list.len() + records.unusable.len();
    let mut account = Account::new(&records.path, records.format, records.noun, read);
    std::mem::take(&mut records.unusable)
        .into_iter()
        .for_each(|(reason, name)| account.note(reason, name));
    for entry in &account.left_out {
        context.warn("unusable_runs", account.sentence(entry));
    }
    membership::keep_chosen(&mut records, rules, &mut account, context)?;
    membership::keep_crystals(&mut records, &mut account, context)?;
    if !records.list.iter().any(|record| record.energy.is_ok()) {
        let reason = records.list.iter().find_map(|record| record.energy.clone().err());
        let message = format!(
            "none of the {} has a usable energy: {}",
            records.noun,
            reason.unwrap_or_default()
        );
        let flag = rules.flag(rules.energy_setting, "NAME");
        return Err(Error::input(
            message,
            format!("let the calculations finish, or name the energy with {flag}"),
        ));
    }
    if records.has_cells() || records.is_collection {
        membership::keep_its_elements(&mut records, request, &mut account, context)?;
    }
    let join = formulas::named_join(&records, request);
    let mut tiles = if records.has_cells() {
        let (system, spots, placed) =
            cells::place(&mut records, rules, request, &mut account, context)?;
        units::to_sites(&mut records, &spots, &system, rules, &mut account, context)?;
        sets::check(&records, &spots, rules, context)?;
        cells::tiles(records, system, placed, rules, &mut account, context)?
    } else {
        units::check_size_is_given(&records, rules)?;
        let named =
            membership::keep_its_phase(&mut records, request, rules, &mut account, context)?;
        let (system, spots) = formulas::place(&mut records, request, named, &mut account, context)?;
        units::to_sites(&mut records, &spots, &system, rules, &mut account, context)?;
        sets::check(&records, &spots, rules, context)?;
        formulas::tiles(records, system, &spots, context)
    };
    formulas::restrict_to_join(&mut tiles, join, context)?;
    Ok(Gathered { tiles, account })
}

impl Gathered {
    /// For a reader whose files state the composition, the weight and the unit of every tile.
    pub fn new(tiles: TileSet, account: Account) -> Self {
        Self { tiles, account }
    }

    /// Deals with failed tiles and outliers as `rules` say, and closes the account.
    pub fn settle(mut self, rules: &Rules, context: &Context) -> Result<Self> {
        let tiles = || self.tiles.groups.iter().flat_map(|group| &group.tiles);
        for tile in tiles() {
            match &tile.state {
                TileState::Failed(reason) if reason != cells::ABSENT => {
                    self.account.note(cells::FAILED, format!("{} ({reason})", tile.id));
                }
                _ => {}
            }
        }
        self.tiles.settle_missing(rules.missing, rules.step, context)?;
        if rules.outliers != spinodal_core::Outliers::Keep {
            let ids = |set: &TileSet| -> Vec<String> {
                set.groups
                    .iter()
                    .flat_map(|group| &group.tiles)
                    .map(|tile| tile.id.clone())
                    .collect()
            };
            let before = ids(&self.tiles);
            self.tiles.settle_outliers(rules.outliers, context);
            let kept: HashSet<String> = ids(&self.tiles).into_iter().collect();
            before
                .into_iter()
                .filter(|id| !kept.contains(id))
                .for_each(|id| self.account.note("outliers", id));
        }
        (self.account.used, self.account.kind) =
            (self.tiles.tile_count(), TileKind::of(&self.tiles));
        Ok(self)
    }
}
