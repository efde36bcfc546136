//! JSON Schemas, generated from the types.

use schemars::generate::SchemaSettings;
use schemars::{Schema, SchemaGenerator};
use serde_json::{Value, json};

use super::PipelineSpec;
use crate::Registry;
use crate::result::RunResult;
use crate::section::Section;

/// The schema of the pipeline file, with the settings of every plugin and of the `executor`.
pub fn pipeline_schema(
    registry: &Registry,
    executor: &dyn Fn(&mut SchemaGenerator) -> Schema,
) -> Value {
    let mut generator = SchemaSettings::draft07().into_generator();
    let mut choices = Vec::new();
    for entry in registry.entries() {
        let settings = (entry.schema)(&mut generator);
        if settings.get("required").is_none() {
            choices.push(json!({ "const": entry.name, "description": entry.description }));
        }
        choices.push(json!({
            "type": "object",
            "properties": { &entry.name: { "description": entry.description, "anyOf": [settings, { "type": "null" }] } },
            "required": [entry.name],
            "additionalProperties": false,
        }));
    }
    let executor = executor(&mut generator);
    let mut schema = generator.into_root_schema_for::<PipelineSpec>().to_value();
    schema["definitions"]["Step"] = json!({ "oneOf": choices });
    schema["properties"]["executor"] = executor.to_value();
    schema
}

/// The schema of `result.json`.
pub fn result_schema() -> Value {
    let mut generator = SchemaSettings::draft07().into_generator();
    let mut sections = generator.subschema_for::<Vec<Section>>().to_value();
    sections["description"] =
        "What steps publish. The data of each stands at the top level, under its key.".into();
    let mut schema = generator.into_root_schema_for::<RunResult>().to_value();
    schema["properties"]["sections"] = sections;
    schema
}
