use std::sync::Arc;

use schemars::JsonSchema;
use serde::Deserialize;
use spinodal_plugin::{
    Context, Contribution, Fitted, Plugin, Result, SurfaceTerm, Term, effect, register,
};

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct ExcessEntropy {
    /// The energy of mixing over the excess entropy, in K.
    tau: f64,
}

register!(Contribution, "excess-entropy", "An entropy in proportion to the energy", ExcessEntropy);

impl Plugin for ExcessEntropy {
    fn effects(&self) -> Vec<String> {
        vec![effect::VIBRATIONS.into()]
    }
}

impl Contribution for ExcessEntropy {
    fn terms(&self, fitted: &Fitted<'_>, _: &Context) -> Result<Vec<Arc<dyn Term>>> {
        let (tau, surface) = (self.tau, fitted.surfaces[0].clone());
        let weight = Arc::new(move |t: f64| -t / tau);
        Ok(vec![Arc::new(SurfaceTerm { name: "excess entropy".into(), surface, weight })])
    }
}
