//! `beside`: the spinodal of a binary by another method, drawn beside the run's own.

use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::json;
use spinodal_core::pipeline::compute_energies;
use spinodal_core::result::{RunResult, labelled};
use spinodal_core::section::{Colour, Dash, Layer, Section};
use spinodal_core::{
    Analysis, Context, DEFAULT_T_POCC, Error, ErrorKind, Limit, Method, MissingTiles, Plugin,
    Result, Solution, Step, StepSpec, SystemRequest, TileSet, register, words,
};

const KEY: &str = "beside";

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Beside {
    /// What the figure calls the other method.
    pub name: String,
    /// Its ensemble, energy provider, model, fitter and correction. Without an ensemble it takes the
    /// run's tiles at rest, and any other role but the correction is by default the run's too.
    #[schemars(with = "Vec<serde_json::Value>")]
    pub steps: Vec<StepSpec>,
    /// With an ensemble, a crystal with more sites in its primitive cell is left out, as it takes long.
    pub most_sites: usize,
}

impl Default for Beside {
    fn default() -> Self {
        let steps = ["pocc", "cumulants", "vandermonde", "dvc"].map(StepSpec::named).to_vec();
        Self { name: "the paper's DVC".to_owned(), steps, most_sites: 2 }
    }
}

register!(
    Analysis,
    "beside",
    "Draws a binary's spinodal by another method beside this one",
    Beside
);

impl Plugin for Beside {
    fn check(&self, _: &SystemRequest, context: &Context) -> Result<()> {
        self.build(context).map(drop)
    }
}

/// The first of `steps` with a role.
macro_rules! step_of {
    ($steps:expr, $role:ident) => {
        $steps
            .iter()
            .find_map(|step| if let Step::$role(step) = step { Some(step.as_ref()) } else { None })
    };
}

impl Beside {
    fn build(&self, context: &Context) -> Result<Vec<Step>> {
        let mut roles = Vec::new();
        let build = |spec: &StepSpec| {
            let (step, role) = (context.build(spec)?, context.registry.get(&spec.name)?.role);
            let is_taken =
                !matches!(step, Step::EnergyTerm(_) | Step::Contribution(_) | Step::Analysis(_));
            if !is_taken || roles.contains(&role) {
                let remedy = "give at most one ensemble, provider, model, fitter and correction";
                return Err(Error::input(format!("`beside` cannot take `{}`", spec.name), remedy));
            }
            roles.push(role);
            Ok(step)
        };
        self.steps
            .iter()
            .map(build)
            .collect::<Result<_>>()
            .map_err(|error| error.in_setting("steps"))
    }

    fn tiles(
        &self,
        steps: &[Step],
        own: &TileSet,
        method: &Method<'_>,
        context: &Context,
    ) -> Result<TileSet> {
        let Some(ensemble) = step_of!(steps, Ensemble) else {
            let mut at_rest = own.clone();
            at_rest.temperatures.clear();
            return Ok(at_rest);
        };
        let request =
            SystemRequest { parent: own.system.parent.clone(), ..SystemRequest::default() };
        if request.parent.as_ref().is_some_and(|parent| parent.sites.len() > self.most_sites) {
            let message =
                format!("it takes long for a crystal of more than {} sites", self.most_sites);
            return Err(Error::input(message, "raise `beside.most_sites`"));
        }
        let mut tiles = ensemble.tiles(&request, context)?;
        if let Some(provider) = method.provider.filter(|_| !ensemble.supplies_energies()) {
            compute_energies(provider, &mut tiles, context)?;
        }
        tiles.settle_missing(MissingTiles::Allow, KEY, context)?;
        Ok(tiles)
    }

    fn section(&self, own: &Solution<'_>, solver: [f64; 2], context: &Context) -> Result<Section> {
        let steps = self.build(context)?;
        let correction = step_of!(steps, Correction);
        let method = Method {
            provider: step_of!(steps, EnergyProvider).or(own.fitted.method.provider),
            model: step_of!(steps, FreeEnergyModel).unwrap_or(own.fitted.method.model),
            fitter: step_of!(steps, Fitter).unwrap_or(own.fitted.method.fitter),
            solver: own.fitted.method.solver,
            t_pocc: correction.and_then(|correction| correction.t_pocc()).unwrap_or(DEFAULT_T_POCC),
        };
        let tiles = self.tiles(&steps, own.fitted.tiles, &method, context)?;
        let fitted = method.fit(&tiles, context)?;
        let corrected =
            correction.map(|correction| correction.correct(&fitted, context)).transpose()?;
        let free_energy = fitted.free_energy.with(corrected.unwrap_or_default().terms);

        let limits = fitted.grid.limits(&method.solver, &free_energy)?;
        let curve: Vec<[f64; 2]> = (fitted.grid.points.iter().zip(limits))
            .map(|(x, limit)| [x[1], limit.temperature().unwrap_or(f64::NAN)])
            .collect();
        let top = fitted.top_of(&free_energy)?;
        let (t, x) = (
            top.as_ref().and_then(|top| top.limit.temperature()),
            top.as_ref().map(|top| labelled(fitted.space(), &top.x)),
        );
        let is_above = top.is_some_and(|top| top.limit == Limit::AboveCeiling);
        let told = words::limit(solver, t.or(is_above.then_some(f64::INFINITY)));
        Ok(Section::new(KEY, "Another method")
            .data(json!({ "name": self.name, "t": t, "x": x, "spinodal": curve }))
            .line("Beside it", format!("{}: {told}", self.name))
            .overlay(Layer::line(curve).name(&self.name).colour(Colour::Purple).dash(Dash::DashDot))
            .inline())
    }
}

impl Analysis for Beside {
    /// The run's own answer stands whatever becomes of the other method.
    fn analyse(
        &self,
        solution: &Solution<'_>,
        result: &mut RunResult,
        context: &Context,
    ) -> Result<()> {
        let quiet = context.muted();
        let outcome = match solution.fitted.space().is_binary() {
            true => self.section(solution, result.temperature_range, &quiet),
            false => Err(Error::input("only a binary has one curve", "run it by itself")),
        };
        context.check_interrupt()?;
        match outcome {
            Ok(section) => {
                quiet.citations().iter().for_each(|reference| context.cite(reference));
                context.publish(section)
            }
            Err(error) if error.kind == ErrorKind::Waiting => Err(error),
            Err(Error { message, remedy, .. }) => {
                context.notice(format!("{} is not drawn: {message}; {remedy}", self.name));
                Ok(())
            }
        }
    }
}
