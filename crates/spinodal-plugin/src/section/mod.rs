//! What a step adds to the result: data, summary lines, tables and figures. All of it is plain
//! data, so the terminal, the report and Python show a section without its plugin.
//!
//! ```
//! use serde_json::json;
//! use spinodal_plugin::Context;
//! use spinodal_plugin::section::{Axis, Chart, Column, Figure, Layer, Section, Table};
//!
//! let curve = [[300.0, 1.2], [600.0, 0.8]];
//! let table = Table::new("softening", "Softening", [Column::new("t", "T", "K"), Column::new("share", "Share", "")]);
//! let chart = Chart::new(Axis::new("T (K)"), Axis::new("Share")).with(Layer::line(curve));
//! let section = Section::new("softening", "Softening")
//!     .data(json!({ "t_half": 825.0 }))
//!     .line("Softening", "half is lost at 825 K")
//!     .table(table.rows(curve.map(|row| row.map(Into::into))))
//!     .figure(Figure::new("softening", "Softening", "The share that is left.").panel(chart));
//!
//! let context = Context::default();
//! context.publish(section)?;
//! assert_eq!(context.section("softening").unwrap().data, Some(json!({ "t_half": 825.0 })));
//! # Ok::<(), spinodal_plugin::Error>(())
//! ```

mod figure;
mod image;
mod layer;
mod table;

pub use figure::{Axis, Chart, Field, Figure, Map, Matrix, Panel};
pub use image::{Frame, Image};
pub use layer::{Colour, Dash, Layer, Marker, Shape};
use serde::{Deserialize, Deserializer, Serialize};
use serde_json::Value;
pub use table::{Column, Table};

use crate::{Error, Result};

/// The keys of `sample` that only the result's own fields set.
const OWN_SAMPLE_KEYS: [&str; 4] = ["x", "t", "region", "lambda_nm"];
const LONGEST_NAME: usize = 64;

/// One step's part of the result. In its texts, `T_sp` and `x_Zn` get their subscripts.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "host", derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Section {
    /// Its name, and the top-level key of its data in `result.json`.
    pub key: String,
    pub title: String,
    /// `result.json` has it under `key`, and not here.
    #[serde(default, skip_serializing_if = "Option::is_none", deserialize_with = "even_if_null")]
    pub data: Option<Value>,
    /// Keys that it adds to `sample`, where the result has one.
    #[serde(default, skip_serializing_if = "serde_json::Map::is_empty")]
    pub sample: serde_json::Map<String, Value>,
    /// Its summary and highlights are the answer, in place of the default one.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub headline: bool,
    /// It is a part of the default answer: its figures stand among the run's own.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub inline: bool,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub summary: Vec<Line>,
    /// Numbers that stand out at the top of the report.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub highlights: Vec<Highlight>,
    /// Paragraphs for the report alone.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
    /// A few words that the default answer puts in brackets after the top.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub beside_top: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub beside_uncorrected_top: Option<String>,
    /// Drawn on the main figure of a binary, at [x of the second species, T].
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub overlays: Vec<Layer>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub tables: Vec<Table>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub figures: Vec<Figure>,
}

/// A line of the summary.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "host", derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Line {
    pub label: String,
    pub text: String,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "host", derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Highlight {
    pub label: String,
    /// A number with its unit, or a word.
    pub value: String,
    #[serde(default)]
    pub detail: String,
}

fn even_if_null<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Value>, D::Error> {
    Value::deserialize(deserializer).map(Some)
}

impl Section {
    /// `key` has letters, digits, `_` and `-`.
    pub fn new(key: &str, title: impl Into<String>) -> Self {
        Self { key: key.to_owned(), title: title.into(), ..Self::default() }
    }

    pub fn data(mut self, data: impl Into<Value>) -> Self {
        self.data = Some(data.into());
        self
    }

    /// Sets `sample.KEY` of `result.json`. `phases` may have any number of entries.
    pub fn sample(mut self, key: &str, value: impl Into<Value>) -> Self {
        self.sample.insert(key.to_owned(), value.into());
        self
    }

    pub fn headline(self) -> Self {
        Self { headline: true, ..self }
    }

    pub fn inline(self) -> Self {
        Self { inline: true, ..self }
    }

    pub fn line(mut self, label: impl Into<String>, text: impl Into<String>) -> Self {
        self.summary.push(Line { label: label.into(), text: text.into() });
        self
    }

    pub fn highlight(
        mut self,
        label: impl Into<String>,
        value: impl Into<String>,
        detail: impl Into<String>,
    ) -> Self {
        let (label, value, detail) = (label.into(), value.into(), detail.into());
        self.highlights.push(Highlight { label, value, detail });
        self
    }

    pub fn note(mut self, text: impl Into<String>) -> Self {
        self.notes.push(text.into());
        self
    }

    pub fn overlay(mut self, layer: Layer) -> Self {
        self.overlays.push(layer);
        self
    }

    pub fn table(mut self, table: Table) -> Self {
        self.tables.push(table);
        self
    }

    pub fn figure(mut self, figure: Figure) -> Self {
        self.figures.push(figure);
        self
    }

    /// Refuses what could not be stored or drawn.
    pub(crate) fn check(&self, taken_keys: &[&str]) -> Result<()> {
        let check = || {
            check_name(&self.key)?;
            if self.data.is_some() && taken_keys.contains(&self.key.as_str()) {
                return Err("its data would take the place of the result's own".to_owned());
            }
            if let Some(key) = self.sample.keys().find(|key| OWN_SAMPLE_KEYS.contains(&&***key)) {
                return Err(format!("it would take the place of the result's `sample.{key}`"));
            }
            self.overlays.iter().try_for_each(Layer::check)?;
            self.tables.iter().try_for_each(|table| check_name(&table.name).and(table.check()))?;
            self.figures.iter().try_for_each(|figure| check_name(&figure.name).and(figure.check()))
        };
        check().map_err(|problem| {
            Error::failure(
                format!("the section `{}` cannot be used: {problem}", self.key),
                "report this to the author of the plugin that publishes it",
            )
        })
    }
}

/// Names become keys and file names.
fn check_name(name: &str) -> Result<(), String> {
    let is_plain = name.starts_with(|c: char| c.is_ascii_alphanumeric())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || "_-".contains(c));
    match is_plain && name.len() <= LONGEST_NAME {
        true => Ok(()),
        false => {
            Err(format!("`{name}` is not a name of 1 to {LONGEST_NAME} letters, digits, _ and -"))
        }
    }
}
