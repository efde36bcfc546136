//! ATAT's `lat.in`, `rndstr.in`, `str.out` and `bestsqs.out`.

use std::path::Path;

use nalgebra::Matrix3;
use spinodal_core::{Error, Result};
use spinodal_crystal::{DisorderedStructure, Species};

use crate::lines::{Lines, quoted};
use crate::number;
use crate::sites::{SiteList, cell_of_parameters, invert_cell, require_species};

/// Whether `text` starts with axes and a cell, and then a position with its species.
pub(crate) fn recognises(text: &str) -> bool {
    let mut lines = Lines::new(text, Path::new(""));
    take_axes_and_cell(&mut lines).is_ok()
        && lines.next_filled().is_some_and(|site| site.split_whitespace().count() > 3)
}

/// Labels such as `Ag_T` count as their element. `path` only names the file in errors.
pub fn parse(text: &str, path: &Path) -> Result<DisorderedStructure> {
    let mut lines = Lines::new(text, path);
    parse_lines(&mut lines).map_err(|error| lines.locate(error))
}

fn parse_lines(lines: &mut Lines<'_>) -> Result<DisorderedStructure> {
    let (axes, cell) = take_axes_and_cell(lines)?;
    let to_fractional = invert_cell(&cell)? * axes;
    let mut list = SiteList::new(cell)?;
    while let Some(line) = lines.next_filled().filter(|line| *line != "end") {
        let mut fields = line.split_whitespace();
        let site = list.site_at(to_fractional * lines.vector(&mut fields, "a position")?)?;
        if !list.sites[site].occupants.is_empty() {
            let remedy = "list all species of a site on one line, as in `0 0 0 Cu,Ni`";
            return Err(Error::input("an earlier site has the same position", remedy));
        }
        for (species, occupancy) in occupants(&fields.collect::<Vec<_>>().join(" "))? {
            list.occupy(site, species, occupancy)?;
        }
    }
    Ok(DisorderedStructure { cell, sites: list.finish()? })
}

/// The axes in which all vectors are given, and the cell in Å.
fn take_axes_and_cell(lines: &mut Lines<'_>) -> Result<(Matrix3<f64>, Matrix3<f64>)> {
    let mut ahead = lines.clone();
    let fields = ahead.expect("the axes")?.split_whitespace();
    let axes = match fields.map_while(number::parse).collect::<Vec<_>>()[..] {
        [a, b, c, alpha, beta, gamma] => {
            *lines = ahead;
            cell_of_parameters([a, b, c].into(), [alpha, beta, gamma].into())
        }
        _ => take_vectors(lines, "an axis")?,
    };
    Ok((axes, axes * take_vectors(lines, "a lattice vector")?))
}

fn take_vectors(lines: &mut Lines<'_>, what: &str) -> Result<Matrix3<f64>> {
    let mut vectors = Matrix3::zeros();
    for index in 0..3 {
        let line = lines.expect(what)?;
        vectors.set_column(index, &lines.vector(&mut line.split_whitespace(), what)?);
    }
    Ok(vectors)
}

/// Reads `Cu`, `Cu,Ni` or `Cu=0.4,Vac=0.6`.
fn occupants(text: &str) -> Result<Vec<(Species, Option<f64>)>> {
    let malformed = || {
        let message = format!("cannot read the species of the site, {}", quoted(text));
        Error::input(message, "write them like `Cu`, `Cu,Ni` or `Cu=0.4,Vac=0.6`")
    };
    let joined = text.replace(" =", "=").replace("= ", "=");
    let mut occupants = Vec::new();
    for entry in joined.split([',', ';', ' ']).filter(|entry| !entry.is_empty()) {
        let (label, share) = entry.split_once('=').map_or((entry, None), |(a, b)| (a, Some(b)));
        let share = share.map(|share| number::parse_ratio(share).ok_or_else(malformed));
        occupants.push((require_species(label)?, share.transpose()?));
    }
    let stated = occupants.iter().filter(|(_, share)| share.is_some()).count();
    match occupants[..] {
        [] => Err(malformed()),
        [(only, None)] => Ok(vec![(only, Some(1.0))]),
        _ if stated == 0 || stated == occupants.len() => Ok(occupants),
        _ => Err(malformed()),
    }
}
