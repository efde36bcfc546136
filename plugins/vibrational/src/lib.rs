//! Adds each tile's harmonic free energy: that of its end members, plus an excess that is computed
//! for a sample of the tiles and fitted for the rest.

mod computed;
mod excess;
mod phonopy;
mod sample;
mod summary;

use std::path::PathBuf;
use std::sync::Arc;

use nalgebra::DVector;
use schemars::JsonSchema;
use serde::Deserialize;
use spinodal_atomistic::phonons::DISPLACEMENT;
use spinodal_core::{
    Context, EnergyProvider, EnergyTerm, Error, Method, Plugin, Potential, Result, Solver, Step,
    StepSpec, System, SystemRequest, TileSet, list_some, register,
};
use spinodal_crystal::{Composition, CompositionSpace};

use crate::excess::ExcessModel;
use crate::sample::Probe;

/// Cubics through so many temperatures give a free energy of mixing to about 1e-6 eV.
const NODES: usize = 16;
/// In K. They follow the nodes in every [`Curve`].
const REPORTED: [f64; 2] = [300.0, 1000.0];
const MOST_ATOMS: usize = 2000;

/// A free energy in eV per site, at each temperature.
type Curve = DVector<f64>;

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Vibrational {
    /// The energy provider whose potential gives the phonons, such as `nequix` or
    /// `{eam: {model: FILE}}`. By default it is the pipeline's own.
    #[schemars(with = "Option<serde_json::Value>")]
    pub energy: Option<StepSpec>,
    /// Instead of a potential, a folder with phonopy's results: `ID/thermal_properties.yaml` or
    /// `ID.yaml`, for the end members and for some or all of the other tiles.
    pub phonopy: Option<PathBuf>,
    /// How many tiles get phonons at each of the compositions with the smallest tiles, or `all`.
    pub tiles: SampleSize,
    /// The least number of atoms in a supercell.
    pub supercell_atoms: usize,
    /// How far each atom is displaced, in Å.
    pub displacement: f64,
    /// Whether an imaginary mode counts with the `magnitude` of its frequency, with a warning, or
    /// makes the run `stop`.
    pub imaginary: Imaginary,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected a whole number or `all`")]
pub enum SampleSize {
    PerComposition(usize),
    All(AllWord),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum AllWord {
    All,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Imaginary {
    Magnitude,
    Stop,
}

impl Imaginary {
    /// `unstable` has names of crystals, each with a share of imaginary modes.
    fn settle(
        self,
        mut unstable: Vec<(String, f64)>,
        consequence: &str,
        context: &Context,
    ) -> Result<()> {
        if unstable.is_empty() {
            return Ok(());
        }
        unstable.sort_by(|a, b| a.0.cmp(&b.0).then(b.1.total_cmp(&a.1)));
        unstable.dedup_by(|a, b| a.0 == b.0);
        unstable.sort_by(|a, b| b.1.total_cmp(&a.1));
        let listed: Vec<String> = unstable
            .iter()
            .map(|(name, share)| format!("{name} ({:.1}%)", 100.0 * share))
            .collect();
        let finding = format!("some phonons are imaginary, in {}", list_some(&listed, 8));
        if self == Self::Stop {
            return Err(Error::input(
                finding,
                "go on with `--set vibrational.imaginary=magnitude`",
            ));
        }
        let limit = "An unstable crystal has no harmonic free energy, so the vibrational term is only an estimate";
        context.warn("imaginary_modes", format!("{finding}; {consequence}. {limit}"));
        Ok(())
    }
}

impl Default for Vibrational {
    fn default() -> Self {
        Self {
            energy: None,
            phonopy: None,
            tiles: SampleSize::PerComposition(9),
            supercell_atoms: 24,
            displacement: DISPLACEMENT,
            imaginary: Imaginary::Magnitude,
        }
    }
}

register!(EnergyTerm, "vibrational", "Adds each tile's harmonic free energy", Vibrational);

impl Plugin for Vibrational {
    fn check(&self, request: &SystemRequest, context: &Context) -> Result<()> {
        let refuse = |key: &str, message: &str, remedy: &str| {
            Err(Error::input(message, remedy).in_setting(key))
        };
        if self.tiles == SampleSize::PerComposition(0) {
            return refuse(
                "tiles",
                "a sample of 0 tiles has no phonons",
                "give 1 or more, or `all`",
            );
        }
        if !(8..=MOST_ATOMS).contains(&self.supercell_atoms) {
            let message = format!("a supercell cannot have {} atoms", self.supercell_atoms);
            return refuse("supercell_atoms", &message, &format!("give 8 to {MOST_ATOMS}"));
        }
        if !(1e-4..=0.2).contains(&self.displacement) {
            let message =
                format!("a displacement of {} Å gives no force constants", self.displacement);
            return refuse("displacement", &message, "give 0.0001 to 0.2 Å; 0.01 is usual");
        }
        match (&self.energy, &self.phonopy) {
            (Some(_), Some(_)) => {
                refuse("phonopy", "both `energy` and `phonopy` are given", "keep one of them")
            }
            (Some(step), None) => (provider_of(step, context))
                .and_then(|provider| provider.check(request, context))
                .map_err(|error| error.in_setting("energy")),
            (None, Some(folder)) => phonopy::find(&context.resolve(folder)).map(drop),
            (None, None) => Ok(()),
        }
    }
}

impl EnergyTerm for Vibrational {
    fn amend(&self, tiles: &mut TileSet, method: &Method<'_>, context: &Context) -> Result<()> {
        if tiles.temperatures.is_empty() {
            tiles.temperatures = nodes(&method.solver);
        }
        let temperatures = [tiles.temperatures.as_slice(), &REPORTED].concat();
        let phonons = match &self.phonopy {
            Some(folder) => phonopy::read(
                &context.resolve(folder),
                tiles,
                &temperatures,
                self.imaginary,
                context,
            )?,
            None => {
                let potential = self.potential(&tiles.system, method, context)?;
                let probes = sample::choose(tiles, self.tiles)?;
                computed::phonons(
                    self,
                    potential.as_ref(),
                    &tiles.system,
                    probes,
                    &temperatures,
                    context,
                )?
            }
        };
        let model = ExcessModel::new(tiles, &phonons, temperatures.len())?;
        summary::report(tiles, &phonons, &model, context);
        let nodes = tiles.temperatures.len();
        for (group_index, group) in tiles.groups.iter_mut().enumerate() {
            let mixture = phonons.mixture(&tiles.system.space, &group.x, temperatures.len());
            for (index, tile) in group.tiles.iter_mut().enumerate() {
                let curve = &mixture + model.excess((group_index, index));
                if let Some(result) = tile.result_mut() {
                    result.thermal.resize(nodes, 0.0);
                    result.thermal.iter_mut().zip(&curve).for_each(|(sum, part)| *sum += part);
                }
            }
        }
        Ok(())
    }
}

impl Vibrational {
    fn potential(
        &self,
        system: &System,
        method: &Method<'_>,
        context: &Context,
    ) -> Result<Arc<dyn Potential>> {
        let nested = self.energy.as_ref().map(|step| provider_of(step, context)).transpose()?;
        if let Some(provider) = &nested {
            let request =
                SystemRequest { parent: system.parent.clone(), ..SystemRequest::default() };
            provider.check(&request, context)?;
            context.notice(format!(
                "the phonons come from {}",
                provider.source(system, context)?.description
            ));
        }
        let provider = nested.as_deref().or(method.provider);
        let potential =
            provider.map(|provider| provider.potential(&system.space.elements(), context));
        potential.transpose()?.flatten().ok_or_else(|| {
            Error::input(
                "`vibrational` needs forces, and these energies come with no potential",
                "name one with `--set vibrational.energy=nequix`, or give phonopy's results with \
                 `--set vibrational.phonopy=FOLDER`",
            )
        })
    }
}

fn provider_of(step: &StepSpec, context: &Context) -> Result<Box<dyn EnergyProvider>> {
    match context.build(step)? {
        Step::EnergyProvider(provider) => Ok(provider),
        _ => Err(Error::input(
            format!("`{}` is no energy provider", step.name),
            "name one, such as `nequix` or `eam`",
        )),
    }
}

/// Geometric steps from the floor to the ceiling.
fn nodes(solver: &Solver) -> Vec<f64> {
    let share = |node: usize| node as f64 / (NODES - 1) as f64;
    (0..NODES)
        .map(|node| solver.floor * (solver.ceiling / solver.floor).powf(share(node)))
        .collect()
}

/// What is known of a system's vibrations, from either source.
struct Phonons {
    /// Empty if the excess is the whole free energy.
    end_members: Vec<(Composition, Curve)>,
    /// Each with its excess over the end members.
    probes: Vec<(Probe, Curve)>,
}

impl Phonons {
    /// The free energy of the mechanical mixture of the end members, at `length` temperatures.
    fn mixture(&self, space: &CompositionSpace, x: &Composition, length: usize) -> Curve {
        let parts =
            self.end_members.iter().map(|(end, curve)| curve * space.end_member_weight(x, end));
        parts.fold(Curve::zeros(length), |sum, part| sum + part)
    }
}
