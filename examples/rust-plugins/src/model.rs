use std::sync::Arc;

use schemars::JsonSchema;
use serde::Deserialize;
use spinodal_plugin::{
    Context, FreeEnergyModel, Plugin, Result, Series, TileGroup, TileSet, register,
};

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct MeanField {}

register!(FreeEnergyModel, "mean-field", "The mean energy and the ideal entropy alone", MeanField);

impl Plugin for MeanField {}

impl FreeEnergyModel for MeanField {
    fn series(&self, tiles: &TileSet, _: &Context) -> Result<Vec<Series>> {
        let values = tiles.groups.iter().map(TileGroup::mean_energy).collect();
        Ok(vec![Series {
            name: "mean".into(),
            order: 1,
            values,
            weight: Arc::new(|_| 1.0),
            is_cumulant: true,
        }])
    }
}
