//! The native part of the Python package. Structured data crosses as JSON; `_native.pyi` has the types.

mod calculator;
mod correction;
mod errors;
mod request;
mod session;

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::PathBuf;

use pyo3::prelude::*;

use errors::{InputError, WaitingError, parse, raise};

/// The command-line tool; returns its exit status.
#[pyfunction]
fn main(python: Python<'_>, arguments: Vec<OsString>) -> u8 {
    python.detach(|| spinodal::cli::main(arguments))
}

/// A stored `result.json`, in the current format.
#[pyfunction]
fn read_result(path: PathBuf) -> PyResult<String> {
    spinodal::output::to_json(&spinodal::output::read_result(&path).map_err(raise)?).map_err(raise)
}

/// The labelled lines that answer the question.
#[pyfunction]
fn answer(result: &str) -> PyResult<Vec<(String, String)>> {
    Ok(spinodal_report::answer(&parse(result)?))
}

/// Each figure's SVG by its name, the main one first.
#[pyfunction]
fn figures(result: &str) -> PyResult<Vec<(String, String)>> {
    let plates = spinodal_report::plates(&parse(result)?, &spinodal_report::Options::default());
    Ok(plates
        .into_iter()
        .map(|plate| {
            (plate.stem.rsplit('/').next().unwrap_or_default().to_owned(), plate.figure.svg())
        })
        .collect())
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    let python = module.py();
    let errors = BTreeMap::from([
        ("InputError", python.get_type::<InputError>()),
        ("WaitingError", python.get_type::<WaitingError>()),
    ]);
    errors.into_iter().try_for_each(|(name, class)| module.add(name, class))?;
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<calculator::Nequix>()?;
    module.add_function(wrap_pyfunction!(main, module)?)?;
    module.add_function(wrap_pyfunction!(read_result, module)?)?;
    module.add_function(wrap_pyfunction!(answer, module)?)?;
    module.add_function(wrap_pyfunction!(figures, module)?)?;
    module.add_function(wrap_pyfunction!(request::execute, module)?)
}
