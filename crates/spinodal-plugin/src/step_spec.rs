use std::borrow::Cow;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

/// A plugin's name with its settings; written `name` or `name: {settings}`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Value", into = "Value")]
pub struct StepSpec {
    pub name: String,
    pub settings: Value,
}

impl StepSpec {
    pub fn new(name: &str, settings: Value) -> Self {
        Self {
            name: name.to_owned(),
            settings: if settings.is_null() { json!({}) } else { settings },
        }
    }

    pub fn named(name: &str) -> Self {
        Self::new(name, Value::Null)
    }

    /// Reads `dvc` or `dvc: {chi: 0.3}`.
    #[cfg(feature = "host")]
    pub fn parse(text: &str) -> crate::Result<Self> {
        crate::read_settings(&crate::yaml::parse(text, None)?.0)
    }
}

impl TryFrom<Value> for StepSpec {
    type Error = &'static str;

    fn try_from(value: Value) -> Result<Self, Self::Error> {
        let single =
            value.as_object().filter(|map| map.len() == 1).and_then(|map| map.iter().next());
        match (value.as_str(), single) {
            (Some(name), _) => Ok(Self::named(name)),
            (_, Some((name, settings))) => Ok(Self::new(name, settings.clone())),
            _ => Err(
                "a step is a plugin's name, or one name with its settings indented below it or in { }",
            ),
        }
    }
}

impl From<StepSpec> for Value {
    fn from(step: StepSpec) -> Self {
        if step.settings == json!({}) {
            step.name.into()
        } else {
            json!({ step.name: step.settings })
        }
    }
}

/// A placeholder: the schema of the pipeline puts the registered plugins in its place.
impl JsonSchema for StepSpec {
    fn schema_name() -> Cow<'static, str> {
        "Step".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({ "type": ["string", "object"] })
    }
}
