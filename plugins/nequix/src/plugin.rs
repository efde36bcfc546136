use std::path::PathBuf;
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

use crate::{DEFAULT_MODEL, Model, Store};

const SENSITIVITY: &str = "an error of 5 meV/atom in the mixing energy at x = 1/2 moves T_sp by \
    about 120 K in an alloy, and by twice that in a compound such as (Ti,Zr)C";

relaxing_plugin! {
    /// Relaxes the tiles with the Nequix universal potential.
    #[derive(Debug, Clone, Deserialize, JsonSchema)]
    pub struct Nequix {
        /// A name from `spinodal model list`, or the path of a .nqx file.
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
    fn load(&self, elements: &[Species], context: &Context) -> Result<Model> {
        let model = self.open(context).map_err(|error| error.in_setting("model"))?;
        model.require(elements)?;
        Ok(model)
    }

    /// A bare word is an installed model's name, unless it ends in `.nqx` or only a file has it.
    fn open(&self, context: &Context) -> Result<Model> {
        let (store, path) = (Store::of_user(), context.resolve(&self.model));
        let name = self.model.to_str().filter(|text| {
            let is_path = text.contains(std::path::is_separator) || text.ends_with(".nqx");
            !is_path && (store.find(text).is_some() || !path.is_file())
        });
        name.map_or_else(|| Model::read(&path), |name| store.open(name))
    }
}

impl Plugin for Nequix {
    fn check(&self, request: &SystemRequest, context: &Context) -> Result<()> {
        self.relaxation().check()?;
        self.load(&request.elements(), context).map(drop)
    }
}

impl EnergyProvider for Nequix {
    fn source(&self, system: &System, context: &Context) -> Result<EnergySource> {
        let model = self.load(&system.space.elements(), context)?;
        let published = model.published().map(|published| published.name);
        let file_name = self.model.file_name().unwrap_or_default().to_string_lossy();
        let name = published.unwrap_or(&file_name);
        context.record_model(name, model.sha256());
        context.cite("Nequix: Koker et al., arXiv:2508.16067 and arXiv:2601.07742");
        let trust = match published {
            Some(DEFAULT_MODEL) => format!(
                "For screening: it is about 5 meV/atom from DFT on Al-Zn, where its uncorrected \
                 top is 917 K against DFT's 558 K; {SENSITIVITY}."
            ),
            _ => format!("For screening: we have not compared this model with DFT; {SENSITIVITY}."),
        };
        let description = format!("the universal potential {name}");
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
