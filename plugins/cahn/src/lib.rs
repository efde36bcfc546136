//! The fastest-growing wavelength of spinodal decomposition (Cahn, Acta Metall. 9, 795, 1961):
//! λ = 4π √(−κ / F''), with κ = −(ξ²/4) × the curvature of the regular-solution energy.

mod section;

use std::f64::consts::PI;
use std::sync::Arc;

use schemars::JsonSchema;
use serde::Deserialize;
use spinodal_core::result::{RunResult, WavelengthRow, composition, labelled};
use spinodal_core::{
    Analysis, Context, Error, FreeEnergy, Instability, Plugin, Polynomial, PolynomialRegression,
    Result, Solution, Surface, SurfaceTerm, SystemRequest, Term, register,
};
use spinodal_crystal::{Composition, Parent};

/// ξ²/r² for a Lennard-Jones interaction (Cahn and Hilliard, J. Chem. Phys. 28, 258, 1958).
const INTERACTION_RANGE_SQUARED: f64 = 11.0 / 7.0;
const NANOMETRE_PER_ANGSTROM: f64 = 0.1;
const CURVE_STEPS: u32 = 60;
const MOST_UNDERCOOLINGS: usize = 200;

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Cahn {
    /// How far below the spinodal to give the wavelength, in K.
    pub undercooling: Vec<f64>,
    /// Let χ lower the gradient energy of the corrected wavelength too.
    pub corrected_omega: bool,
}

impl Default for Cahn {
    fn default() -> Self {
        Self { undercooling: vec![10.0, 25.0, 50.0, 100.0, 200.0], corrected_omega: false }
    }
}

register!(Analysis, "cahn", "The fastest-growing wavelength below the spinodal", Cahn);

impl Plugin for Cahn {
    fn check(&self, _: &SystemRequest, _: &Context) -> Result<()> {
        if (1..=MOST_UNDERCOOLINGS).contains(&self.undercooling.len())
            && self.undercooling.iter().all(|&by| by > 0.0)
        {
            return Ok(());
        }
        let remedy =
            format!("give 1 to {MOST_UNDERCOOLINGS} positive numbers of K, as in [10, 50]");
        Err(Error::input("an undercooling is not positive, or there are none or too many", remedy)
            .in_setting("undercooling"))
    }
}

impl Analysis for Cahn {
    fn analyse(
        &self,
        solution: &Solution<'_>,
        result: &mut RunResult,
        context: &Context,
    ) -> Result<()> {
        self.tabulate(solution, result, context)?;
        context.publish(section::section(result))
    }
}

impl Cahn {
    fn tabulate(
        &self,
        solution: &Solution<'_>,
        result: &mut RunResult,
        context: &Context,
    ) -> Result<()> {
        let Some(critical) = &result.critical else { return Ok(()) };
        let chi = result
            .correction
            .as_ref()
            .and_then(|correction| correction.details.chi_mix)
            .filter(|_| self.corrected_omega);
        let Some(model) = Wavelengths::new(solution, chi.unwrap_or(0.0), context) else {
            return Ok(());
        };

        let off_grid = result.focus.iter().filter(|focus| {
            !solution.fitted.grid.points.iter().any(|known| known.same_as(&composition(&focus.x)))
        });
        for point in result.spinodal.iter().chain(off_grid) {
            result.wavelength.extend(model.rows(
                &composition(&point.x),
                [point.t, point.t_uncorrected],
                &self.undercooling,
            ));
        }
        let deepest = self.undercooling.iter().copied().fold(0.0, f64::max);
        let mut steps: Vec<f64> = (1..=CURVE_STEPS)
            .map(|step| deepest * f64::from(step) / f64::from(CURVE_STEPS))
            .collect();
        steps.retain(|step| self.undercooling.iter().all(|asked| (asked - step).abs() > 1e-9));
        steps.extend(&self.undercooling);
        steps.sort_by(f64::total_cmp);
        let mut places: Vec<Composition> = result
            .focus
            .iter()
            .map(|focus| &focus.x)
            .chain([&critical.x])
            .map(composition)
            .collect();
        places.dedup_by(|a, b| a.same_as(b));
        for x in places {
            let limit = |free_energy| {
                solution
                    .fitted
                    .method
                    .solver
                    .limit(free_energy, &x)
                    .map(|limit| limit.temperature())
            };
            let limits = [limit(&solution.free_energy)?, limit(&solution.fitted.free_energy)?];
            result.wavelength_curve.extend(model.rows(&x, limits, &steps));
        }
        if let Some(sample) = &mut result.sample {
            sample.lambda_nm = model.corrected(&composition(&sample.x), sample.t);
        }
        let undefined = result.wavelength.iter().filter(|row| row.lambda_nm.is_none()).count();
        if undefined > 0 {
            let message = format!(
                "{undefined} of {} wavelengths are null: there the solution is stable again, or the regular-solution \
                 fit gives no positive gradient energy",
                result.wavelength.len()
            );
            match 10 * undefined > result.wavelength.len() {
                true => context.warn("wavelength_undefined", message),
                false => context.notice(message),
            }
        }
        Ok(())
    }
}

