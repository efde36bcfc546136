//! Energies from VASP and Quantum ESPRESSO: one folder a tile, from the user's template.

mod code;
mod espresso;
mod namelist;
mod review;
mod start;
#[cfg(test)]
mod tests;
mod vasp;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use schemars::JsonSchema;
use serde::Deserialize;
use spinodal_core::result::EnergySource;
use spinodal_core::{
    Context, EnergyProvider, Error, MissingTiles, Plugin, Result, System, SystemRequest, Tile,
    TileState,
};
use spinodal_crystal::Species;
use spinodal_formats::input::read_text;
use spinodal_jobs::{Batch, ExecutorSettings};

use code::{Code, Motion};
use espresso::Espresso;
use start::Start;
use vasp::Vasp;

/// In 1/Å. The finest gives an fcc metal a mesh of about 270³.
const K_SPACINGS: std::ops::RangeInclusive<f64> = 0.01..=10.0;
const MOST_RESTARTS: usize = 100;

/// Relaxes each tile with VASP or Quantum ESPRESSO's pw.x.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Dft {
    /// An INCAR, or an input of pw.x. The structure and the k-points are ours to add.
    pub template: Option<PathBuf>,
    /// The program; by default the one that the template is written for.
    pub code: Option<CodeName>,
    /// Lines of `sh` that start it, such as `srun vasp_std`. By default `vasp_std` or `pw.x`.
    pub command: Option<String>,
    /// The folder with `Ti/POTCAR` and so on, or with UPF files. For pw.x the template may name it.
    pub pseudo_dir: Option<PathBuf>,
    /// The POTCAR's folder (`Ti: Ti_sv`) or the UPF file of an element, where its symbol does not decide.
    #[schemars(with = "BTreeMap<String, String>")]
    pub pseudopotentials: BTreeMap<Species, String>,
    /// Settings with a value for each element, as in `MAGMOM: {Fe: 3}`, `LDAUU: {Fe: 4}` or `starting_magnetization: {Fe: 0.5}`.
    #[schemars(with = "BTreeMap<String, BTreeMap<String, f64>>")]
    pub per_element: BTreeMap<String, BTreeMap<Species, f64>>,
    /// The largest distance between k-points in 1/Å, with the 2π, as VASP's KSPACING.
    pub k_spacing: f64,
    /// The volume in Å³ that each atom of an element brings to a tile at its start. By default tiles start at the parent's volume.
    #[schemars(with = "BTreeMap<String, f64>")]
    pub volumes: BTreeMap<Species, f64>,
    /// How often an unfinished relaxation goes on from its last geometry, or a killed job is repeated.
    pub restarts: usize,
    /// Whether tiles that fail `stop` the run, or it may go on without them (`allow`).
    pub missing: MissingTiles,
    /// Where the jobs run; by default as the pipeline's `executor` says, or else `local`.
    pub executor: Option<ExecutorSettings>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, JsonSchema)]
pub enum CodeName {
    #[serde(rename = "vasp", alias = "VASP")]
    Vasp,
    #[serde(rename = "pw.x", alias = "qe", alias = "espresso", alias = "quantum-espresso")]
    Espresso,
}

spinodal_core::register!(EnergyProvider, "dft", "Relaxes tiles with VASP or Quantum ESPRESSO", Dft);

impl Default for Dft {
    fn default() -> Self {
        Self {
            template: None,
            code: None,
            command: None,
            pseudo_dir: None,
            pseudopotentials: BTreeMap::new(),
            per_element: BTreeMap::new(),
            k_spacing: 0.2,
            volumes: BTreeMap::new(),
            restarts: 3,
            missing: MissingTiles::Stop,
            executor: None,
        }
    }
}

impl Dft {
    fn template_path(&self, context: &Context) -> Result<PathBuf> {
        self.template.as_deref().map(|path| context.resolve(path)).ok_or_else(|| {
            let remedy =
                "name an INCAR or an input of pw.x: `template: FILE`, or `--set dft.template=FILE`";
            Error::input("`dft` needs a template", remedy)
        })
    }

    /// Reads the template and the pseudopotentials of `elements`.
    fn load(&self, elements: &[Species], context: &Context) -> Result<Box<dyn Code>> {
        let path = self.template_path(context)?;
        let text = read_text(&path).map_err(|error| error.in_setting("template"))?;
        let has_namelist = text.lines().any(|line| line.trim_start().starts_with('&'));
        let guess = if has_namelist { CodeName::Espresso } else { CodeName::Vasp };
        Ok(match self.code.unwrap_or(guess) {
            CodeName::Vasp => Box::new(Vasp::load(self, &text, &path, elements, context)?),
            CodeName::Espresso => Box::new(Espresso::load(self, &text, &path, elements, context)?),
        })
    }

