//! How a file fails to be a model.

use spinodal_core::Error;

const REMEDY: &str = "use an intact .nqx file; `spinodal model fetch` installs the published one";

pub(crate) fn foreign(reason: impl std::fmt::Display) -> Error {
    Error::input(format!("not a Nequix model file: {reason}"), REMEDY)
}

pub(crate) fn truncated() -> Error {
    damaged("it is truncated")
}

pub(crate) fn damaged(reason: impl std::fmt::Display) -> Error {
    Error::input(format!("the model file is damaged: {reason}"), REMEDY)
}
