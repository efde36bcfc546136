//! The figures of a run.

mod binary;
mod chi;
mod common;
mod cuts;
mod energies;
mod lattices;
mod layers;
mod maps;
mod outline;
mod published;

pub(crate) use published::plate as published;
use spinodal_core::result::RunResult;
use spinodal_core::section::Section;

use crate::{MeasuredPoint, Plate, words};

/// The figures of the spinodal itself. There is at least one, and the main one comes first.
pub(crate) fn spinodal(
    result: &RunResult,
    sections: &[Section],
    measured: &[MeasuredPoint],
) -> Vec<Plate> {
    let mut plates = Vec::new();
    if words::is_binary(result) {
        let overlays: Vec<_> = sections.iter().flat_map(|section| &section.overlays).collect();
        plates.push(binary::spinodal(result, &overlays, measured));
    } else {
        plates.extend(maps::plates(result, measured));
        plates.extend(cuts::plates(result, measured));
    }
    plates.extend(lattices::plates(result));
    plates
}

/// The figures of the energies, the fits and the correction.
pub(crate) fn grounds(result: &RunResult) -> Vec<Plate> {
    let all = [energies::mixing, energies::fits, chi::scan, energies::decay];
    all.iter().filter_map(|plate| plate(result)).collect()
}
