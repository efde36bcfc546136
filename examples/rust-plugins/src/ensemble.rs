use schemars::JsonSchema;
use serde::Deserialize;
use spinodal_plugin::crystal::Composition;
use spinodal_plugin::result::EnergySource;
use spinodal_plugin::{
    Context, Ensemble, Error, Plugin, Result, System, SystemRequest, Tile, TileEnergy, TileGroup,
    TileSet, TileState, register,
};

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Listed {
    /// Pairs of the second species' fraction and the energy there, in eV per atom.
    energies: Vec<[f64; 2]>,
}

register!(Ensemble, "listed", "The energies of a binary, written into the pipeline", Listed);

impl Plugin for Listed {}

impl Ensemble for Listed {
    fn tiles(&self, request: &SystemRequest, _: &Context) -> Result<TileSet> {
        let space = (request.space().filter(|space| space.is_binary()))
            .ok_or_else(|| Error::input("this is no binary", "give a formula such as CuNi"))?;
        let group = |&[x, energy]: &[f64; 2]| {
            let state = TileState::Done(TileEnergy { energy, ..TileEnergy::default() });
            let tile =
                Tile { id: x.to_string(), degeneracy: 1.0, sites: 100.0, ideal: None, state };
            TileGroup::new(Composition::binary(x), vec![tile])
        };
        let system = System { space, parent: request.parent.clone() };
        let mut set = TileSet::new(system, self.energies.iter().map(group).collect());
        set.source = Some(EnergySource {
            name: "listed".into(),
            description: "the energies in the pipeline".into(),
            trust: "As good as their source.".into(),
        });
        Ok(set)
    }

    fn supplies_energies(&self) -> bool {
        true
    }
}
