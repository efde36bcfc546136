//! Energies from VASP and Quantum ESPRESSO: one folder a tile, from the user's template.

mod code;
mod espresso;
mod incar;
mod mesh;
mod namelist;
mod per_element;
mod pw_template;
mod review;
mod settings;
mod start;
#[cfg(test)]
mod tests;
mod vasp;

use std::path::{Path, PathBuf};

use spinodal_core::result::EnergySource;
use spinodal_core::{
    Context, EnergyProvider, Error, GPA_PER_EV_PER_CUBIC_ANGSTROM, MissingTiles, Plugin, Result,
    System, SystemRequest, Tile, TileState,
};
use spinodal_crystal::Species;
use spinodal_formats::input::read_text;
use spinodal_jobs::{Batch, ExecutorSettings};

use code::Code;
use espresso::Espresso;
use per_element::Source;
pub use settings::{CodeName, Dft};
use start::Start;
use vasp::Vasp;

spinodal_core::register!(EnergyProvider, "dft", "Relaxes tiles with VASP or Quantum ESPRESSO", Dft);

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
        let source = Source { text: &text, path: &path };
        Ok(match self.code.unwrap_or(guess) {
            CodeName::Vasp => Box::new(Vasp::load(self, source, elements, context)?),
            CodeName::Espresso => Box::new(Espresso::load(self, source, elements, context)?),
        })
    }

    /// Version 0.1 wrote other meshes and moments. Where its jobs are there and sound, the run goes
    /// on with those, since they may have cost days.
    fn as_begun<'a>(
        &self,
        code: Box<dyn Code>,
        tiles: &[&'a Tile],
        context: &Context,
    ) -> Result<(Box<dyn Code>, Vec<Start<'a>>)> {
        let starts: Vec<_> =
            tiles.iter().map(|tile| Start::new(tile, self)).collect::<Result<_>>()?;
        let Some(former) = code.former() else { return Ok((code, starts)) };
        let plain: Vec<_> =
            tiles.iter().map(|tile| Start::with_plain_mesh(tile, self)).collect::<Result<_>>()?;
        let (now, then) = (self.batch(code.as_ref(), &starts), self.batch(former.as_ref(), &plain));
        let mut pairs = now.jobs.iter().zip(&then.jobs).zip(then.existing(context));
        if !pairs.any(|((new, old), exists)| exists && new != old) {
            return Ok((code, starts));
        }
        context.notice(
            "these jobs were begun by an earlier version and keep its inputs, whose k-point meshes \
             may lack the symmetry of their tiles; another `--out` starts anew",
        );
        Ok((former, plain))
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
        if let Some(held) = code.held() {
            let message = format!(
                "the template holds {held}, so strain may add to the mixing energies. A full \
                 relaxation has ISIF = 3, or calculation = 'vc-relax' with no cell_dofree"
            );
            context.warn("not_relaxed", message);
        }
        let gigapascals = code.pressure() * GPA_PER_EV_PER_CUBIC_ANGSTROM;
        if gigapascals != 0.0 {
            context.notice(format!(
                "the template sets a pressure of {gigapascals:.2} GPa (PSTRESS, or press), so each \
                 tile counts with its enthalpy E + PV"
            ));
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
        let (code, starts) = self.as_begun(code, tiles, context)?;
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
