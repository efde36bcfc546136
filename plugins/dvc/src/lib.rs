//! The disorder viscosity correction: F − χ E_si (Divilov et al., arXiv 2602.13190).

use std::sync::Arc;

use schemars::JsonSchema;
use serde::Deserialize;
use spinodal_core::result::{ChiScanRow, CorrectionDetails};
use spinodal_core::{
    Context, Corrected, Correction, DEFAULT_T_POCC, Error, Fitted, FreeEnergy, Plugin, Result,
    Surface, SurfaceTerm, SystemRequest, Term, effect, register,
};

/// χ rises to 1 in this many steps.
const STEPS: u32 = 100;
/// The top is recorded at every so many steps, for a binary and for a larger space.
const SCAN_STRIDES: (usize, usize) = (1, 10);

const CITATION: &str = "S. Divilov, H. Eckert, N. Hotz, X. Campilongo and S. Curtarolo, Disorder viscosity correction \
                        approach to calculate spinodal temperature and wavelength, arXiv:2602.13190 (2026)";
const REMARK: &str = "χ_mix = χ*/2 is an ansatz that lumps together the small tiles, short-range order and vibrations, \
                      and it can overshoot.";

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Dvc {
    /// The temperature of the ensemble averages, in K.
    pub t_pocc: f64,
    /// A fixed χ from 0 to 1, in place of half the χ at which the spinodal vanishes.
    pub chi: Option<f64>,
    /// As AFLOW does, also stop raising χ once the spinodal of a binary has a hole.
    pub stop_at_hole: bool,
}

impl Default for Dvc {
    fn default() -> Self {
        Self { t_pocc: DEFAULT_T_POCC, chi: None, stop_at_hole: false }
    }
}

register!(
    Correction,
    "dvc",
    "Takes off a share of the self-interaction energy: the disorder viscosity correction",
    Dvc
);

impl Plugin for Dvc {
    fn check(&self, _: &SystemRequest, _: &Context) -> Result<()> {
        if self.t_pocc < 1.0 {
            let message = format!("`t_pocc` is {} K", self.t_pocc);
            return Err(Error::input(message, "give a temperature of 1 K or more, such as 2000")
                .in_setting("t_pocc"));
        }
        match self.chi.filter(|chi| !(0.0..=1.0).contains(chi)) {
            Some(chi) => Err(Error::input(format!("`chi` is {chi}"), "give a share from 0 to 1")
                .in_setting("chi")),
            None => Ok(()),
        }
    }

    /// The ansatz lumps all three together. A fixed χ is the user's own measure of what the tiles
    /// leave out, and may follow a correction of their size.
    fn effects(&self) -> Vec<String> {
        let effects: &[&str] = match self.chi {
            None => &[effect::VIBRATIONS, effect::SHORT_RANGE_ORDER, effect::FINITE_TILE_SIZE],
            Some(0.0) => &[],
            Some(_) => &[effect::VIBRATIONS, effect::SHORT_RANGE_ORDER],
        };
        effects.iter().copied().map(String::from).collect()
    }
}

impl Correction for Dvc {
    fn correct(&self, fitted: &Fitted<'_>, context: &Context) -> Result<Corrected> {
        context.cite(CITATION);
        let family = Family::new(fitted)?;
        let mut corrected = self.choose(&family, context)?;
        corrected.details.scan = family.scan()?;
        Ok(corrected)
    }

    fn revise(&self, fitted: &Fitted<'_>, _: &Corrected, context: &Context) -> Result<Corrected> {
        self.choose(&Family::new(fitted)?, context)
    }

    fn t_pocc(&self) -> Option<f64> {
        Some(self.t_pocc)
    }
}

impl Dvc {
    fn choose(&self, family: &Family<'_, '_>, context: &Context) -> Result<Corrected> {
        let (chi_mix, chi_star) = match self.chi {
            Some(chi) => (chi, None),
            None => {
                let chi_star = self.vanishing_chi(family)?.unwrap_or_else(|| {
                    let message = "a spinodal remains even at χ = 1, so χ* is capped there and χ_mix is 0.5; what remains \
                                   comes from terms that χ does not scale, such as the fit of K₂ near the floor";
                    context.warn("chi_capped", message);
                    1.0
                });
                (0.5 * chi_star, Some(chi_star))
            }
        };
        let remark = if self.chi.is_some() { "χ is fixed in the pipeline." } else { REMARK };
        let details = CorrectionDetails {
            chi_mix: Some(chi_mix),
            chi_star,
            remark: Some(remark.to_owned()),
            ..Default::default()
        };
        Ok(Corrected { terms: vec![family.term(chi_mix)], details })
    }

    /// χ*: the first step at which no point of the grid has a T_sp.
    fn vanishing_chi(&self, family: &Family<'_, '_>) -> Result<Option<f64>> {
        let (grid, solver) = (&family.fitted.grid, &family.fitted.method.solver);
        let stop_at_hole = self.stop_at_hole && family.fitted.space().is_binary();
        // While the point with the highest T_sp keeps one, the others need no look.
        let mut witness = None;
        for chi in chi_steps() {
            let free_energy = family.at(chi);
            if let Some(x) = witness.as_ref().filter(|_| !stop_at_hole)
                && solver.limit(&free_energy, x)?.exists()
            {
                continue;
            }
            let limits = grid.limits(solver, &free_energy)?;
            let stretches =
                limits.split(|limit| !limit.exists()).filter(|stretch| !stretch.is_empty()).count();
            if stretches == 0 || (stop_at_hole && stretches > 1) {
                return Ok(Some(chi));
            }
            witness = grid.highest(&limits).map(|top| top.x);
        }
        Ok(None)
    }
}

fn chi_steps() -> impl Iterator<Item = f64> {
    (0..=STEPS).map(|step| f64::from(step) / f64::from(STEPS))
}

/// The free energies for all χ.
struct Family<'a, 'b> {
    fitted: &'a Fitted<'b>,
    self_interaction: Arc<dyn Surface>,
}

impl<'a, 'b> Family<'a, 'b> {
    fn new(fitted: &'a Fitted<'b>) -> Result<Self> {
        let values: Vec<f64> =
            fitted.statistics.points.iter().map(|point| point.self_interaction).collect();
        Ok(Self { fitted, self_interaction: fitted.fit_values(&values, fitted.degrees[0])? })
    }

    fn term(&self, chi: f64) -> Arc<dyn Term> {
        Arc::new(SurfaceTerm::scaled("disorder viscosity", self.self_interaction.clone(), -chi))
    }

    fn at(&self, chi: f64) -> FreeEnergy {
        self.fitted.free_energy.with([self.term(chi)])
    }

    /// The top against χ, until there is none.
    fn scan(&self) -> Result<Vec<ChiScanRow>> {
        let stride = if self.fitted.space().is_binary() { SCAN_STRIDES.0 } else { SCAN_STRIDES.1 };
        let mut rows = Vec::new();
        for chi in chi_steps().step_by(stride) {
            let top = self.fitted.top_of(&self.at(chi))?;
            rows.push(ChiScanRow { chi, t: top.as_ref().and_then(|top| top.limit.temperature()) });
            if top.is_none() {
                break;
            }
        }
        Ok(rows)
    }
}
