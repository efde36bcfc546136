//! Tables, figures and HTML pages, all drawn from a [`RunResult`] alone.

mod answer;
mod figures;
mod page;
pub mod plot;
pub mod screening;
mod tables;
mod words;

use rayon::prelude::*;
use spinodal_core::result::RunResult;
use spinodal_core::{Attachment, Error, Result};
use spinodal_crystal::Composition;

pub use answer::answer;
pub use figures::{Plate, plates};

/// The name of a run's page in its output folder.
pub const PAGE: &str = "report.html";

/// What a report shows beside the result.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Options {
    /// Laid over the curves.
    pub measured: Vec<MeasuredPoint>,
}

/// A temperature from experiment.
#[derive(Debug, Clone, PartialEq)]
pub struct MeasuredPoint {
    pub x: Composition,
    /// K.
    pub t: f64,
    /// Points with the same label share a symbol. It may be empty.
    pub label: String,
}

/// Every table, figure and page of a run, each named relative to the output folder.
pub fn files(result: &RunResult, options: &Options) -> Result<Vec<Attachment>> {
    if words::species(result).len() < 2 {
        return Err(Error::input("the result names no mixing species", "run the pipeline again"));
    }
    let plates = plates(result, options);
    let mut files = vec![
        file("spinodal.csv", tables::spinodal(result)?),
        file("wavelength.csv", tables::wavelength(result)?),
        file(PAGE, page::report(result, options, &plates)?),
    ];
    let figures: Vec<_> = plates.par_iter().map(|plate| plate.figure.files(&plate.stem)).collect();
    for figure in figures {
        files.extend(figure?);
    }
    Ok(files)
}

fn file(name: &str, contents: impl Into<Vec<u8>>) -> Attachment {
    Attachment { name: name.to_owned(), contents: contents.into() }
}
