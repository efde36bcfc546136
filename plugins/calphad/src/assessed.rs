//! The spinodal of a database beside that of a run.

use std::path::PathBuf;

use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::json;
use spinodal_core::result::{RunResult, labelled};
use spinodal_core::section::{Colour, Dash, Layer, Section};
use spinodal_core::{
    Analysis, Context, Error, Grid, Plugin, Result, Solution, Solver, SystemRequest, register,
};
use spinodal_crystal::{CompositionSpace, Formula};
use spinodal_formats::tdb;

use crate::choice;
use crate::gibbs::Gibbs;

const CURVE_STEPS: usize = 100;

/// Draws the spinodal of a CALPHAD database beside the result.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Assessed {
    /// The TDB file.
    pub path: PathBuf,
    /// The phase, such as FCC_A1; by default the one on the system's lattice.
    pub phase: Option<String>,
}

register!(
    Analysis,
    "assessed",
    "Draws the spinodal of a CALPHAD database beside the result",
    Assessed
);

impl Assessed {
    fn load(
        &self,
        space: &CompositionSpace,
        lattice: Option<&str>,
        context: &Context,
    ) -> Result<(std::sync::Arc<Gibbs>, String)> {
        let path = context.resolve(&self.path);
        let database = tdb::read(&path)?;
        context.record_input(&path)?;
        let formula = Formula::of_space(space);
        let solution =
            choice::solution(&database, &formula, self.phase.as_deref(), lattice, "assessed");
        let solution = solution.map_err(|error| error.in_file(&path))?;
        if solution.space.labels() != space.labels() {
            let message = format!(
                "the phase {} is {}, not {formula}",
                solution.phase.name,
                Formula::of_space(&solution.space)
            );
            return Err(Error::input(message, "choose a phase with the sublattices of the system")
                .in_file(&path));
        }
        Ok((Gibbs::new(&database, &solution, context)?, solution.phase.name.clone()))
    }
}

impl Plugin for Assessed {
    fn check(&self, request: &SystemRequest, context: &Context) -> Result<()> {
        if !context.resolve(&self.path).is_file() {
            let remedy = "give the database's path, as in `assessed: {path: alzn.tdb}`";
            return Err(Error::input(
                format!("there is no file `{}`", self.path.display()),
                remedy,
            )
            .in_setting("path"));
        }
        // A long run should not end on a phase that the database lacks.
        match request.space().filter(|_| request.lattice.is_some() || self.phase.is_some()) {
            Some(space) => {
                self.load(&space, request.lattice.as_deref(), &context.muted()).map(drop)
            }
            None => tdb::read(&context.resolve(&self.path)).map(drop),
        }
    }
}

impl Analysis for Assessed {
    fn analyse(
        &self,
        solution: &Solution<'_>,
        _result: &mut RunResult,
        context: &Context,
    ) -> Result<()> {
        let system = &solution.fitted.tiles.system;
        let lattice =
            system.parent.as_ref().and_then(|parent| spinodal_records::lattice_named(&parent.name));
        let (gibbs, phase) = self.load(&system.space, lattice, context)?;
        let (free_energy, space, own) =
            (gibbs.free_energy(), &gibbs.space, solution.fitted.method.solver);
        let solver = Solver { ceiling: gibbs.ceiling().0.max(own.floor + 1.0), ..own };
        let grid = Grid::new(space, &space.end_members());
        let top = grid.top(&solver, &free_energy)?;
        let points =
            if space.is_binary() { space.lattice_points(CURVE_STEPS) } else { grid.points };
        let mut spinodal = Vec::new();
        for x in points.into_iter().filter(|x| !x.is_end_member()) {
            spinodal.push((solver.limit(&free_energy, &x)?.temperature(), x));
        }
        let name = format!("{phase} of {}", self.path.file_name().unwrap_or_default().display());
        let said = match top.as_ref().map(|top| (top.limit.temperature(), space.describe(&top.x))) {
            Some((Some(t), place)) => format!("{t:.0} K at {place}, in {name}"),
            Some((None, _)) => format!("unstable even at {:.0} K, in {name}", solver.ceiling),
            None => format!("no spinodal above {:.0} K, in {name}", solver.floor),
        };
        let point = |t: Option<f64>, x| json!({"x": labelled(space, x), "t": t});
        let data = json!({
            "phase": phase,
            "critical": top.as_ref().map(|top| point(top.limit.temperature(), &top.x)),
            "spinodal": spinodal.iter().map(|(t, x)| point(*t, x)).collect::<Vec<_>>(),
        });
        let mut section = Section::new("assessed", "The assessed spinodal")
            .data(data)
            .line("Assessed top", &said)
            .inline();
        let stretches = spinodal
            .split(|(t, _)| t.is_none())
            .filter(|stretch| space.is_binary() && !stretch.is_empty());
        for (index, stretch) in stretches.enumerate() {
            let curve: Vec<[f64; 2]> =
                stretch.iter().filter_map(|(t, x)| Some([x[1], (*t)?])).collect();
            let layer = Layer::line(curve).colour(Colour::Green).dash(Dash::Dashed);
            section =
                section.overlay(if index == 0 { layer.name("assessed spinodal") } else { layer });
        }
        context.publish(section)
    }
}
