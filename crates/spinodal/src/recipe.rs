use std::path::PathBuf;

use serde_json::json;
use spinodal_core::pipeline::PipelineSpec;
use spinodal_core::{Context, Error, Result, Role, StepSpec};
use spinodal_crystal::{CompositionSpace, Species};

use crate::Preset;

/// The changes that the user makes to a default or a stored pipeline, applied in the order of the fields.
#[derive(Debug, Clone, Default, serde::Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Recipe {
    /// The energy provider of a prediction; by default the best that is installed.
    pub energy: Option<String>,
    /// Its model: a file, or the name of an installed one.
    pub model: Option<PathBuf>,
    pub preset: Preset,
    /// `local`, `slurm` or `manual`.
    pub executor: Option<String>,
    /// Steps to take out, by name.
    pub without: Vec<String>,
    /// Steps to add, each as `name` or `name: {settings}`.
    pub with: Vec<String>,
    /// Each as `STEP.KEY=VALUE`.
    pub set: Vec<String>,
}

impl Recipe {
    /// `space` is the composition space, where it is known before the run.
    pub fn apply(
        &self,
        spec: &mut PipelineSpec,
        space: Option<&CompositionSpace>,
        context: &Context,
    ) -> Result<()> {
        self.preset.apply(spec, space, context)?;
        if let Some(executor) = &self.executor
            && spec.executor.as_ref().and_then(|given| given.get(executor)).is_none()
        {
            spec.executor = Some(json!({ executor: {} }));
        }
        self.without.iter().try_for_each(|name| spec.remove_step(name))?;
        self.with
            .iter()
            .try_for_each(|step| spec.add_step(StepSpec::parse(step)?, &context.registry))?;
        self.set.iter().try_for_each(|assignment| spec.set(assignment))
    }

    /// Applies only those entries of `set` that concern the named steps or sections.
    pub fn apply_settings_of(&self, names: &[&str], spec: &mut PipelineSpec) -> Result<()> {
        let concerns = |assignment: &&String| {
            assignment.split_once('.').is_some_and(|(name, _)| names.contains(&name))
        };
        self.set.iter().filter(concerns).try_for_each(|assignment| spec.set(assignment))
    }

    /// The provider that was asked for, or that the model is for, or else the best for `elements`.
    pub fn energy_step(&self, elements: &[Species], context: &Context) -> Result<StepSpec> {
        let providers = context.registry.names_of(Role::EnergyProvider);
        let mut added =
            self.with.iter().filter_map(|step| StepSpec::parse(step).ok()).map(|step| step.name);
        let name = match (
            self.energy.clone().or_else(|| added.rfind(|name| providers.contains(&name.as_str()))),
            &self.model,
        ) {
            (Some(name), _) if providers.contains(&name.as_str()) => name,
            (Some(name), _) => {
                return Err(Error::unknown_name("energy provider", &name, &providers));
            }
            (None, Some(model)) => provider_of_model(&model.to_string_lossy()).to_owned(),
            (None, None) => default_provider(elements, context)?.to_owned(),
        };
        let settings = self
            .model
            .as_ref()
            .map_or(json!({}), |model| json!({ "model": model.to_string_lossy() }));
        Ok(StepSpec::new(&name, settings))
    }
}

fn provider_of_model(model: &str) -> &'static str {
    let file_name = model.rsplit(['/', '\\']).next().unwrap_or(model).to_lowercase();
    if file_name.ends_with(".nqx") || file_name.starts_with("nequix") { "nequix" } else { "eam" }
}

/// Nequix where it is installed, else the built-in EAM where that has the elements.
fn default_provider(elements: &[Species], context: &Context) -> Result<&'static str> {
    if spinodal_nequix::is_installed() {
        return Ok("nequix");
    }
    let install = spinodal_nequix::INSTALL_COMMAND;
    let lacking: Vec<&str> = elements
        .iter()
        .filter(|element| !spinodal_eam::builtin_covers(**element))
        .map(|element| element.symbol())
        .collect();
    if !lacking.is_empty() {
        return Err(Error::input(
            format!(
                "the built-in potential lacks {}, and the universal one is not installed",
                lacking.join(", ")
            ),
            format!("run `{install}` (3 MB), or without a network `spinodal model add FILE`"),
        ));
    }
    context.notice(format!(
        "using the rough built-in EAM; `{install}` installs Nequix, which is closer to DFT"
    ));
    Ok("eam")
}
