//! From the `system` section of a pipeline to a parent crystal.

use std::path::Path;

use spinodal_core::pipeline::{PipelineSpec, SystemSpec};
use spinodal_core::{Context, EnergyProvider, Error, Result, SystemRequest};
use spinodal_crystal::{Formula, Parent};

use crate::{lattice_choice, lattices};

/// Reads the `SYSTEM` of a command line: a structure file if there is one of that name, else a formula.
pub fn spec_of(text: &str) -> SystemSpec {
    let path = Path::new(text);
    let has_extension =
        path.extension().is_some_and(|end| end.to_string_lossy().starts_with(char::is_alphabetic));
    let is_file_name = has_extension
        || text.contains(['/', '\\'])
        || ["POSCAR", "CONTCAR", "PARTCAR"].contains(&text);
    match path.is_file() || is_file_name {
        true => SystemSpec { structure: Some(path.to_owned()), ..SystemSpec::default() },
        false => SystemSpec { formula: Some(text.to_owned()), ..SystemSpec::default() },
    }
}

pub(crate) fn none_given() -> Error {
    Error::input(
        "the tiles need a system",
        "add `system: {formula: CuNi, lattice: fcc}` or `system: {structure: FILE}`",
    )
}

/// Parses the formula and reads the structure. A formula without a lattice gets no parent here,
/// and one with several gets the first.
pub fn request(spec: &PipelineSpec, context: &Context) -> Result<SystemRequest> {
    let system = &spec.system;
    let at = |key: &'static str| move |error: Error| spec.locate(&format!("system.{key}"), error);
    let formula: Option<Formula> = system
        .formula
        .as_deref()
        .map(str::parse)
        .transpose()
        .map_err(Error::from)
        .map_err(at("formula"))?;
    let Some(structure) = &system.structure else {
        if !system.substitute.is_empty() || system.block.is_some() || system.tolerance.is_some() {
            let message = "`substitute`, `block` and `tolerance` belong to a structure file";
            return Err(
                spec.locate("system", Error::input(message, "give the file, or remove them"))
            );
        }
        let on_lattice = formula
            .as_ref()
            .zip(system.lattice.as_deref().map(|several| lattices::names(several)[0]));
        let parent =
            on_lattice.map(|(formula, lattice)| Parent::from_lattice(lattice, formula)).transpose();
        return Ok(SystemRequest {
            parent: parent.map_err(Error::from).map_err(at("lattice"))?,
            composition: formula.as_ref().and_then(Formula::composition),
            lattice: system.lattice.clone(),
            formula,
        });
    };
    if formula.is_some() || system.lattice.is_some() {
        let remedy =
            "remove the formula and the lattice; `substitute` makes a site of the structure mix";
        return Err(at("structure")(Error::input(
            "a structure file is given beside a formula or a lattice",
            remedy,
        )));
    }
    let path = context.resolve(structure);
    context.record_input(&path)?;
    let crystal = spinodal_formats::read_structure(&path, system.block.as_deref(), context)?;
    let name = structure.file_name().unwrap_or_default().to_string_lossy();
    let (parent, composition) =
        Parent::from_structure(&name, &crystal, &system.substitute, system.tolerance)
            .map_err(|error| Error::from(error).in_file(&path))?;
    let (group, sites, formula) =
        (&parent.space_group, parent.sites.len(), Formula::of_space(&parent.space));
    context.notice(format!("{name} has the space group {group}, {sites} sites in its primitive cell and the sublattices {formula}"));
    Ok(SystemRequest { formula: None, lattice: None, parent: Some(parent), composition })
}

/// The parent of a formula that was given no lattice.
pub fn find_parent(
    spec: &PipelineSpec,
    request: &SystemRequest,
    provider: Option<&dyn EnergyProvider>,
    context: &Context,
) -> Result<Parent> {
    let formula = request.formula.as_ref().ok_or_else(none_given)?;
    lattice_choice::choose(formula, provider, context)
        .map_err(|error| spec.locate("system.formula", error))
}
