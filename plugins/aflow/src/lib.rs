//! Tiles and energies from a tree of AFLOW-POCC runs.

mod files;
mod run;
mod tile;

use std::path::{Path, PathBuf};

use schemars::JsonSchema;
use serde::Deserialize;
use spinodal_core::result::EnergySource;
use spinodal_core::{
    Context, Ensemble, Error, MissingTiles, Outliers, Plugin, Result, System, SystemRequest,
    TileGroup, TileSet, register,
};
use spinodal_crystal::{Formula, Parent};
use spinodal_records::{Account, Gathered, Per, Rules, parent_in_order};

use crate::run::Run;

/// Reads the runs below a folder as AFLOW leaves them, compressed or not: a folder with `aflow.in`
/// for each composition, and in it a folder `ARUN.POCC_*` for each tile.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Aflow {
    /// The folder that holds the runs of one system.
    pub path: PathBuf,
    /// What to do about tiles that are missing or did not finish.
    pub missing: MissingTiles,
    /// What to do about tiles whose energy has a modified z-score of 3.5 or more.
    pub outliers: Outliers,
}

register!(Ensemble, "aflow", "Tiles and energies from a tree of AFLOW-POCC runs", Aflow);

impl Plugin for Aflow {
    fn check(&self, _request: &SystemRequest, context: &Context) -> Result<()> {
        if !self.path.as_os_str().is_empty() && context.resolve(&self.path).is_dir() {
            return Ok(());
        }
        let message = format!("there is no folder `{}`", self.path.display());
        Err(Error::input(message, "give the folder of the runs, as in `aflow: {path: AlZn}`")
            .in_setting("path"))
    }
}

impl Ensemble for Aflow {
    fn tiles(&self, request: &SystemRequest, context: &Context) -> Result<TileSet> {
        let root = context.resolve(&self.path);
        let runs = read_runs(&root, context)?;
        let parent = common_parent(&runs, request).map_err(|error| error.in_file(&root))?;
        let (mut groups, mut static_runs) = (Vec::<TileGroup>::new(), 0);
        let progress = context.progress("reading AFLOW runs", runs.len());
        for run in &runs {
            context.check_interrupt()?;
            let (group, statics) = run.group(&parent, context)?;
            if let Some(twin) = groups.iter().position(|other| other.x.same_as(&group.x)) {
                let message = format!("`{}` has the same composition", runs[twin].input.display());
                return Err(Error::input(message, "keep one run of each").in_file(&run.input));
            }
            groups.push(group);
            static_runs += statics;
            progress.advance(1);
        }
        drop(progress);
        // AFLOW states the composition, the weight and the unit of every tile.
        let set = TileSet::new(System::on(parent), groups);
        let mut account = Account::new(&root, "aflow", "runs", set.tile_count());
        (account.energy, account.per) = ("H_atom".to_owned(), Some(Per::Atom));
        account.reading = "the enthalpies are per atom, as AFLOW gives them".to_owned();
        let mut rules = Rules::new("aflow", "");
        (rules.missing, rules.outliers) = (self.missing, self.outliers);
        let finished = set.groups.iter().flat_map(TileGroup::finished).count();
        let settled = Gathered::new(set, account).settle(&rules, context);
        let Gathered { tiles: mut set, account, .. } =
            settled.map_err(|error| error.in_file(&root))?;
        set.source = Some(describe_source(static_runs, finished, context));
        account.publish(context)?;
        context.cite("K. Yang, C. Oses, S. Curtarolo, Chem. Mater. 28, 6484 (2016)");
        Ok(set)
    }

    fn supplies_energies(&self) -> bool {
        true
    }
}

/// Whether the tree below `root` has an AFLOW-POCC run.
pub fn holds_runs(root: &Path) -> bool {
    files::inputs_below(root).flatten().any(|input| !matches!(Run::read(&input), Ok(None)))
}

fn read_runs(root: &Path, context: &Context) -> Result<Vec<Run>> {
    let mut runs = Vec::new();
    for input in files::inputs_below(root) {
        let input = input?;
        match Run::read(&input)? {
            Some(run) => runs.push(run),
            None => context.notice(format!("{} is no POCC run and is left out", input.display())),
        }
    }
    if runs.is_empty() {
        let remedy = "give the folder above those of the compositions, each with its aflow.in";
        return Err(Error::input("the folder holds no AFLOW-POCC run", remedy).in_file(root));
    }
    Ok(runs)
}

/// The parent of the first run with the species of all runs, in the order that the user asks for.
fn common_parent(runs: &[Run], request: &SystemRequest) -> Result<Parent> {
    let parent = run::joint_parent(runs)?;
    let found = Formula::of_space(&parent.space);
    if let Some(lattice) = &request.lattice
        && Parent::from_lattice(lattice, &found)?.space_group != parent.space_group
    {
        let message =
            format!("the runs have the space group {}, not {lattice}", parent.space_group);
        return Err(Error::input(message, "leave out the lattice: aflow.in gives it"));
    }
    let Some(space) = request.space() else { return Ok(parent) };
    parent_in_order(&parent, &space).ok_or_else(|| {
        let message = format!("the runs are of {found}, not {}", Formula::of_space(&space));
        Error::input(message, "leave out the system: aflow.in gives it")
    })
}

fn describe_source(static_runs: usize, tiles: usize, context: &Context) -> EnergySource {
    let stage = if static_runs == 0 { "last relaxations" } else { "static runs" };
    if (1..tiles).contains(&static_runs) {
        context.warn(
            "mixed_stages",
            format!(
                "{static_runs} of {tiles} energies are from static runs and the others from \
                 relaxations, which can differ by meV per atom; finish the static runs"
            ),
        );
    }
    EnergySource {
        name: "aflow".into(),
        description: format!("VASP enthalpies of the {stage} of AFLOW-POCC"),
        trust: "The energies are as good as the functional and the convergence of the runs.".into(),
    }
}
