//! `report`.

use spinodal_core::{Error, Result};

use super::options::Global;

#[derive(clap::Args)]
pub struct Args {}

pub fn run(_args: &Args, _global: &Global) -> Result<()> {
    Err(Error::failure("`report` is not built yet", "use another command"))
}

/// What to draw beside a run's own curves; `predict`, `analyze` and `run` take it too.
#[derive(clap::Args)]
pub struct Overlay {}

impl Overlay {
    pub fn options(&self, _context: &spinodal_core::Context) -> Result<spinodal_report::Options> {
        Ok(spinodal_report::Options::default())
    }
}
