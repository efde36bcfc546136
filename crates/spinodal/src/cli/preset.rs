//! `preset`: the list of presets, or the file of one.

use serde_json::json;
use spinodal_core::Result;

use super::options::Global;
use super::terminal::{print, print_json, print_rows};
use crate::PresetFile;

#[derive(clap::Args)]
pub struct Args {
    /// The preset to print; save it, change it, and give it to --preset
    name: Option<String>,
}

pub fn run(args: &Args, global: &Global) -> Result<()> {
    let described = |preset: &PresetFile| json!({ "name": preset.name(), "description": preset.description(), "text": preset.text() });
    if let Some(name) = &args.name {
        let preset = PresetFile::bundled(name)?;
        return if global.json { print_json(&described(&preset)) } else { print(preset.text()) };
    }
    let presets: Vec<PresetFile> =
        PresetFile::names().into_iter().map(PresetFile::bundled).collect::<Result<_>>()?;
    if global.json {
        return print_json(
            &json!({ "presets": presets.iter().map(described).collect::<Vec<_>>() }),
        );
    }
    let row = |preset: &PresetFile| (preset.name().to_owned(), preset.description().to_owned());
    print_rows(&presets.iter().map(row).collect::<Vec<_>>())?;
    print("`spinodal preset NAME > my.yaml` saves one to change, and `--preset my.yaml` uses it.\n")
}
