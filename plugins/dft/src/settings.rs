//! The settings of the step.

use std::collections::BTreeMap;
use std::path::PathBuf;

use schemars::JsonSchema;
use serde::Deserialize;
use spinodal_core::{Error, MissingTiles, Result};
use spinodal_crystal::Species;
use spinodal_jobs::ExecutorSettings;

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
    pub(crate) fn check_numbers(&self, elements: &[Species]) -> Result<()> {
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
}
