//! The warning for two steps that account for the same thing.

use crate::{Context, Step, StepSpec};

pub(super) fn warn_of_double_counts(specs: &[StepSpec], steps: &[Step], context: &Context) {
    let declared: Vec<(&str, Vec<String>)> = (specs.iter().zip(steps))
        .map(|(spec, step)| (spec.name.as_str(), step.plugin().effects()))
        .collect();
    for (index, (second, own)) in declared.iter().enumerate() {
        for (first, earlier) in &declared[..index] {
            let shared: Vec<&str> =
                own.iter().filter(|effect| earlier.contains(effect)).map(String::as_str).collect();
            if !shared.is_empty() {
                let effects = shared.join(" and ");
                context.warn(
                    "counted_twice",
                    format!(
                        "`{first}` and `{second}` both account for {effects}, so the result counts \
                         that twice; leave one of them out"
                    ),
                );
            }
        }
    }
}
