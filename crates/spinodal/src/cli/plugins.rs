//! `plugins` and `schema`: what a pipeline can say.

use serde_json::{Value, json};
use spinodal_core::{PluginEntry, Registry, Result, pipeline};

use super::options::Global;
use super::terminal::{print, print_json, print_rows};

#[derive(clap::Args)]
pub struct Args {
    /// Show the settings of this plugin
    name: Option<String>,
}

#[derive(clap::Args)]
pub struct SchemaArgs {
    #[arg(value_enum, default_value_t)]
    of: Document,
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
enum Document {
    #[default]
    Pipeline,
    Result,
}

pub fn pipeline_schema(registry: &Registry) -> Value {
    pipeline::pipeline_schema(registry, &|generator| {
        generator.subschema_for::<spinodal_jobs::ExecutorSettings>()
    })
}

pub fn schema(args: &SchemaArgs, global: &Global) -> Result<()> {
    match args.of {
        Document::Pipeline => print_json(&pipeline_schema(&global.context("").registry)),
        Document::Result => print_json(&pipeline::result_schema()),
    }
}

pub fn run(args: &Args, global: &Global) -> Result<()> {
    let registry = global.context("").registry;
    let as_json = |entry: &PluginEntry| json!({ "name": entry.name, "role": entry.role, "description": entry.description, "settings": entry.settings_schema().to_value() });
    match (&args.name, global.json) {
        (Some(name), true) => print_json(&as_json(registry.get(name)?)),
        (Some(name), false) => describe(registry.get(name)?),
        (None, true) => {
            print_json(&registry.entries().into_iter().map(as_json).collect::<Vec<_>>())
        }
        (None, false) => {
            let row = |entry: &PluginEntry| {
                (entry.name.clone(), format!("{:17}  {}", entry.role, entry.description))
            };
            print_rows(&registry.entries().into_iter().map(row).collect::<Vec<_>>())?;
            print("`spinodal plugins NAME` lists the settings of one.\n")
        }
    }
}

fn describe(entry: &PluginEntry) -> Result<()> {
    print(&format!("{} ({}): {}\n", entry.name, entry.role, entry.description))?;
    let schema = entry.settings_schema().to_value();
    let row = |(key, setting): (&String, &Value)| {
        let mut text = setting["description"].as_str().unwrap_or_default().replace('\n', " ");
        let choices = named_values(setting);
        if choices.len() > 1 {
            text += &format!(" [{}]", choices.join(" | "));
        }
        if schema["required"].as_array().is_some_and(|required| required.contains(&json!(key))) {
            text += " [required]";
        } else if !setting["default"].is_null() {
            text += &format!(" [default: {}]", setting["default"].to_string().replace('"', ""));
        }
        (key.clone(), text.trim().to_owned())
    };
    match schema["properties"].as_object().filter(|properties| !properties.is_empty()) {
        Some(properties) => print_rows(&properties.iter().map(row).collect::<Vec<_>>()),
        None => print("  It has no settings.\n"),
    }
}

/// The words that a setting accepts.
fn named_values(schema: &Value) -> Vec<&str> {
    let list = |key: &str| schema[key].as_array().into_iter().flatten();
    let own = list("enum").chain([&schema["const"]]).filter_map(Value::as_str);
    own.chain(list("oneOf").chain(list("anyOf")).flat_map(named_values)).collect()
}
