//! One tile's folder: `aflow.qmvasp.out`, and the elastic tensor of AEL.

use std::path::Path;
use std::sync::Arc;

use nalgebra::Matrix6;
use spinodal_core::{Context, Error, GPA_PER_EV_PER_CUBIC_ANGSTROM, Result, TileEnergy, TileState};
use spinodal_crystal::Structure;
use spinodal_formats::input::read_text;
use spinodal_formats::number;
use spinodal_formats::poscar::Poscar;

use crate::files::{self, Block};

pub(crate) const POSCAR_TAG: &str = "[VASP_POSCAR_MODE_EXPLICIT]";
const RESULTS: &str = "aflow.qmvasp.out";

pub(crate) struct Outcome {
    /// The enthalpy in eV per atom, or why there is none.
    pub energy: Result<f64, String>,
    pub is_static: bool,
    /// The last structure, of a failed run too.
    pub poscar: Option<Poscar>,
    /// eV/Å³, in the frame of the relaxed cell.
    elastic: Option<Box<Matrix6<f64>>>,
}

impl Outcome {
    fn failed(reason: String) -> Self {
        Self { energy: Err(reason), is_static: false, poscar: None, elastic: None }
    }

    /// The state of a tile that should have the atoms of `expected` on `sites` sites.
    pub fn state(&self, expected: &Structure, sites: f64) -> TileState {
        let (energy, relaxed) = match (&self.energy, &self.poscar) {
            (Ok(energy), Some(poscar)) => (energy, &poscar.structure),
            (Ok(_), None) => return TileState::Failed(format!("{RESULTS} has no structure")),
            (Err(reason), _) => return TileState::Failed(reason.clone()),
        };
        // AFLOW may relax the primitive cell of a tile, with fewer atoms.
        let (atoms, all) = (relaxed.len(), expected.len());
        let count = |species| relaxed.species.iter().filter(|one| **one == species).count();
        if expected.counts().iter().any(|&(species, due)| count(species) * all != due * atoms) {
            return TileState::Failed("its atoms are not those of the listed tile".into());
        }
        let filled = all as f64 / sites;
        TileState::Done(TileEnergy {
            energy: energy * filled,
            volume: Some(relaxed.volume() / atoms as f64 * filled),
            relaxed: Some(Arc::new(relaxed.clone())),
            elastic: self.elastic.clone(),
            ..TileEnergy::default()
        })
    }
}

/// A damaged result is a failed tile, not an error, so that all of them get listed.
pub(crate) fn read(
    folder: &Path,
    last_relaxation: Option<&str>,
    context: &Context,
) -> Result<Outcome> {
    let Some(path) = files::find(folder, RESULTS) else {
        let reason = if folder.is_dir() { format!("no {RESULTS}") } else { "no folder".into() };
        return Ok(Outcome::failed(reason));
    };
    let text = match read_text(&path) {
        Ok(text) => text,
        Err(error) => return Ok(Outcome::failed(format!("{RESULTS}: {}", error.message))),
    };
    context.record_input(&path)?;
    let stages = Block::whole(&text).blocks("[KBIN_ANALYZE]");
    let last = |kind: &str| stages.iter().rfind(|stage| stage.name.starts_with(kind));
    let Some(stage) = last("static").or(last("relax")) else {
        return Ok(Outcome::failed(format!("{RESULTS} has no finished stage")));
    };
    let is_static = stage.name.starts_with("static");
    let poscar_of = |stage: &Block<'_>| stage.blocks(POSCAR_TAG).last()?.poscar(&path).ok();
    let poscar = poscar_of(stage).or_else(|| stages.iter().rev().find_map(poscar_of));
    let due = last_relaxation.filter(|due| !is_static && stages.iter().all(|one| one.name != *due));
    let energy = match due {
        _ if !stage.is_closed => Err(format!("{RESULTS} is cut short in {}", stage.name)),
        Some(due) => Err(format!("it stopped after {}, before {due}", stage.name)),
        None => enthalpy(stage).ok_or(format!("{} has no enthalpy", stage.name)),
    };
    let is_static = is_static && energy.is_ok();
    Ok(Outcome { energy, is_static, poscar, elastic: elastic(folder, context)? })
}

/// AFLOW writes an exact zero where it found no energy.
fn enthalpy(stage: &Block<'_>) -> Option<f64> {
    let value = stage.values("H_atom=").last()?.split_whitespace().next()?;
    number::parse(value).filter(|enthalpy| *enthalpy != 0.0 && enthalpy.abs() < 1e6)
}

/// Only the coherent spinodal needs the tensor, so a damaged one is a warning.
fn elastic(folder: &Path, context: &Context) -> Result<Option<Box<Matrix6<f64>>>> {
    let Some(path) = files::find(folder, "AEL_elastic_tensor.json") else { return Ok(None) };
    context.record_input(&path)?;
    let tensor = read_text(&path).and_then(|text| {
        parse_elastic(&text).ok_or_else(|| Error::input("it has no stiffness tensor in GPa", ""))
    });
    let warn = |error: &Error| {
        let message = format!("{} is left out: {}; run AEL again", path.display(), error.message);
        context.warn("bad_elastic_tensor", message);
    };
    Ok(tensor.inspect_err(warn).ok().map(Box::new))
}

fn parse_elastic(text: &str) -> Option<Matrix6<f64>> {
    let json: serde_json::Value = serde_json::from_str(text).ok()?;
    let entry = |at: usize| {
        json["elastic_stiffness_tensor"][format!("c_{}{}", at / 6 + 1, at % 6 + 1)].as_f64()
    };
    let entries: Vec<f64> = (0..36).map(entry).collect::<Option<_>>()?;
    let is_in_gpa = json["units"].as_str().is_none_or(|units| units == "GPa");
    is_in_gpa.then(|| Matrix6::from_row_slice(&entries) / GPA_PER_EV_PER_CUBIC_ANGSTROM)
}
