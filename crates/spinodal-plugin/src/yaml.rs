//! YAML as a JSON value, with the line and column of every key and item.

use std::collections::HashMap;
use std::fmt;
use std::path::{Path, PathBuf};

use serde::de::{Deserialize, Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::Value;
use serde_saphyr::{Location, Spanned};

use crate::{Error, Place, Result};

/// Far above any real pipeline, and low enough that an alias bomb is refused at once.
const MOST_NODES: usize = 100_000;
const MOST_ALIASES: usize = 1000;
const DEEPEST_NESTING: usize = 32;

/// Where each dotted path, such as `steps.2.dvc.chi`, stands in a file.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Locations {
    file: Option<PathBuf>,
    places: HashMap<String, (usize, usize)>,
}

impl Locations {
    /// Places `error` at `path` and the setting that it blames, or at the nearest key above.
    pub fn locate(&self, path: &str, error: Error) -> Error {
        let Some(file) = &self.file else { return error };
        let full = [path, error.setting.as_deref().unwrap_or("")].join(".");
        let mut ancestors = std::iter::successors(Some(full.trim_matches('.')), |path| {
            Some(path.rsplit_once('.')?.0)
        });
        let found = ancestors.find_map(|path| self.places.get(path));
        error.at(Place {
            file: file.clone(),
            line: found.map(|at| at.0),
            column: found.map(|at| at.1),
        })
    }

    /// Files the steps under their names, so that their places outlive edits of the list. The
    /// second step of a name is `NAME#1`.
    pub fn key_steps_by_name(&mut self, names: &[&str]) {
        for (index, name) in names.iter().enumerate() {
            let item = format!("steps.{index}");
            let key = match names[..index].iter().filter(|earlier| *earlier == name).count() {
                0 => format!("steps.{name}"),
                repeats => format!("steps.{name}#{repeats}"),
            };
            let moved = |(path, place): (&String, &(usize, usize))| match path
                .strip_prefix(&item)?
            {
                "" => Some((key.clone(), *place)),
                below => Some((key.clone() + below.strip_prefix('.')?.strip_prefix(name)?, *place)),
            };
            let mut places: Vec<_> = self.places.iter().filter_map(moved).collect();
            places.sort();
            self.places.extend(places);
        }
    }
}

/// Reads YAML within the limits of a pipeline file; `file` is for the messages.
pub fn parse(text: &str, file: Option<&Path>) -> Result<(Value, Locations)> {
    let mut options = serde_saphyr::Options::default();
    // Y, N and No are elements.
    options.strict_booleans = true;
    options.with_snippet = false;
    options.alias_limits.max_total_replayed_events = MOST_NODES;
    if let Some(budget) = &mut options.budget {
        (budget.max_nodes, budget.max_aliases, budget.max_depth) =
            (MOST_NODES, MOST_ALIASES, DEEPEST_NESTING);
    }
    let root: Node = serde_saphyr::from_str_with_options(&with_spaces(text), options).map_err(|cause| {
        let remedy = "check the indentation (spaces, not tabs) and the brackets, and quote text that holds `: ` or `#`";
        let remedy = match cause.budget_breach().is_some() || cause.to_string().contains("limit") {
            true => format!("keep within the limits: {MOST_NODES} values, {MOST_ALIASES} aliases, {DEEPEST_NESTING} levels"),
            false => remedy.to_owned(),
        };
        let error = Error::input(format!("this is not YAML that can be read: {cause}"), remedy);
        let (line, column) = cause.location().map(line_and_column).unzip();
        file.map_or(error.clone(), |file| error.at(Place { file: file.to_owned(), line, column }))
    })?;
    let mut locations = Locations { file: file.map(Path::to_owned), places: HashMap::new() };
    let value = root.into_value("", &mut locations);
    Ok((value, locations))
}

/// YAML forbids tabs in indentation. Where no line is indented with spaces they can only mean
/// depth, so each becomes two spaces.
fn with_spaces(text: &str) -> String {
    let text = &with_plain_spaces(text);
    if text.lines().any(|line| line.starts_with(' ') && !line.trim().is_empty()) {
        return text.to_owned();
    }
    let indent = |line: &str| {
        let rest = line.trim_start_matches('\t');
        "  ".repeat(line.len() - rest.len()) + rest
    };
    text.split_inclusive('\n').map(indent).collect()
}

/// Web pages indent with no-break spaces, which YAML takes for letters. Those in quotes are kept.
fn with_plain_spaces(text: &str) -> String {
    let mut quote = None;
    let plain = |letter: char| {
        quote = match letter {
            '\n' => None,
            '"' | '\'' if quote.is_none() => Some(letter),
            _ => quote.filter(|open| *open != letter),
        };
        match letter {
            '\u{a0}' | '\u{2000}'..='\u{200a}' | '\u{202f}' | '\u{3000}' if quote.is_none() => {
                Some(' ')
            }
            '\u{200b}' | '\u{2060}' if quote.is_none() => None,
            _ => Some(letter),
        }
    };
    text.chars().filter_map(plain).collect()
}

fn line_and_column(location: Location) -> (usize, usize) {
    (location.line() as usize, location.column() as usize)
}

enum Node {
    Scalar(Value),
    List(Vec<Spanned<Node>>),
    Map(Vec<(Spanned<String>, Node)>),
}

impl Node {
    fn into_value(self, path: &str, locations: &mut Locations) -> Value {
        let mut child = |key: &str, location: Location, node: Node| {
            let path = if path.is_empty() { key.to_owned() } else { format!("{path}.{key}") };
            locations.places.insert(path.clone(), line_and_column(location));
            node.into_value(&path, locations)
        };
        match self {
            Self::Scalar(value) => value,
            Self::List(items) => items
                .into_iter()
                .enumerate()
                .map(|(i, item)| child(&i.to_string(), item.referenced, item.value))
                .collect(),
            Self::Map(entries) => entries
                .into_iter()
                .map(|(key, node)| (key.value.clone(), child(&key.value, key.referenced, node)))
                .collect(),
        }
    }
}

impl<'de> Deserialize<'de> for Node {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(NodeVisitor)
    }
}

struct NodeVisitor;

impl<'de> Visitor<'de> for NodeVisitor {
    type Value = Node;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a number, text, a list or a map")
    }

    fn visit_unit<E>(self) -> Result<Node, E> {
        Ok(Node::Scalar(Value::Null))
    }

    fn visit_none<E>(self) -> Result<Node, E> {
        Ok(Node::Scalar(Value::Null))
    }

    fn visit_bool<E>(self, value: bool) -> Result<Node, E> {
        Ok(Node::Scalar(value.into()))
    }

    fn visit_i64<E>(self, value: i64) -> Result<Node, E> {
        Ok(Node::Scalar(value.into()))
    }

    fn visit_u64<E>(self, value: u64) -> Result<Node, E> {
        Ok(Node::Scalar(value.into()))
    }

    fn visit_f64<E: serde::de::Error>(self, value: f64) -> Result<Node, E> {
        // JSON would turn these into null, which reads as "not given".
        value
            .is_finite()
            .then(|| Node::Scalar(value.into()))
            .ok_or_else(|| E::custom("a number must be finite"))
    }

    fn visit_str<E>(self, value: &str) -> Result<Node, E> {
        Ok(Node::Scalar(value.into()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Node, A::Error> {
        std::iter::from_fn(|| items.next_element().transpose())
            .collect::<Result<_, _>>()
            .map(Node::List)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Node, A::Error> {
        std::iter::from_fn(|| entries.next_entry().transpose())
            .collect::<Result<_, _>>()
            .map(Node::Map)
    }
}
