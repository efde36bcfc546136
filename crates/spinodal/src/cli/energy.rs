//! `energy`.

use spinodal_core::{Error, Result};

use super::options::Global;

#[derive(clap::Args)]
pub struct Args {}

pub fn run(_args: &Args, _global: &Global) -> Result<()> {
    Err(Error::failure("`energy` is not built yet", "use another command"))
}
