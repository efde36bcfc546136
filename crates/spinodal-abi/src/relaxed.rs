//! An energy provider from nothing but a potential.

use std::sync::Arc;

use schemars::JsonSchema;
use serde::Deserialize;
use spinodal_atomistic::{relax_tiles, relaxing_plugin};
use spinodal_core::result::EnergySource;
use spinodal_core::{
    Context, EnergyProvider, Error, MissingTiles, Plugin, Potential, Result, System, SystemRequest,
    Tile, TileState,
};
use spinodal_crystal::Species;
use spinodal_export::__private::ASK_AUTHOR;

relaxing_plugin! {
    /// The settings that every relaxing provider has.
    #[derive(Debug, Clone, Deserialize, JsonSchema)]
    pub struct RelaxationKeys {}
}

/// Relaxes the tiles with the potential of `provider`, whose own `evaluate` is never called.
pub struct RelaxedBy<P> {
    pub provider: P,
    pub keys: RelaxationKeys,
}

impl<P: EnergyProvider> RelaxedBy<P> {
    fn covering(&self, elements: &[Species], context: &Context) -> Result<Arc<dyn Potential>> {
        let potential = self.provider.potential(elements, context)?;
        let potential =
            potential.ok_or_else(|| Error::failure("the plugin gave no potential", ASK_AUTHOR))?;
        match elements.iter().find(|element| !potential.covers(**element)) {
            Some(element) => Err(Error::input(
                format!("the potential has no parameters for {element}"),
                "choose another with `--energy`",
            )),
            None => Ok(potential),
        }
    }
}

impl<P: EnergyProvider> Plugin for RelaxedBy<P> {
    fn check(&self, request: &SystemRequest, context: &Context) -> Result<()> {
        self.keys.relaxation().check()?;
        self.provider.check(request, context)?;
        self.covering(&request.elements(), context).map(drop)
    }
}

impl<P: EnergyProvider> EnergyProvider for RelaxedBy<P> {
    fn source(&self, system: &System, context: &Context) -> Result<EnergySource> {
        self.provider.source(system, context)
    }

    fn evaluate(
        &self,
        system: &System,
        tiles: &[&Tile],
        context: &Context,
    ) -> Result<Vec<TileState>> {
        relax_tiles(
            self.covering(&system.space.elements(), context)?.as_ref(),
            &self.keys.relaxation(),
            system,
            tiles,
            context,
        )
    }

    fn potential(
        &self,
        elements: &[Species],
        context: &Context,
    ) -> Result<Option<Arc<dyn Potential>>> {
        self.covering(elements, context).map(Some)
    }

    fn missing_tiles(&self) -> MissingTiles {
        self.keys.missing
    }
}
