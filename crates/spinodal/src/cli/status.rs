//! `status`: the done, running and failed tiles of outside jobs.

use std::path::PathBuf;

use serde_json::{Value, json};
use spinodal_core::{Error, Result};
use spinodal_jobs::status::{State, Study, TileStatus, survey};

use super::options::Global;
use super::terminal;

/// Of each state; `--all` lists every tile.
const MOST_LISTED: usize = 20;

#[derive(clap::Args)]
pub struct Args {
    /// The output folder of a run, or a folder of those
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// List every tile, the done ones too
    #[arg(long)]
    all: bool,
}

pub fn run(args: &Args, global: &Global) -> Result<()> {
    let studies = survey(&args.folder, &global.context("status"))?;
    if studies.is_empty() {
        let remedy = "name the output folder of a run with `dft` or an `executor`";
        return Err(Error::input("this folder holds no jobs", remedy).in_file(&args.folder));
    }
    if global.json {
        return terminal::print_json(
            &json!({ "studies": Vec::from_iter(studies.iter().map(to_json)) }),
        );
    }
    studies.iter().try_for_each(|study| print(study, args.all))
}

fn in_state(study: &Study, state: State) -> Vec<&TileStatus> {
    study.tiles.iter().filter(|tile| tile.state == state).collect()
}

fn to_json(study: &Study) -> Value {
    let mut value = json!({ "folder": study.folder });
    for (state, name) in State::NAMED {
        value[name] = in_state(study, state).len().into();
    }
    value["tiles"] = json!(study.tiles);
    value
}

fn print(study: &Study, all: bool) -> Result<()> {
    let counts =
        State::NAMED.map(|(state, name)| format!("{} {name}", in_state(study, state).len()));
    let (folder, total) = (study.folder.display(), study.tiles.len());
    terminal::print(&format!("{folder}\n  {total} tiles: {}\n", counts.join(", ")))?;
    let mut rows = Vec::new();
    for (state, name) in State::NAMED.into_iter().filter(|(state, _)| all || *state != State::Done)
    {
        let tiles = in_state(study, state);
        let listed = if all { tiles.len() } else { tiles.len().min(MOST_LISTED) };
        for tile in &tiles[..listed] {
            let folder = tile.folder.strip_prefix(&study.folder).unwrap_or(&tile.folder).display();
            let reason =
                tile.reason.as_ref().map_or_else(String::new, |reason| format!(": {reason}"));
            rows.push((name.to_owned(), format!("{} in {folder}{reason}", tile.id.escape_debug())));
        }
        if listed < tiles.len() {
            rows.push((
                name.to_owned(),
                format!("{} more; `--all` lists them", tiles.len() - listed),
            ));
        }
    }
    terminal::print_rows(&rows)
}
