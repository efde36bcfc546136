//! Errors as Python exceptions.

use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use spinodal::core::{Error, ErrorKind};

pyo3::create_exception!(
    spinodal,
    InputError,
    PyValueError,
    "A formula, file or setting is at fault."
);
pyo3::create_exception!(
    spinodal,
    WaitingError,
    PyRuntimeError,
    "Outside jobs have not finished; call again later."
);

pub fn raise(error: Error) -> PyErr {
    match error.kind {
        ErrorKind::Input => InputError::new_err(error.to_string()),
        ErrorKind::Waiting => WaitingError::new_err(error.to_string()),
        _ => PyRuntimeError::new_err(error.to_string()),
    }
}

pub fn parse<T: serde::de::DeserializeOwned>(json: &str) -> PyResult<T> {
    let value =
        serde_json::from_str(json).map_err(|cause| InputError::new_err(cause.to_string()))?;
    spinodal::core::pipeline::read_settings(&value).map_err(raise)
}
