//! What several readers ask of a result.

use super::{RunResult, SpinodalPoint, WavelengthRow};

/// The undercooling of the wavelength that is quoted, in K, or the nearest one to it.
const QUOTED_UNDERCOOLING: f64 = 50.0;

impl RunResult {
    /// The keys of every `x`.
    pub fn mixing_species(&self) -> Vec<&str> {
        let mixing = self.system.sublattices.iter().filter(|one| one.species.len() > 1);
        mixing.flat_map(|one| &one.species).map(String::as_str).collect()
    }

    /// Whether the spinodal has terms, such as coherency, that the chemical one lacks.
    pub fn is_coherent(&self) -> bool {
        let differs = |point: &SpinodalPoint| point.t_chemical.or(point.t_chemical_uncorrected);
        self.spinodal.iter().any(|point| differs(point).is_some())
    }

    /// The one wavelength to quote: nearest to the focus, or else to the critical composition.
    pub fn quoted_wavelength(&self) -> Option<&WavelengthRow> {
        let focus = self.focus.as_ref().filter(|focus| focus.t.is_some()).map(|focus| &focus.x);
        let wanted = focus.or(self.critical.as_ref().map(|critical| &critical.x))?;
        let miss = |row: &WavelengthRow| {
            let differences = row.x.values().zip(wanted.values()).map(|(a, b)| (a - b).abs());
            (differences.fold(0.0, f64::max), (row.undercooling - QUOTED_UNDERCOOLING).abs())
        };
        let rows = self.wavelength.iter().chain(&self.wavelength_curve);
        rows.filter(|row| row.lambda_nm.is_some()).min_by(|a, b| {
            let (a, b) = (miss(a), miss(b));
            a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1))
        })
    }
}
