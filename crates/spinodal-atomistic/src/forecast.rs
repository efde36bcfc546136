//! Tells the user beforehand that relaxations will take long.

use std::time::Instant;

use spinodal_core::{Context, Evaluation, Result};
use spinodal_crystal::Structure;

use crate::Calculators;

/// Seconds; of shorter work nothing is said.
const WORTH_SAYING: f64 = 45.0;
/// No potential takes that long for fewer evaluations of an atom than this.
const FEWEST_ATOM_STEPS: f64 = 10_000.0;

/// Times one evaluation, and scales it by the atoms of `cells` and the `steps` that each will take.
/// The note is not recorded, so that no result depends on the clock.
pub fn announce_long_work(
    calculators: &Calculators<'_>,
    cells: &[&Structure],
    steps: f64,
    context: &Context,
) -> Result<()> {
    let atom_steps = steps * cells.iter().map(|cell| cell.len() as f64).sum::<f64>();
    let Some(typical) = cells.get(cells.len() / 2).filter(|_| atom_steps > FEWEST_ATOM_STEPS)
    else {
        return Ok(());
    };
    let sample = typical.without_vacancies();
    let seconds = calculators.with(|calculator| {
        // The first evaluation also makes the buffers.
        let mut evaluation = Evaluation::default();
        calculator.evaluate(&sample, &mut evaluation)?;
        let start = Instant::now();
        calculator.evaluate(&sample, &mut evaluation)?;
        Ok(start.elapsed().as_secs_f64())
    })?;
    let threads = rayon::current_num_threads().min(cells.len());
    let total = seconds / typical.len() as f64 * atom_steps / threads as f64;
    if total > WORTH_SAYING {
        let largest = cells.iter().map(|cell| cell.len()).max().unwrap_or(0);
        context.observer.notice(&format!(
            "{} cells of up to {largest} atoms will take roughly {:.0} min with `--threads {threads}`; \
             finished ones are kept if you interrupt",
            cells.len(),
            (total / 60.0).max(1.0),
        ));
    }
    Ok(())
}
