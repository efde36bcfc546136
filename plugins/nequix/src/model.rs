use std::path::Path;

use spinodal_core::{Calculator, Error, Potential, Result, files};
use spinodal_crystal::Species;

use crate::Instructions;
use crate::calculator::Workspace;
use crate::locality::Localised;
use crate::network::Network;
use crate::published::{PUBLISHED, Published};

/// Bytes; a hundred times the size of the published models.
pub(crate) const MAX_FILE_SIZE: u64 = 300 << 20;

/// A Nequix network with its weights (Koker et al., arXiv 2508.16067).
pub struct Model {
    network: Network,
    instructions: Instructions,
    sha256: String,
}

impl Model {
    /// Reads a `.nqx` file.
    pub fn read(path: &Path) -> Result<Self> {
        let instructions = chosen_instructions()?;
        Self::parse(&read_file(path)?, instructions).map_err(|error| error.in_file(path))
    }

    /// From the contents of a `.nqx` file.
    pub fn parse(bytes: &[u8], instructions: Instructions) -> Result<Self> {
        let network = Network::parse(bytes, instructions)?;
        Ok(Self { network, instructions, sha256: files::sha256(bytes) })
    }

    pub fn sha256(&self) -> &str {
        &self.sha256
    }

    pub fn elements(&self) -> &[Species] {
        &self.network.species
    }

    /// The published model with the same contents, if there is one.
    pub fn published(&self) -> Option<&'static Published> {
        PUBLISHED.iter().find(|published| published.sha256 == self.sha256)
    }

    /// Refuses elements that the model lacks.
    pub(crate) fn require(&self, elements: &[Species]) -> Result<()> {
        let mut atoms = elements.iter().filter(|species| !species.is_vacancy());
        atoms.try_for_each(|&species| self.network.require(species).map(drop))
    }
}

impl Potential for Model {
    fn fingerprint(&self) -> String {
        format!("nequix {}", self.sha256)
    }

    fn covers(&self, species: Species) -> bool {
        self.elements().contains(&species)
    }

    fn calculator(&self) -> Result<Box<dyn Calculator + '_>> {
        Ok(Box::new(Localised::new(Workspace::new(&self.network, self.instructions))))
    }
}

/// The fastest that the processor has, unless `SPINODAL_SIMD` names others.
pub fn chosen_instructions() -> Result<Instructions> {
    let available = Instructions::available();
    let wanted = std::env::var("SPINODAL_SIMD").unwrap_or_default().to_lowercase();
    let found = available.iter().find(|set| wanted.is_empty() || set.name() == wanted);
    found.copied().ok_or_else(|| {
        let names: Vec<&str> = available.iter().map(|set| set.name()).collect();
        Error::input(
            format!("SPINODAL_SIMD is `{wanted}`, which this processor does not have"),
            format!("unset it, or choose one of {}", names.join(", ")),
        )
    })
}

pub(crate) fn read_file(path: &Path) -> Result<Vec<u8>> {
    let unreadable = |cause| Error::reading(path, &cause);
    let metadata = std::fs::metadata(path).map_err(unreadable)?;
    if !metadata.is_file() || metadata.len() > MAX_FILE_SIZE {
        let message = format!("a Nequix model is a file of at most {} MB", MAX_FILE_SIZE >> 20);
        return Err(Error::input(message, "name a .nqx file").in_file(path));
    }
    std::fs::read(path).map_err(unreadable)
}
