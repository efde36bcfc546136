//! Reading a crystal from a file of any format.

use std::path::Path;

use spinodal_core::{Context, Error, Result};
use spinodal_crystal::neighbours::NeighbourList;
use spinodal_crystal::symmetry::reduction;
use spinodal_crystal::{DisorderedStructure, Site, Species};

use crate::extxyz::Frame;
use crate::{Format, amounts, atat, cif, detect, extxyz, input, outputs, poscar};

/// An ATAT file with less than this, in Å³ per site, is in units of its lattice constant.
const LEAST_REAL_VOLUME: f64 = 3.0;

/// A structure as its file gives it.
#[derive(Debug, Clone, PartialEq)]
pub struct StructureFile {
    pub format: Format,
    pub structure: DisorderedStructure,
    /// In eV, where the file has one.
    pub energy: Option<f64>,
    /// The structures in the file; several only in extended XYZ.
    pub frames: usize,
}

/// The crystal in a structure file or a DFT output, whose format is told from its content and its
/// name. `block` chooses among the data blocks of a CIF, or by number among frames of extended XYZ.
pub fn read_structure(
    path: &Path,
    block: Option<&str>,
    context: &Context,
) -> Result<DisorderedStructure> {
    Ok(StructureFile::read(path, block, context)?.at_real_scale(context))
}

impl StructureFile {
    /// Like [`read_structure`], but never rescaled.
    pub fn read(path: &Path, block: Option<&str>, context: &Context) -> Result<Self> {
        Self::read_as(detect(path)?, path, block, context).map_err(|error| error.in_file(path))
    }

    fn read_as(
        format: Option<Format>,
        path: &Path,
        block: Option<&str>,
        context: &Context,
    ) -> Result<Self> {
        let text = || input::read_text(path);
        let file = |format, structure, energy| Self { format, structure, energy, frames: 1 };
        match format {
            Some(format @ Format::Cif) => {
                Ok(file(format, cif::parse(&text()?, path, block, context)?, None))
            }
            Some(Format::ExtendedXyz) => {
                Self::of_frames(&extxyz::read(path)?, path, block, context)
            }
            Some(_) if block.is_some() => Err(Error::input(
                "only CIF and extended XYZ files have blocks",
                "leave out --block",
            )),
            Some(format @ Format::Atat) => Ok(file(format, atat::parse(&text()?, path)?, None)),
            Some(format @ Format::Poscar) => {
                let poscar = poscar::parse(&text()?, path)?;
                if poscar.species_from_title {
                    let counts = poscar.structure.counts().into_iter();
                    let counts: Vec<_> = counts.map(|(one, count)| (one, count as f64)).collect();
                    let formula = amounts::format(&counts);
                    context.notice(format!("only the title names the species; read as {formula}"));
                }
                Ok(file(format, poscar.disordered()?, None))
            }
            Some(format @ Format::Output(_)) => {
                let output = outputs::read(path)?;
                let structure = output.structure.as_ref().ok_or_else(|| {
                    Error::input("the output has no positions", "give the run's structure file")
                })?;
                Ok(file(format, structure.into(), Some(output.energy)))
            }
            Some(Format::Table) => {
                Err(Error::input("this is a table, not a structure", "use `spinodal analyze`"))
            }
            Some(Format::PhonopyThermal) | None => Err(Error::input(
                "this is no structure file that can be read",
                "give a CIF, a POSCAR or PARTCAR, ATAT's lat.in or rndstr.in, or extended XYZ",
            )),
        }
    }

    fn of_frames(
        frames: &[Frame],
        path: &Path,
        block: Option<&str>,
        context: &Context,
    ) -> Result<Self> {
        let count = frames.len();
        let numbered = |text: &str| frames.get(text.parse::<usize>().ok()?.checked_sub(1)?);
        let frame = numbered(block.unwrap_or("1")).ok_or_else(|| {
            Error::input(
                "there is no such frame",
                format!("give --block a number from 1 to {count}"),
            )
        })?;
        if count > 1 && block.is_none() {
            context.notice(format!("the first of {count} frames is read; --block N takes another"));
        }
        if let Some(key) = frame.energy_key().filter(|key| !key.eq_ignore_ascii_case("energy")) {
            context.notice(format!("the frame has its energy under `{key}`"));
        }
        if !frame.is_periodic() {
            let axes = frame.value("pbc").unwrap_or_default();
            let message = format!(
                "the frame has pbc=\"{axes}\", so it is no crystal, but it is taken as periodic along all \
                 three axes; a slab or a molecule needs vacuum in its cell"
            );
            context.warn("not_periodic", message);
        }
        let structure = frame.disordered().map_err(|error| error.at_line(path, frame.line))?;
        Ok(Self { format: Format::ExtendedXyz, structure, energy: frame.energy(), frames: count })
    }

    /// The atoms of each element in the cell; `None` if a site only lists the species that it allows.
    pub fn composition(&self) -> Option<Vec<(Species, f64)>> {
        amounts::of_sites(&self.structure.sites)
    }

    /// The structure; if it is in units of its lattice constant, scaled to the sizes of its atoms.
    pub fn at_real_scale(self, context: &Context) -> DisorderedStructure {
        let mut structure = self.structure;
        let volume = structure.volume() / structure.sites.len() as f64;
        if self.format != Format::Atat || volume >= LEAST_REAL_VOLUME {
            return structure;
        }
        let radius = |site: &Site| {
            let atoms = || site.occupants.iter().filter(|one| !one.species.is_vacancy());
            atoms().map(|one| one.species.bond_radius()).sum::<f64>()
                / atoms().count().max(1) as f64
        };
        let radii: Vec<f64> = structure.sites.iter().map(radius).collect();
        let positions: Vec<_> =
            structure.sites.iter().map(|s| structure.cell * s.fractional).collect();
        let cell = structure.cell * reduction(&structure.cell).cast();
        let shortest_edge =
            cell.column_iter().map(|edge| edge.norm()).fold(f64::INFINITY, f64::min);
        // No packing is denser than fcc, where r³ = √2 V.
        let reach = (1.13 * volume.cbrt()).min(2.0 * shortest_edge);
        let scale = (NeighbourList::new(&cell, &positions, reach).pairs().iter())
            .map(|pair| {
                (radii[pair.first as usize] + radii[pair.second as usize]) / pair.vector.norm()
            })
            .fold(1.0, f64::max);
        // Radii overstate the bonds of metals, whose volumes are known.
        let atoms = structure.sites.iter().flat_map(|site| &site.occupants);
        let atoms: Vec<Species> =
            atoms.map(|one| one.species).filter(|one| !one.is_vacancy()).collect();
        let mean_volume =
            atoms.iter().map(|one| one.atomic_volume()).sum::<f64>() / atoms.len() as f64;
        let is_metal = !atoms.is_empty() && !atoms.iter().any(|one| one.is_anion_former());
        let scale = if is_metal { (mean_volume / volume).cbrt() } else { scale };
        structure.cell *= scale;
        context.notice(format!(
            "the cell is in units of its lattice constant, which is guessed as {scale:.2} Å from \
             the sizes of the atoms"
        ));
        structure
    }
}

#[cfg(test)]
mod tests;
