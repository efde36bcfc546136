//! The preset that scores best against measured critical temperatures; see docs/accuracy.md.

mod typical;

use serde_json::json;
use spinodal_core::pipeline::PipelineSpec;
use spinodal_core::{Context, Result, Role, StepSpec};
use spinodal_crystal::CompositionSpace;

pub(crate) use typical::{Score, Stage, Summary, typical_error};

/// Changes a whole pipeline, usually the paper's. `space` is known unless a pipeline file leaves it to the data.
pub(super) fn apply(
    spec: &mut PipelineSpec,
    space: Option<&CompositionSpace>,
    context: &Context,
) -> Result<()> {
    let enumerates = spec.step("pocc").is_some();
    if enumerates {
        // The same tiles, weighted so that their wave vectors cover the Brillouin zone evenly.
        spec.set("pocc.weights=all")?;
    }
    // `auto` would judge the curve before the random limit has taken its step at x = 1/2 out.
    let fixed_order = enumerates && space.is_some_and(CompositionSpace::is_binary);
    let order = if fixed_order { json!(2) } else { json!("auto") };
    let mut steps = vec![
        StepSpec::new("cumulants", json!({ "order": 1 })),
        StepSpec::new("redlich-kister", json!({ "order": order, "end_members": "fit" })),
    ];

    if spec.step("table").is_some() {
        context.notice(
            "a table has no structures, so `accurate` leaves out short-range order, which lowers \
             T_c by up to a quarter; an extended XYZ file or a tree of runs has them",
        );
        steps.push(StepSpec::named("random-limit"));
    } else {
        steps.push(StepSpec::named("short-range-order"));
    }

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
