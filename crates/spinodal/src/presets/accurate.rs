//! The preset that scores best against measured critical temperatures.

use spinodal_core::pipeline::PipelineSpec;
use spinodal_core::result::RunResult;
use spinodal_core::{Context, Error, Result};
use spinodal_crystal::CompositionSpace;

/// Changes a whole pipeline, usually the paper's. `space` is known unless a pipeline file leaves it to the data.
pub(super) fn apply(
    _spec: &mut PipelineSpec,
    _space: Option<&CompositionSpace>,
    _context: &Context,
) -> Result<()> {
    Err(Error::failure("this preset is not built yet", "use `--preset paper`"))
}

/// A sentence on the benchmark's error for a run like this one, if the benchmark covers it.
pub(crate) fn typical_error(_spec: &PipelineSpec, _result: &RunResult) -> Option<String> {
    None
}
