//! Slurm starts a preempted task anew, whether or not a driver is running. So the task itself must
//! see to it that its relaxation goes on from where it was, and that its output is kept.

use std::path::Path;

use spinodal_core::{Error, Result};
use spinodal_crystal::Structure;
use spinodal_formats::outputs::{self, OutputFormat};
use spinodal_formats::poscar;

use crate::Input;
use crate::folder::{Attempt, SCRIPT};

/// Leaves the last attempt of `job` as one that has yet to start, unless it needs a driver's verdict.
pub fn prepare(job: &Path) -> Result<()> {
    let attempt = Attempt::latest(job)?;
    if !attempt.was_killed() {
        return Ok(());
    }
    // With no energy yet there is nothing to lose, and a worker's tiles are in the cache.
    let Ok(output) = outputs::read(&attempt.folder.join(&attempt.record.output)) else {
        return attempt.clear_markers();
    };
    if !output.is_cut_short() {
        return Ok(());
    }
    let Some(next) = output.proposed.or(output.structure) else { return attempt.clear_markers() };
    let read = |name: &str| {
        let path = attempt.folder.join(name);
        std::fs::read(&path).map_err(|cause| Error::reading(&path, &cause))
    };
    let (changed, kept) = match output.format {
        OutputFormat::Pw => {
            let input = moved_pw_input(&String::from_utf8_lossy(&read("pw.in")?), &next);
            (Input::new("pw.in", input), &[SCRIPT][..])
        }
        _ => (
            Input::new("POSCAR", poscar::write(&next, "tile")),
            &[SCRIPT, "INCAR", "KPOINTS", "POTCAR"][..],
        ),
    };
    let kept = kept.iter().map(|name| Ok(Input::new(name, read(name)?)));
    attempt.go_on(&kept.chain([Ok(changed)]).collect::<Result<Vec<_>>>()?).map(drop)
}

/// An input of ours with another geometry, for a folder two levels below the study.
fn moved_pw_input(input: &str, structure: &Structure) -> String {
    let (mut moved, mut lines) = (String::new(), input.lines());
    while let Some(line) = lines.next() {
        let rows: Vec<[f64; 3]> = match line.split_whitespace().next() {
            Some("CELL_PARAMETERS") => <[[f64; 3]; 3]>::from(structure.cell).to_vec(),
            Some("ATOMIC_POSITIONS") => structure.fractional.iter().map(|&at| at.into()).collect(),
            _ => Vec::new(),
        };
        moved += &(line.replace("'../pseudo'", "'../../pseudo'") + "\n");
        for ([x, y, z], old) in rows.into_iter().zip(lines.by_ref()) {
            let label = old.split_whitespace().next().filter(|_| line.starts_with("ATOMIC"));
            moved += &format!("  {:2} {x:18.12} {y:18.12} {z:18.12}\n", label.unwrap_or_default());
        }
    }
    moved
}
