use schemars::JsonSchema;
use serde::Deserialize;
use spinodal_plugin::result::EnergySource;
use spinodal_plugin::{
    Context, EnergyProvider, Plugin, Result, System, Tile, TileEnergy, TileState, register,
};

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Regular {
    /// The interaction of any two species, in eV.
    omega: f64,
}

register!(
    EnergyProvider,
    "regular",
    "The energy of a regular solution, whatever the arrangement",
    Regular
);

impl Plugin for Regular {}

impl EnergyProvider for Regular {
    fn source(&self, _: &System, _: &Context) -> Result<EnergySource> {
        Ok(EnergySource {
            name: "regular".into(),
            description: "a regular solution".into(),
            trust: "A toy.".into(),
        })
    }

    /// E = Ω Σ_{i<j} x_i x_j = Ω (1 − Σ x_i²) / 2.
    fn evaluate(&self, _: &System, tiles: &[&Tile], _: &Context) -> Result<Vec<TileState>> {
        let state = |tile: &&Tile| {
            let Some(structure) = &tile.ideal else {
                return TileState::Failed("it has no structure".into());
            };
            let squares: f64 = structure
                .counts()
                .iter()
                .map(|&(_, atoms)| (atoms as f64 / tile.sites).powi(2))
                .sum();
            TileState::Done(TileEnergy {
                energy: 0.5 * self.omega * (1.0 - squares),
                ..TileEnergy::default()
            })
        };
        Ok(tiles.iter().map(state).collect())
    }
}
