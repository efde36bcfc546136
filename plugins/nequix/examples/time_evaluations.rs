//! Times single evaluations for `benchmarks/nequix.py`: `time_evaluations MODEL FRAMES.extxyz SECONDS`.
//!
//! Prints a line of JSON for each frame, with the shortest and the median of the repeats.

use std::path::Path;
use std::time::Instant;

use spinodal_core::{Evaluation, Potential};
use spinodal_nequix::{Model, chosen_instructions};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [model, frames, budget] = arguments.as_slice() else {
        return Err("usage: time_evaluations MODEL FRAMES.extxyz SECONDS".into());
    };
    let (budget, start) = (budget.parse::<f64>()?, Instant::now());
    let model = Model::read(Path::new(model))?;
    let load = start.elapsed().as_secs_f64();
    let (mut calculator, mut evaluation) = (model.calculator()?, Evaluation::default());
    for frame in spinodal_formats::extxyz::read(Path::new(frames))? {
        let (mut times, mut total) = (Vec::new(), 0.0);
        while times.len() < 3 || total < budget {
            let start = Instant::now();
            calculator.evaluate(&frame.structure, &mut evaluation)?;
            times.push(start.elapsed().as_secs_f64());
            total += times[times.len() - 1];
        }
        times.sort_by(f64::total_cmp);
        let line = serde_json::json!({
            "atoms": frame.structure.len(),
            "energy": evaluation.energy,
            "shortest": times[0],
            "median": times[times.len() / 2],
            "load": load,
            "instructions": chosen_instructions()?.name(),
        });
        println!("{line}");
    }
    Ok(())
}
