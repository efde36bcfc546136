//! The account of a reading: how many records there were, which are used, and why the others are not.

use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::json;
use spinodal_core::section::{Column, Section, Table};
use spinodal_core::{Context, Result, list_some};

use crate::kind::TileKind;
use crate::quantity::Per;
use crate::record::{Record, Records};

/// The key of the account in a result.
pub const ACCOUNT_KEY: &str = "records";

/// So many names are kept for each reason.
const MOST_NAMES: usize = 200;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Account {
    pub file: String,
    pub format: String,
    /// What a record is called, in the plural.
    pub noun: String,
    /// The sum of `used` and of all that is left out.
    pub read: usize,
    pub used: usize,
    pub left_out: Vec<LeftOut>,
    /// The column or key of the energies, what they are per, and how that is known.
    pub energy: String,
    pub per: Option<Per>,
    pub reading: String,
    /// The other energies, each with the setting that takes it.
    pub passed_over: Vec<String>,
    pub kind: TileKind,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LeftOut {
    pub reason: String,
    pub count: usize,
    /// The first 200.
    pub names: Vec<String>,
}

impl Account {
    pub fn new(path: &Path, format: &str, noun: &str, read: usize) -> Self {
        let file = path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned();
        Self { file, format: format.to_owned(), noun: noun.to_owned(), read, ..Self::default() }
    }

    pub(crate) fn note(&mut self, reason: &str, name: String) {
        let place = self.left_out.iter().position(|known| known.reason == reason);
        let place = place.unwrap_or_else(|| {
            self.left_out.push(LeftOut { reason: reason.to_owned(), count: 0, names: Vec::new() });
            self.left_out.len() - 1
        });
        let entry = &mut self.left_out[place];
        entry.count += 1;
        entry.names.extend((entry.count <= MOST_NAMES).then_some(name));
    }

    /// Takes out the records for which `why` gives a reason. Returns a sentence for each reason.
    pub(crate) fn leave_out(
        &mut self,
        records: &mut Records,
        mut why: impl FnMut(&Records, &Record) -> Option<String>,
    ) -> Vec<String> {
        let (known, mut list) = (self.left_out.len(), std::mem::take(&mut records.list));
        list.retain(|record| {
            why(records, record).map(|reason| self.note(&reason, record.name.clone())).is_none()
        });
        records.list = list;
        self.left_out[known..].iter().map(|entry| self.sentence(entry)).collect()
    }

    pub(crate) fn sentence(&self, entry: &LeftOut) -> String {
        let (count, reason, names) = (entry.count, &entry.reason, entry.listed(8));
        format!("left out {count} of {} {}, {reason}: {names}", self.read, self.noun)
    }

    /// Labels and texts for a terminal.
    pub fn lines(&self) -> Vec<(String, String)> {
        let Self { used, read, noun, file, .. } = self;
        let kind = match self.kind {
            TileKind::Random => "as random cells",
            _ => "as ordered tiles",
        };
        let mut lines = vec![
            ("Data".to_owned(), format!("{used} of the {read} {noun} in {file}, {kind}")),
            ("Read as".to_owned(), self.reading.clone()),
        ];
        let left_out =
            |entry: &LeftOut| format!("{} {}: {}", entry.count, entry.reason, entry.listed(4));
        lines.extend(self.left_out.iter().map(|entry| ("Left out".to_owned(), left_out(entry))));
        lines
            .extend(self.passed_over.iter().map(|other| ("Passed over".to_owned(), other.clone())));
        lines
    }

    /// Adds the account to the result, and so to the report.
    pub fn publish(&self, context: &Context) -> Result<()> {
        let mut section = Section::new(ACCOUNT_KEY, "The data that were read").data(json!(self));
        for (label, text) in self.lines() {
            section = section.line(&label, &text);
        }
        if !self.left_out.is_empty() {
            let columns =
                [Column::new("name", "Record", ""), Column::new("reason", "Left out", "")];
            let mut table = Table::new("left_out", "What was left out", columns);
            for entry in &self.left_out {
                let more = entry.count - entry.names.len();
                for name in
                    entry.names.iter().cloned().chain((more > 0).then(|| format!("{more} more")))
                {
                    table = table.row([json!(name), json!(entry.reason)]);
                }
            }
            section = section.table(table);
        }
        context.publish(section)
    }
}

impl LeftOut {
    pub(crate) fn listed(&self, most: usize) -> String {
        let shown = list_some(&self.names[..most.min(self.names.len())], most);
        if self.count > most { format!("{shown} and {} more", self.count - most) } else { shown }
    }
}