    fn check_numbers(&self, elements: &[Species]) -> Result<()> {
        let refuse = |key: &str, problem: String, remedy: String| {
            Err(Error::input(format!("`{key}` {problem}"), remedy).in_setting(key))
        };
        if !K_SPACINGS.contains(&self.k_spacing) {
            let remedy = format!(
                "give {} to {} per Å; metals need about 0.15",
                K_SPACINGS.start(),
                K_SPACINGS.end()
            );
            return refuse("k_spacing", format!("cannot be {}", self.k_spacing), remedy);
        }
        if self.restarts > MOST_RESTARTS {
            return refuse(
                "restarts",
                format!("cannot be {}", self.restarts),
                format!("allow at most {MOST_RESTARTS}"),
            );
        }
        if self.command.as_ref().is_some_and(|command| command.trim().is_empty()) {
            return refuse(
                "command",
                "is empty".into(),
                "name the program, as in `srun vasp_std`".into(),
            );
        }
        let has_volume = |element| {
            self.volumes.get(element).is_some_and(|volume| (1.0..=1000.0).contains(volume))
        };
        match elements.iter().find(|element| !self.volumes.is_empty() && !has_volume(element)) {
            Some(element) => refuse(
                "volumes",
                format!("has no usable value for {element}"),
                "give every element 1 to 1000 Å³".into(),
            ),
            None => Ok(()),
        }
    }

    fn batch(&self, code: &dyn Code, starts: &[Start<'_>]) -> Batch {
        let threads = r#"export OMP_NUM_THREADS="${OMP_NUM_THREADS:-${SLURM_CPUS_PER_TASK:-1}}""#;
        Batch {
            kind: "dft".into(),
            key: format!(
                "{} {} {:?} {:?}",
                code.key(),
                self.k_spacing,
                self.per_element,
                self.volumes
            ),
            shared: code.shared(),
            jobs: starts.iter().map(|start| start.job(code)).collect(),
            command: format!("{threads}\n{}", code.command(self.command.as_deref().map(str::trim))),
            output: code.output().into(),
            restarts: self.restarts,
            resumes: false,
            // The command may well use the whole machine.
            processes: 1,
            missing: self.missing,
        }
    }
}

impl Plugin for Dft {
    fn check(&self, request: &SystemRequest, context: &Context) -> Result<()> {
        self.check_numbers(&request.elements())?;
        ExecutorSettings::chosen(self.executor.as_ref(), context)?;
        self.load(&request.elements(), context).map(drop)
    }
}

impl EnergyProvider for Dft {
    fn source(&self, system: &System, context: &Context) -> Result<EnergySource> {
        let code = self.load(&system.space.elements(), context)?;
        context.record_input(&self.template_path(context)?)?;
        code.record(context);
        let held = match code.motion() {
            Motion::None => Some("neither the cell nor the atoms"),
            Motion::Atoms => Some("the atoms but not the volume"),
            Motion::Volume => None,
        };
        if let Some(held) = held {
            let message = format!(
                "the template relaxes {held}, so strain adds to the mixing energies. The method wants ISIF = 3, or calculation = 'vc-relax'"
            );
            context.warn("not_relaxed", message);
        }
        Ok(EnergySource {
            name: "dft".into(),
            description: format!("{}, with k-points at most {} per Å apart", code.name(), self.k_spacing),
            trust: "First-principles energies, as good as the template's functional and cutoff and the k-points.".into(),
        })
    }

    fn evaluate(
        &self,
        system: &System,
        tiles: &[&Tile],
        context: &Context,
    ) -> Result<Vec<TileState>> {
        let elements = system.space.elements();
        self.check_numbers(&elements)?;
        let code = self.load(&elements, context)?;
        let executor =
            ExecutorSettings::chosen(self.executor.as_ref(), context)?.unwrap_or_default();
        let starts: Vec<Start<'_>> =
            tiles.iter().map(|tile| Start::new(tile, self)).collect::<Result<_>>()?;
        let review = |job: usize, folder: &Path, attempt, may_restart| {
            review::review(code.as_ref(), &starts[job], folder, attempt, may_restart)
        };
        let outcomes = self.batch(code.as_ref(), &starts).run(&executor, &review, context)?;
        review::collect(code.as_ref(), &starts, &outcomes, context)
    }

    fn missing_tiles(&self) -> MissingTiles {
        self.missing
    }

    fn runs_own_jobs(&self) -> bool {
        true
    }
}
