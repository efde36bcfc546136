//! The preset that scores best against measured critical temperatures; see docs/accuracy.md.

mod typical;

use serde_json::json;
use spinodal_core::pipeline::PipelineSpec;
use spinodal_core::{Context, Result, Role, StepSpec};
use spinodal_crystal::CompositionSpace;
use spinodal_nequix::{DEFAULT_MODEL, INSTALL_COMMAND, Store};

pub(crate) use typical::{Score, Stage, Summary, energy_name, typical_error};

/// Trained on other data than the default model, so part of their errors cancels in the mean.
const SECOND_MODEL: &str = "nequix-omat-1";

/// Changes a whole pipeline, usually the paper's. `space` is known unless a pipeline file leaves it to the data.
pub(super) fn apply(
    spec: &mut PipelineSpec,
    space: Option<&CompositionSpace>,
    context: &Context,
) -> Result<()> {
    if spec.step("pocc").is_some() {
        // The same tiles, weighted so that their wave vectors cover the Brillouin zone evenly.
        spec.set("pocc.weights=all")?;
    }
    add_second_model(spec, context)?;
    // Higher orders follow the scatter of the tiles, and bend into false gaps near the ends.
    let order =
        if space.is_some_and(CompositionSpace::is_binary) { json!(1) } else { json!("auto") };
    let mut steps = vec![
        StepSpec::new("cumulants", json!({ "order": 1 })),
        StepSpec::new("redlich-kister", json!({ "order": order, "end_members": "fit" })),
        StepSpec::named("random-limit"),
    ];

    let providers = context.registry.names_of(Role::EnergyProvider);
    if providers.into_iter().any(|name| name != "dft" && spec.step(name).is_some()) {
        steps.push(StepSpec::named("vibrational"));
    } else if spec.step("vibrational").is_none() {
        context.notice(
            "without a potential `accurate` leaves out vibrations, which mostly lower T_c; \
             docs/vibrations.md says how to bring them from phonopy",
        );
    }
    steps.into_iter().try_for_each(|step| spec.add_step(step, &context.registry))
}

/// A model that the user named stays.
fn add_second_model(spec: &mut PipelineSpec, context: &Context) -> Result<()> {
    if spec.step("nequix").is_none_or(|step| step.settings.get("model").is_some()) {
        return Ok(());
    }
    if Store::of_user().find(SECOND_MODEL).is_some() {
        return spec.set(&format!("nequix.model={DEFAULT_MODEL}+{SECOND_MODEL}"));
    }
    context.notice(format!(
        "`accurate` scores best with the mean of two models, but only {DEFAULT_MODEL} is used; \
         `{INSTALL_COMMAND} {SECOND_MODEL}` installs the other"
    ));
    Ok(())
}
