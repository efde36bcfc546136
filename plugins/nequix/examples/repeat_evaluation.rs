//! Evaluates a structure many times, for `benchmarks/nequix.py` and for profilers.

use std::path::Path;

use spinodal_core::{Evaluation, Potential};
use spinodal_nequix::{Model, chosen_instructions};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [model, structure, repeats] = arguments.as_slice() else {
        return Err("usage: repeat_evaluation MODEL STRUCTURE.extxyz REPEATS".into());
    };
    let model = Model::read(Path::new(model))?;
    let (mut calculator, mut evaluation) = (model.calculator()?, Evaluation::default());
    for frame in spinodal_formats::extxyz::read(Path::new(structure))? {
        for _ in 0..repeats.parse()? {
            calculator.evaluate(&frame.structure, &mut evaluation)?;
        }
    }
    let instructions = chosen_instructions()?.name();
    println!(
        "{}",
        serde_json::json!({ "energy": evaluation.energy, "instructions": instructions })
    );
    Ok(())
}
