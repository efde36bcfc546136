use serde::{Deserialize, Serialize};
use serde_json::Value;

/// A table of the report, and the file `NAME.csv`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "host", derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Table {
    pub name: String,
    pub title: String,
    /// It has its file, but stays out of the report.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub file_only: bool,
    pub columns: Vec<Column>,
    /// A number, a text, a boolean or null for each column.
    pub rows: Vec<Vec<Value>>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "host", derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Column {
    /// Its header in the file and in Python.
    pub name: String,
    /// Its header in the report; by default the name.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub label: String,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub unit: String,
    /// The file rounds to this many decimals; by default it has every digit.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub decimals: Option<u8>,
}

impl Column {
    pub fn new(name: impl Into<String>, label: impl Into<String>, unit: &str) -> Self {
        Self { name: name.into(), label: label.into(), unit: unit.to_owned(), decimals: None }
    }

    pub fn decimals(self, decimals: u8) -> Self {
        Self { decimals: Some(decimals), ..self }
    }
}

impl Table {
    pub fn new(
        name: &str,
        title: impl Into<String>,
        columns: impl IntoIterator<Item = Column>,
    ) -> Self {
        let (name, title, columns) = (name.to_owned(), title.into(), columns.into_iter().collect());
        Self { name, title, file_only: false, columns, rows: Vec::new() }
    }

    pub fn row(mut self, cells: impl IntoIterator<Item = Value>) -> Self {
        self.rows.push(cells.into_iter().collect());
        self
    }

    pub fn rows<R: IntoIterator<Item = Value>>(self, rows: impl IntoIterator<Item = R>) -> Self {
        rows.into_iter().fold(self, Self::row)
    }

    pub fn file_only(self) -> Self {
        Self { file_only: true, ..self }
    }

    pub(super) fn check(&self) -> Result<(), String> {
        let (name, width) = (&self.name, self.columns.len());
        let is_whole = |row: &Vec<Value>| {
            row.len() == width && !row.iter().any(|cell| cell.is_array() || cell.is_object())
        };
        match self.rows.iter().position(|row| !is_whole(row)) {
            _ if width == 0 => Err(format!("the table `{name}` has no columns")),
            Some(index) => Err(format!(
                "row {} of the table `{name}` does not have {width} plain values",
                index + 1
            )),
            None => Ok(()),
        }
    }
}
