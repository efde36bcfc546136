//! Rows that lie on one line through a larger composition space.

use spinodal_core::{Context, Error, Result, System, SystemRequest, TileSet};
use spinodal_crystal::{Composition, Join};

use crate::record::Records;

/// Fractions this close to the line are on it.
const ON_LINE: f64 = 2e-3;

/// The join that the user names, or else the file.
pub(crate) fn named_join(records: &Records, request: &SystemRequest) -> Option<Join> {
    Join::of(&request.space().or(records.space.clone())?)
}

/// The site fractions of a row that gives one fraction along a join: a bare `x`, or that of a species.
pub(super) fn along(join: &Join, records: &Records, fractions: &[f64]) -> Option<Composition> {
    let ([column], [value]) = (&records.fractions[..], fractions) else { return None };
    let Some(species) = column.species else {
        return Some(join.site_fractions(&Composition::binary(*value)));
    };
    let place = join.sites().mixing_species().iter().position(|one| *one == species)?;
    let [from, to] = [0.0, 1.0].map(|end| join.site_fractions(&Composition::binary(end))[place]);
    let share = Some((value - from) / (to - from)).filter(|share| (0.0..=1.0).contains(share))?;
    Some(join.site_fractions(&Composition::binary(share)))
}

/// Turns tiles that lie along a join, named or not, into those of its binary.
pub(crate) fn restrict_to_join(
    tiles: &mut TileSet,
    named: Option<Join>,
    context: &Context,
) -> Result<()> {
    let sites = tiles.system.space.clone();
    let join = match (named, line_of(tiles)) {
        (Some(join), _) => join,
        (None, None) => return Ok(()),
        (None, Some(ends)) => {
            let [from, to] = ends.each_ref().map(|end| sites.describe(end));
            let line = format!("all compositions lie on one line, from {from} to {to}");
            let join = Join::new(&sites, ends).map_err(|cause| {
                let remedy = format!("add compositions off that line; or {}; write a molecule as one species, as in FAPbI3", cause.remedy);
                Error::input(format!("{line}, which is no pseudo-binary: {}", cause.message), remedy)
            })?;
            let message = format!(
                "{line}, so the system is taken as that pseudo-binary. Only unmixing along the line is seen, \
                 which is all there is where charge balance holds the solution on it"
            );
            context.warn("pseudo_binary", message);
            join
        }
    };
    tiles.system = System { space: join.space(), parent: None };
    for group in &mut tiles.groups {
        group.x = join.locate(&group.x).ok_or_else(|| {
            let message = format!(
                "{} does not lie on the join {}",
                sites.describe(&group.x),
                tiles.system.name()
            );
            Error::input(
                message,
                "leave it out, or name the whole system, as in --system \"(Ga,Zn)(N,O)\"",
            )
        })?;
    }
    if tiles.groups.windows(2).any(|pair| pair[0].x[1] > pair[1].x[1]) {
        tiles.groups.reverse();
        tiles.error_modes.iter_mut().for_each(|mode| mode.reverse());
    }
    Ok(())
}

/// The ends of the line through all compositions, where it leaves a space of more than one dimension.
fn line_of(tiles: &TileSet) -> Option<[Composition; 2]> {
    if tiles.system.space.dimension() < 2 || tiles.groups.len() < 3 {
        return None;
    }
    // The groups are sorted, so the first and the last are the farthest apart.
    let (first, last) = (&tiles.groups.first()?.x, &tiles.groups.last()?.x);
    let step: Vec<f64> = last.iter().zip(first.iter()).map(|(to, from)| to - from).collect();
    let length: f64 = step.iter().map(|step| step * step).sum();
    let is_on_line = |x: &Composition| {
        let along = (0..x.len()).map(|j| (x[j] - first[j]) * step[j]).sum::<f64>() / length;
        first.towards(last, along).iter().zip(x.iter()).all(|(a, b)| (a - b).abs() < ON_LINE)
    };
    if !tiles.groups.iter().all(|group| is_on_line(&group.x)) {
        return None;
    }
    let end = |sign: f64| {
        let falling = (0..step.len()).filter(|&j| sign * step[j] < -ON_LINE);
        let reach = falling.map(|j| first[j] / step[j].abs()).reduce(f64::min)?;
        // Rounded fractions leave a trace of the species that is absent.
        let tidy = |x: &f64| {
            [0.0, 1.0].into_iter().find(|pure| (x - pure).abs() < 2.0 * ON_LINE).unwrap_or(*x)
        };
        Some(Composition(first.towards(last, sign * reach).iter().map(tidy).collect()))
    };
    Some([end(-1.0)?, end(1.0)?])
}
