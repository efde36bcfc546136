//! A section as the values of the page's template.

use serde_json::{Value, json};
use spinodal_core::section::{Line, Section, Table};

use crate::contents::Contents;
use crate::html::{number_cell, plate_values, prose};
use crate::words::{self, significant};

/// A longer table, or longer data, is whole only in its file.
const MOST_ROWS: usize = 500;
const MOST_BYTES: usize = 50_000;

/// What a section has beside its summary. The figures and notes of an inline one stand elsewhere.
pub(crate) fn block(section: &Section, contents: &Contents<'_>) -> Value {
    let is_own = |from: &Section| from.key == section.key;
    let plates = contents.plates.iter().filter(|(from, _)| from.is_some_and(is_own));
    let plates = plates.filter(|_| !section.inline).map(|(_, plate)| plate_values(plate));
    let tables = contents.tables.iter().filter(|(from, table, _)| is_own(from) && !table.file_only);
    let data = section.data.as_ref().map(|data| format!("{data:#}"));
    let in_brief = |text: String| match text.len() > MOST_BYTES {
        true => format!("See `{}` in result.json.", section.key),
        false => text,
    };
    let line =
        |line: &Line| json!({ "label_html": prose(&line.label), "text_html": prose(&line.text) });
    json!({
        "key": section.key,
        "title_html": prose(&section.title),
        "summary": section.summary.iter().filter(|_| !section.headline).map(line).collect::<Vec<_>>(),
        "notes_html": section.notes.iter().map(|note| prose(note)).collect::<Vec<_>>(),
        "plates": plates.collect::<Vec<_>>(),
        "tables": tables.map(|(_, table, file)| table_values(table, file)).collect::<Vec<_>>(),
        "data": data.map(in_brief),
    })
}

fn table_values(table: &Table, file: &str) -> Value {
    let columns = table.columns.iter().enumerate().map(|(index, column)| {
        let label = if column.label.is_empty() { &column.name } else { &column.label };
        let is_number = table.rows.iter().all(|row| row[index].is_number() || row[index].is_null());
        json!({ "label_html": prose(label), "unit": column.unit, "is_number": is_number })
    });
    let number = |value: f64| match value.abs() {
        size if size < 1e9 && value.fract() == 0.0 => words::rounded(value, 0),
        _ => significant(value),
    };
    let cell = |cell: &Value| match cell {
        Value::String(text) => json!({ "text_html": prose(text) }),
        Value::Bool(is_set) => json!({ "text_html": if *is_set { "yes" } else { "no" } }),
        other => number_cell(other.as_f64(), number),
    };
    let rows = table.rows.iter().take(MOST_ROWS).map(|row| row.iter().map(cell).collect());
    json!({
        "title_html": prose(&table.title),
        "file": file,
        "columns": columns.collect::<Vec<_>>(),
        "rows": rows.collect::<Vec<Value>>(),
        "more": table.rows.len().saturating_sub(MOST_ROWS),
    })
}
