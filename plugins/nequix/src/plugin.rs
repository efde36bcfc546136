use std::path::{Path, PathBuf};
use std::sync::Arc;

use schemars::JsonSchema;
use serde::Deserialize;
use spinodal_atomistic::{relax_tiles, relaxing_plugin};
use spinodal_core::result::EnergySource;
use spinodal_core::{
    Context, EnergyProvider, MissingTiles, Plugin, Potential, Result, System, SystemRequest, Tile,
    TileState,
};
use spinodal_crystal::Species;

use crate::committee::Committee;
use crate::{DEFAULT_MODEL, Model, Store};

const SENSITIVITY: &str = "an error of 5 meV/atom in the mixing energy at x = 1/2 moves T_sp by \
    about 120 K in an alloy, and by twice that in a compound such as (Ti,Zr)C";

relaxing_plugin! {
    /// Relaxes the tiles with the Nequix universal potential.
    #[derive(Debug, Clone, Deserialize, JsonSchema)]
    pub struct Nequix {
        /// A name from `spinodal model list`, or the path of a .nqx file. Several, joined by `+`, give their mean.
        pub model: PathBuf = DEFAULT_MODEL.into(),
    }
}

spinodal_core::register!(
    EnergyProvider,
    "nequix",
    "Energies from the Nequix universal potential, for 89 elements",
    Nequix
);

impl Nequix {
    /// The parts of `model` between its `+` signs, unless the whole is a file.
    fn members(&self, context: &Context) -> Vec<&Path> {
        match self.model.to_str().filter(|_| !context.resolve(&self.model).is_file()) {
            Some(text) => text.split('+').map(str::trim).map(Path::new).collect(),
            None => vec![&self.model],
        }
    }

    fn load(&self, elements: &[Species], context: &Context) -> Result<Committee> {
        let load = |member: &Path| {
            let model = open(member, context).map_err(|error| error.in_setting("model"))?;
            model.require(elements)?;
            Ok(model)
        };
        self.members(context).into_iter().map(load).collect::<Result<_>>().map(Committee)
    }
}

/// A bare word is an installed model's name, unless it ends in `.nqx` or only a file has it.
fn open(model: &Path, context: &Context) -> Result<Model> {
    let (store, path) = (Store::of_user(), context.resolve(model));
    let name = model.to_str().filter(|text| {
        let is_path = text.contains(std::path::is_separator) || text.ends_with(".nqx");
        !is_path && (store.find(text).is_some() || !path.is_file())
    });
    name.map_or_else(|| Model::read(&path), |name| store.open(name))
}

impl Plugin for Nequix {
    fn check(&self, request: &SystemRequest, context: &Context) -> Result<()> {
        self.relaxation().check()?;
        self.load(&request.elements(), context).map(drop)
    }
}

impl EnergyProvider for Nequix {
    fn source(&self, system: &System, context: &Context) -> Result<EnergySource> {
        let Committee(models) = self.load(&system.space.elements(), context)?;
        let mut names = Vec::new();
        for (model, member) in models.iter().zip(self.members(context)) {
            let file_name = member.file_name().unwrap_or_default().to_string_lossy();
            let name = model.published().map_or(file_name, |published| published.name.into());
            context.record_model(&name, model.sha256());
            names.push(name);
        }
        context.cite("Nequix: Koker et al., arXiv:2508.16067 and arXiv:2601.07742");
        let names = names.join(" and ");
        let trust = match names.as_str() {
            DEFAULT_MODEL => format!(
                "For screening: it is about 5 meV/atom from DFT on Al-Zn, where its uncorrected \
                 top is about 920 K against DFT's 558 K; {SENSITIVITY}."
            ),
            _ => format!("For screening: we have not compared this model with DFT; {SENSITIVITY}."),
        };
        let description = match models.len() {
            1 => format!("the universal potential {names}"),
            _ => format!("the mean of the universal potentials {names}"),
        };
        Ok(EnergySource { name: "nequix".to_owned(), description, trust })
    }

    fn evaluate(
        &self,
        system: &System,
        tiles: &[&Tile],
        context: &Context,
    ) -> Result<Vec<TileState>> {
        let model = self.load(&system.space.elements(), context)?;
        relax_tiles(&model, &self.relaxation(), system, tiles, context)
    }

    fn potential(
        &self,
        elements: &[Species],
        context: &Context,
    ) -> Result<Option<Arc<dyn Potential>>> {
        Ok(Some(Arc::new(self.load(elements, context)?)))
    }

    fn missing_tiles(&self) -> MissingTiles {
        self.missing
    }
}
