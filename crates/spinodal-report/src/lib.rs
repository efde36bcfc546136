//! Tables, figures and HTML pages, all drawn from a [`RunResult`] alone.

mod answer;
pub mod plot;
mod tables;
mod words;

use spinodal_core::result::RunResult;
use spinodal_core::{Attachment, Result};

pub use answer::answer;

/// What a report shows beside the result.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Options {}

/// Every table, figure and page of a run, each named relative to the output folder.
pub fn files(result: &RunResult, _options: &Options) -> Result<Vec<Attachment>> {
    Ok(vec![
        file("spinodal.csv", tables::spinodal(result)?),
        file("wavelength.csv", tables::wavelength(result)?),
    ])
}

fn file(name: &str, contents: impl Into<Vec<u8>>) -> Attachment {
    Attachment { name: name.to_owned(), contents: contents.into() }
}