struct Wavelengths<'a> {
    solution: &'a Solution<'a>,
    /// The regular-solution fit of each series, with its weight.
    regular: Vec<SurfaceTerm>,
    /// −χ times the regular-solution fit of E_si.
    regular_correction: SurfaceTerm,
    /// Sites per Å³.
    density: Polynomial,
    /// For each site fraction, r / (volume per site)^(1/3) of its sublattice.
    spacings: Vec<f64>,
}

impl<'a> Wavelengths<'a> {
    /// `None`, with a warning, where the data give no wavelength.
    fn new(solution: &'a Solution<'a>, chi: f64, context: &Context) -> Option<Self> {
        let (fitted, statistics) = (&solution.fitted, &solution.fitted.statistics);
        let lacking = |what: &str| {
            context.warn("no_wavelength", format!("there is no wavelength without {what}"))
        };
        let groups =
            fitted.tiles.groups.iter().zip(&statistics.points).filter(|(_, point)| point.in_fit);
        let densities: Option<Vec<f64>> = groups
            .map(|(group, _)| {
                group.average(fitted.method.t_pocc, |result| Some(result.volume?.recip()))
            })
            .collect();
        let (parent, densities) = match (&fitted.tiles.system.parent, densities) {
            (Some(parent), Some(densities)) => (parent, densities),
            _ if fitted.space().is_join() => {
                context.warn("no_wavelength", "there is no wavelength along a join");
                return None;
            }
            (parent, densities) => {
                let volumes = densities
                    .is_none()
                    .then_some("the volume of every tile (add a `volume` column)");
                let lattice = parent.is_none().then_some("a lattice (name it with `--lattice`)");
                lacking(&volumes.into_iter().chain(lattice).collect::<Vec<_>>().join(" and "));
                return None;
            }
        };
        let Ok(regression) = PolynomialRegression::regular_solution(
            fitted.space(),
            &statistics.fitted_compositions(),
        ) else {
            lacking("compositions that determine a regular solution");
            return None;
        };
        let fit = |values: &[f64]| Arc::new(regression.polynomial(&statistics.select(values)));
        let regular = statistics.series.iter().map(|series| SurfaceTerm {
            name: series.name.clone(),
            surface: fit(&series.values),
            weight: series.weight.clone(),
        });
        let self_interaction: Vec<f64> =
            statistics.points.iter().map(|point| point.self_interaction).collect();
        Some(Self {
            solution,
            regular: regular.collect(),
            regular_correction: SurfaceTerm::scaled(
                "self-interaction",
                fit(&self_interaction),
                -chi,
            ),
            density: regression.polynomial(&densities),
            spacings: spacings(parent),
        })
    }

    /// `limits` are the corrected and the uncorrected T_sp at `x`.
    fn rows(
        &self,
        x: &Composition,
        limits: [Option<f64>; 2],
        undercoolings: &[f64],
    ) -> Vec<WavelengthRow> {
        let fitted = &self.solution.fitted;
        let below = |limit: Option<f64>, by: f64| {
            Some(limit? - by).filter(|t| *t >= fitted.method.solver.floor)
        };
        let row = |&undercooling: &f64| {
            let t = below(limits[0], undercooling)?;
            Some(WavelengthRow {
                x: labelled(fitted.space(), x),
                undercooling,
                t,
                lambda_nm: self.corrected(x, t),
                lambda_uncorrected_nm: below(limits[1], undercooling)
                    .and_then(|t| self.wavelength(&fitted.free_energy, None, x, t)),
            })
        };
        undercoolings.iter().filter_map(row).collect()
    }

    fn corrected(&self, x: &Composition, t: f64) -> Option<f64> {
        self.wavelength(&self.solution.free_energy, Some(&self.regular_correction), x, t)
    }

    /// In nm, along the softest direction; `None` where F'' ≥ 0 or κ ≤ 0.
    fn wavelength(
        &self,
        free_energy: &FreeEnergy,
        correction: Option<&SurfaceTerm>,
        x: &Composition,
        t: f64,
    ) -> Option<f64> {
        let Instability { curvature, direction } = Instability::at(free_energy, x, t)?;
        let regular: f64 = self
            .regular
            .iter()
            .chain(correction)
            .map(|term| direction.dot(&(term.hessian(x, t) * &direction)))
            .sum();
        // A mode on several sublattices takes their r² by its share of each.
        let spacing_squared: f64 = direction
            .iter()
            .zip(&self.spacings)
            .map(|(share, spacing)| (share * spacing).powi(2))
            .sum();
        let density = self.density.value(x);
        let kappa =
            -0.25 * INTERACTION_RANGE_SQUARED * spacing_squared / density.cbrt().powi(2) * regular;
        (curvature < 0.0 && kappa > 0.0 && density > 0.0)
            .then(|| NANOMETRE_PER_ANGSTROM * 4.0 * PI * (-kappa / curvature).sqrt())
    }
}

fn spacings(parent: &Parent) -> Vec<f64> {
    let mixing =
        parent.space.sublattices.iter().enumerate().filter(|(_, sublattice)| sublattice.mixes());
    let spacing =
        |index| parent.nearest_neighbour_distance(index) / parent.volume_per_site().cbrt();
    mixing.flat_map(|(index, sublattice)| vec![spacing(index); sublattice.species.len()]).collect()
}
