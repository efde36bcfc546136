//! Random cells along a join such as GaN-ZnO, where only neutral compositions count.

use spinodal_core::{Error, Result, System, TileSet};
use spinodal_crystal::{Composition, Join, Parent};
use spinodal_random::Design;

const SHARES: [f64; 6] = [0.0, 0.2, 0.4, 0.6, 0.8, 1.0];
/// So many larger cells are tried for one that holds enough points of the join.
const FURTHER_SIZES: usize = 24;

/// `design` has its compositions in the join's binary. The tiles come without a parent, whose
/// space is another.
pub fn tiles(design: Design, parent: &Parent, join: &Join) -> Result<TileSet> {
    let asked = design.compositions.iter().map(|x| x[1]);
    let wanted: Vec<f64> =
        if asked.len() == 0 { SHARES.to_vec() } else { asked.chain([0.0, 1.0]).collect() };
    let mixing =
        (0..parent.space.sublattices.len()).filter(|&s| parent.space.sublattices[s].mixes());
    let sites: Vec<usize> = (mixing.zip(parent.space.mixing()))
        .flat_map(|(index, (_, range))| vec![parent.sites_of(index); range.len()])
        .collect();
    let (fewest, smallest) = (sites.iter().copied().min().unwrap_or(1), design.size(parent)?);
    let with_size = |cells: usize| {
        let at = |share: f64| join.site_fractions(&Composition::binary(share));
        let is_whole = |share: &f64| {
            let mut counts =
                at(*share).0.into_iter().zip(&sites).map(|(x, sites)| x * (sites * cells) as f64);
            counts.all(|count| (count - count.round()).abs() < 1e-6)
        };
        let steps = cells * fewest;
        let whole: Vec<f64> =
            (0..=steps).map(|step| step as f64 / steps as f64).filter(is_whole).collect();
        let nearest = |share: &f64| {
            whole.iter().copied().min_by(|a, b| (a - share).abs().total_cmp(&(b - share).abs()))
        };
        let compositions = wanted.iter().filter_map(nearest).map(at).collect();
        (whole.len() >= SHARES.len() && is_whole(&0.0) && is_whole(&1.0)).then(|| Design {
            sites: Some(steps),
            cells: design.cells.or(Some(2)),
            compositions,
            seed: design.seed,
        })
    };
    let design = (smallest..smallest + FURTHER_SIZES).find_map(with_size).ok_or_else(|| {
        Error::input("no small cell holds this join in whole atoms", "give simpler end members")
    })?;
    let on_join = design.tiles(parent)?.groups.into_iter().filter_map(|mut group| {
        group.x = join.locate(&group.x)?;
        Some(group)
    });
    Ok(TileSet::new(System { space: join.space(), parent: None }, on_join.collect()))
}
