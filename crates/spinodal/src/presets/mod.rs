//! The default steps, and the named changes to them.

mod accurate;

use spinodal_core::pipeline::PipelineSpec;
use spinodal_core::{Context, Result, RootRule, StepSpec};
use spinodal_crystal::CompositionSpace;

pub(crate) use accurate::{Score, Stage, Summary, energy_name, typical_error};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Preset {
    /// The disorder viscosity correction, as published
    #[default]
    Paper,
    /// The same with AFLOW's rules for the root and for χ, to reproduce its numbers
    Aflow,
    /// The terms that score best against measured critical temperatures
    Accurate,
}

impl Preset {
    pub(crate) fn apply(
        self,
        spec: &mut PipelineSpec,
        space: Option<&CompositionSpace>,
        context: &Context,
    ) -> Result<()> {
        match self {
            Self::Paper => Ok(()),
            Self::Aflow => {
                spec.solver.roots = RootRule::SignChange;
                if spec.step("dvc").is_some() { spec.set("dvc.stop_at_hole=true") } else { Ok(()) }
            }
            Self::Accurate => accurate::apply(spec, space, context),
        }
    }
}

/// The steps that follow the energies.
pub(crate) fn paper_steps(space: &CompositionSpace) -> Vec<StepSpec> {
    let names: &[&str] = match space.is_binary() {
        true => &[
            "cumulants",
            "vandermonde",
            "dvc",
            "cahn",
            "binodal",
            "uncertainty",
            "convergence",
            "tdb",
        ],
        false => &["cumulants", "redlich-kister", "dvc", "cahn", "uncertainty", "tdb"],
    };
    names.iter().copied().map(StepSpec::named).collect()
}
