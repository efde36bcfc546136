//! Embedded-atom energies: Zhou's 16 metals built in, or a LAMMPS `eam/alloy` or `eam/fs` file.

mod potential;
mod setfl;
mod spline;
mod zhou;

use std::path::PathBuf;
use std::sync::Arc;

use schemars::JsonSchema;
use serde::Deserialize;
use spinodal_atomistic::{relax_tiles, relaxing_plugin};
use spinodal_core::result::EnergySource;
use spinodal_core::{
    Context, EnergyProvider, MissingTiles, Plugin, Potential, Result, System, SystemRequest, Tile,
    TileState,
};
use spinodal_crystal::Species;

pub use potential::EmbeddedAtom;
pub use zhou::builtin_covers;

relaxing_plugin! {
    /// Relaxes the tiles with an embedded-atom potential.
    #[derive(Debug, Clone, Deserialize, JsonSchema)]
    pub struct Eam {
        /// A LAMMPS eam/alloy or eam/fs file. Without one, Zhou's parameters serve for Ag, Al, Au,
        /// Co, Cu, Fe, Mg, Mo, Ni, Pb, Pd, Pt, Ta, Ti, W and Zr.
        pub model: Option<PathBuf> = None,
    }
}

spinodal_core::register!(
    EnergyProvider,
    "eam",
    "Embedded-atom energies: 16 metals built in, or a LAMMPS file",
    Eam
);

impl Eam {
    fn load(&self, elements: &[Species], context: &Context) -> Result<EmbeddedAtom> {
        let Some(path) = &self.model else { return EmbeddedAtom::zhou(elements) };
        let potential = EmbeddedAtom::read(&context.resolve(path))?;
        for &element in elements {
            potential.index_of(element).map_err(|error| error.in_setting("model"))?;
        }
        Ok(potential)
    }
}

impl Plugin for Eam {
    fn check(&self, request: &SystemRequest, context: &Context) -> Result<()> {
        self.relaxation().check()?;
        self.load(&request.elements(), context).map(drop)
    }
}

impl EnergyProvider for Eam {
    fn source(&self, system: &System, context: &Context) -> Result<EnergySource> {
        let (description, trust) = if let Some(path) = &self.model {
            let name = path.file_name().unwrap_or_default().display().to_string();
            let sha256 = spinodal_core::files::sha256_of_file(&context.resolve(path))?;
            context.record_model(&name, &sha256);
            (
                format!("embedded-atom potential {name}"),
                "As good as the file: check that it was fitted to this alloy's mixing energy, since \
                 10 meV/atom at x = 1/2 moves the critical temperature by about 230 K.",
            )
        } else {
            let potential = EmbeddedAtom::zhou(&system.space.elements())?;
            context.record_model(&potential.name, &potential.sha256);
            context.cite(
                "X. W. Zhou, R. A. Johnson and H. N. G. Wadley, Phys. Rev. B 69, 144113 (2004), \
                 doi:10.1103/PhysRevB.69.144113",
            );
            (
                "Zhou's embedded-atom potential (2004)".to_owned(),
                "Rough: it was fitted to pure metals only, so a mixing energy can be off by a factor \
                 of three (Au-Pt) or have the wrong sign (Au-Ni).",
            )
        };
        Ok(EnergySource { name: "eam".to_owned(), description, trust: trust.to_owned() })
    }

    fn evaluate(
        &self,
        system: &System,
        tiles: &[&Tile],
        context: &Context,
    ) -> Result<Vec<TileState>> {
        let potential = self.load(&system.space.elements(), context)?;
        relax_tiles(&potential, &self.relaxation(), system, tiles, context)
    }

    fn potential(
        &self,
        elements: &[Species],
        context: &Context,
    ) -> Result<Option<Arc<dyn Potential>>> {
        Ok(Some(Arc::new(self.load(elements, context)?)))
    }

    fn missing_tiles(&self) -> MissingTiles {
        self.missing
    }
}
