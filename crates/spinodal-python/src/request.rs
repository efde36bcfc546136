//! `estimate`, `predict`, `analyze`, `run` and `tiles`, as the Python functions ask for them.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use serde::Deserialize;
use serde_json::{Value, json};
use spinodal::core::pipeline::{PipelineSpec, SystemSpec};
use spinodal::core::result::labelled;
use spinodal::core::{Context, PluginEntry, Registry, Result, Role, Step, StepSpec, TileSet};
use spinodal::output::{self, OutputFolder, RUN_FILES};
use spinodal::{Job, Plan, PresetFile, Recipe};
use spinodal_abi::RelaxedBy;

use crate::calculator::{PythonPotential, atoms_of};
use crate::correction::PythonCorrection;
use crate::session::Session;

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum Task {
    /// With the files of measurements.
    Estimate(Vec<PathBuf>),
    Predict,
    Analyze(PathBuf),
    Run(PathBuf),
    /// With the settings of `pocc`.
    Tiles(Value),
}

#[derive(Deserialize)]
struct Request {
    task: Task,
    /// A formula or a structure file.
    subject: Option<String>,
    system: SystemSpec,
    recipe: Recipe,
    /// A name or a file.
    preset: PathBuf,
    add: Vec<String>,
    plugins: Vec<PathBuf>,
    out: Option<PathBuf>,
    cache: bool,
    threads: usize,
}

/// Returns the JSON of the result (or null) and of the tiles.
#[pyfunction]
pub fn execute(
    python: Python<'_>,
    request: &str,
    calculator: Option<(String, Py<PyAny>)>,
    correction: Option<Py<PyAny>>,
) -> PyResult<(String, String)> {
    let (mut request, session): (Request, Arc<Session>) =
        (crate::errors::parse(request)?, Arc::default());
    let mut registry = Registry::linked();
    if let Some((name, function)) = calculator {
        let provider =
            PythonPotential { name, function: Arc::new(function), session: session.clone() };
        let construct = move |settings: &mut dyn erased_serde::Deserializer<'_>| {
            Ok(Step::EnergyProvider(Box::new(RelaxedBy {
                provider: provider.clone(),
                keys: erased_serde::deserialize(settings)?,
            })))
        };
        request.add(&mut registry, "calculator", Role::EnergyProvider, construct)?;
        request.cache = false;
    }
    if let Some(function) = correction {
        let correction =
            PythonCorrection { function: Arc::new(function), session: session.clone() };
        request.add(&mut registry, "function", Role::Correction, move |_| {
            Ok(Step::Correction(Box::new(correction.clone())))
        })?;
    }
    let mut context = Context::default();
    context.observer = session.clone();
    session.run(python, request.threads, move || {
        request
            .plugins
            .iter()
            .try_for_each(|library| spinodal_abi::load(library, &mut registry))?;
        context.registry = Arc::new(registry);
        request.execute(context)
    })
}

impl Request {
    /// Registers a Python object as a step, and puts it into the pipeline.
    fn add(
        &mut self,
        registry: &mut Registry,
        name: &str,
        role: Role,
        construct: impl Fn(&mut dyn erased_serde::Deserializer<'_>) -> Result<Step, erased_serde::Error>
        + Send
        + Sync
        + 'static,
    ) -> PyResult<()> {
        self.recipe.with.push(name.to_owned());
        let (name, description) =
            (name.to_owned(), "An object of the calling Python program".to_owned());
        let schema = Arc::new(|_: &mut schemars::SchemaGenerator| true.into());
        registry
            .add(PluginEntry { name, role, description, schema, construct: Arc::new(construct) })
            .map_err(crate::errors::raise)
    }

    fn execute(self, mut context: Context) -> Result<(String, String)> {
        context.cache = spinodal::default_cache().filter(|_| self.cache);
        context.out = self.out.clone().unwrap_or_else(|| spinodal::DEFAULT_OUT.into());
        let named = self.subject.as_deref().map(spinodal::system::spec_of).unwrap_or_default();
        let system =
            SystemSpec { formula: named.formula, structure: named.structure, ..self.system };
        let mut plan = Plan::new(self.recipe, PresetFile::find(&self.preset)?);
        plan.add = self.add;
        let mut job = match &self.task {
            Task::Estimate(measured) => match system.structure.clone() {
                Some(path) if system.substitute.is_empty() && Job::holds_energies(&path) => {
                    Job::estimate_from(
                        &path,
                        SystemSpec { structure: None, ..system },
                        &plan,
                        &context,
                    )?
                }
                _ => Job::predict_with(system, &plan, &context)?,
            }
            .measured(measured, &context)?,
            Task::Predict => Job::predict_with(system, &plan, &context)?,
            Task::Analyze(path) => Job::analyze_with(path, system, &plan, &context)?,
            Task::Run(path) => {
                Job::from_file_with(path, &plan, &context)?.asking(system.at, system.temperature)
            }
            Task::Tiles(settings) => {
                let spec = PipelineSpec::new(system, vec![StepSpec::new("pocc", settings.clone())]);
                return Ok((
                    "null".to_owned(),
                    rows(&Job::new(spec, &context.base).tiles(&context)?),
                ));
            }
        };
        self.out.iter().try_for_each(|out| OutputFolder::open(out)?.check_writable(RUN_FILES))?;
        let run = job.run(&context)?;
        context.check_interrupt()?;
        self.out
            .iter()
            .try_for_each(|out| output::save(&job, &run, &Default::default(), out, &[]))?;
        Ok((output::to_json(&run.result)?, rows(&run.tiles)))
    }
}

/// Each tile with its relaxed structure, or else its ideal one.
fn rows(set: &TileSet) -> String {
    let tiles =
        set.groups.iter().flat_map(|group| group.tiles.iter().map(move |tile| (group, tile)));
    let rows = tiles.map(|(group, tile)| {
        let structure =
            tile.result().and_then(|result| result.relaxed.as_ref()).or(tile.ideal.as_ref());
        json!({
            "id": tile.id,
            "x": labelled(&set.system.space, &group.x),
            "degeneracy": tile.degeneracy,
            "sampled": group.sample.is_some(),
            "energy_per_atom": tile.result().map(|result| result.energy),
            "volume_per_atom": tile.result().and_then(|result| result.volume),
            "atoms": structure.map(|structure| atoms_of(&structure.without_vacancies())),
        })
        .to_string()
    });
    format!("[{}]", rows.collect::<Vec<_>>().join(","))
}
