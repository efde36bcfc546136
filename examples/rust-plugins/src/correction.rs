use std::sync::Arc;

use schemars::JsonSchema;
use serde::Deserialize;
use spinodal_plugin::{
    Context, Corrected, Correction, Fitted, Plugin, Result, SurfaceTerm, register,
};

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Damped {
    /// The share of the mean energy to take off.
    share: f64,
}

register!(Correction, "damped", "Takes off a fixed share of the mean energy", Damped);

impl Plugin for Damped {}

impl Correction for Damped {
    fn correct(&self, fitted: &Fitted<'_>, context: &Context) -> Result<Corrected> {
        if self.share > 0.5 {
            context.warn("strong_damping", "more than half of the energy is taken off");
        }
        let term = SurfaceTerm::scaled("damping", fitted.surfaces[0].clone(), -self.share);
        Ok(Corrected { terms: vec![Arc::new(term)], ..Corrected::default() })
    }
}
