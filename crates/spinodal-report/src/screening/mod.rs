//! Many systems side by side: a sortable page, a CSV file and a heat map.

mod figures;

use serde::Serialize;
use serde_json::{Value, json};
use spinodal_core::result::{Critical, EnergySource, RunResult, Warning};
use spinodal_core::{Attachment, Result};

use crate::answer;
use crate::html::{self, number_cell, prose};
use crate::tables::Table;
use crate::words::{self, rounded, significant};

pub const PAGE: &str = "screening.html";
const TABLE: &str = "screening.csv";
/// All that [`files`] can give.
pub const FILES: [&str; 6] =
    [PAGE, TABLE, "heat-map.svg", "heat-map.png", "ranking.svg", "ranking.png"];

/// One system of a screening.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Row {
    pub name: String,
    /// The folder of its files, below that of the screening.
    pub folder: String,
    /// Its place in the matrix of pairs. The heat map is that matrix if all finished rows have one.
    #[serde(skip)]
    pub pair: Option<[String; 2]>,
    #[serde(flatten)]
    pub outcome: Outcome,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(tag = "status", rename_all = "snake_case")]
pub enum Outcome {
    Done(Box<Finding>),
    /// For outside jobs.
    Waiting {
        message: String,
    },
    Failed {
        message: String,
    },
    /// The screening has not come to it yet.
    Pending,
}

/// What a screening keeps of a result.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Finding {
    pub formula: String,
    pub lattice: Option<String>,
    pub critical: Option<Critical>,
    /// Of the corrected critical temperature, in K.
    pub interval: Option<[Option<f64>; 2]>,
    pub chi_mix: Option<f64>,
    /// The wavelength that the result's answer quotes, and its undercooling in K.
    pub lambda_nm: Option<f64>,
    pub undercooling: Option<f64>,
    pub no_spinodal: Option<String>,
    pub energy: EnergySource,
    pub typical_error: Option<String>,
    pub warnings: Vec<Warning>,
    pub temperature_range: [f64; 2],
}

impl From<&RunResult> for Outcome {
    fn from(result: &RunResult) -> Self {
        let wavelength = result.quoted_wavelength();
        Self::Done(Box::new(Finding {
            formula: result.system.formula.clone(),
            lattice: result.system.lattice.clone(),
            critical: result.critical.clone(),
            interval: result.uncertainty.as_ref().map(|uncertainty| uncertainty.t),
            chi_mix: result.correction.as_ref().and_then(|correction| correction.details.chi_mix),
            lambda_nm: wavelength.and_then(|row| row.lambda_nm),
            undercooling: wavelength.map(|row| row.undercooling),
            no_spinodal: result.no_spinodal.clone(),
            energy: result.energy.clone(),
            typical_error: result.typical_error.clone(),
            warnings: result.warnings.clone(),
            temperature_range: result.temperature_range,
        }))
    }
}

impl Row {
    fn finding(&self) -> Option<&Finding> {
        match &self.outcome {
            Outcome::Done(finding) => Some(finding),
            _ => None,
        }
    }

    fn critical(&self) -> Option<&Critical> {
        self.finding()?.critical.as_ref()
    }

    /// The corrected and the uncorrected top; infinite above the ceiling.
    fn tops(&self) -> [Option<f64>; 2] {
        let top = |t: Option<f64>, is_above: bool| t.or(is_above.then_some(f64::INFINITY));
        self.critical().map_or([None; 2], |critical| {
            [
                top(critical.t, critical.unstable_at_ceiling),
                top(critical.t_uncorrected, critical.unstable_at_ceiling_uncorrected),
            ]
        })
    }

    pub fn status(&self) -> &'static str {
        match self.outcome {
            Outcome::Done(_) => "done",
            Outcome::Waiting { .. } => "waiting",
            Outcome::Failed { .. } => "failed",
            Outcome::Pending => "pending",
        }
    }

    /// The critical point in one line, or why there is none.
    pub fn summary(&self) -> String {
        let Some(finding) = self.finding() else { return self.remarks() };
        let [top, uncorrected] = self.tops().map(|t| words::limit(finding.temperature_range, t));
        match &finding.critical {
            None => format!("no spinodal above {} K", finding.temperature_range[0]),
            Some(critical) if top == uncorrected => {
                format!("{top} at {}", words::composition(&critical.x))
            }
            Some(_) if self.tops()[0].is_none() => format!("{top} (uncorrected: {uncorrected})"),
            Some(critical) => {
                format!("{top} at {} (uncorrected: {uncorrected})", words::composition(&critical.x))
            }
        }
    }

    fn remarks(&self) -> String {
        match &self.outcome {
            Outcome::Done(finding) => {
                let codes = finding.warnings.iter().map(|warning| warning.code.replace('_', " "));
                let codes = words::distinct(codes).join(", ");
                let warnings = (!codes.is_empty()).then(|| format!("Warnings: {codes}."));
                let reason = finding.no_spinodal.as_ref().map(|why| format!("No spinodal: {why}."));
                reason.into_iter().chain(warnings).collect::<Vec<_>>().join(" ")
            }
            Outcome::Waiting { message } | Outcome::Failed { message } => {
                format!("{}: {message}", self.status())
            }
            Outcome::Pending => "not yet run".to_owned(),
        }
    }

    fn link(&self) -> Option<String> {
        self.finding().map(|_| format!("{}/{}", self.folder, crate::PAGE))
    }

    fn cell_text(&self, t: Option<f64>) -> String {
        self.finding()
            .map_or("–".to_owned(), |finding| words::cell(finding.temperature_range[1], t))
    }
}

/// By falling critical temperature; systems that did not finish come last.
pub fn ranked(rows: &[Row]) -> Vec<&Row> {
    let key = |row: &Row| (row.finding().is_some(), row.tops());
    let mut ranked: Vec<&Row> = rows.iter().collect();
    ranked.sort_by(|a, b| key(b).partial_cmp(&key(a)).unwrap_or(std::cmp::Ordering::Equal));
    ranked
}

/// The page, the table and the figures, each named relative to the screening's folder.
pub fn files(title: &str, rows: &[Row]) -> Result<Vec<Attachment>> {
    let plates = figures::plates(title, rows);
    let ranked = ranked(rows);
    let values = json!({
        "title": title,
        "version": env!("CARGO_PKG_VERSION"),
        "facts": facts(rows),
        "trust": trust(rows),
        "plates": plates.iter().map(html::plate_values).collect::<Vec<_>>(),
        "csv": TABLE,
        "rows": ranked.iter().map(|row| row_values(row)).collect::<Vec<_>>(),
    });
    let file = |name: &str, contents: Vec<u8>| Attachment { name: name.to_owned(), contents };
    let mut files =
        vec![file(PAGE, html::render(PAGE, &values)?.into()), file(TABLE, table(&ranked)?)];
    for plate in plates {
        files.extend(plate.figure.files(&plate.stem)?);
    }
    Ok(files)
}

fn facts(rows: &[Row]) -> Vec<String> {
    let count = |what: &str, is_counted: &dyn Fn(&Row) -> bool| {
        let count = rows.iter().filter(|row| is_counted(row)).count();
        (count > 0).then(|| format!("{count} {what}"))
    };
    let unfinished =
        ["waiting", "failed", "pending"].map(|is| count(is, &|row| row.status() == is));
    let unmixing = count("with a spinodal", &|row| row.tops()[0].is_some());
    let all = Some(words::count(rows.len(), "system"));
    [all, unmixing].into_iter().chain(unfinished).flatten().collect()
}

fn trust(rows: &[Row]) -> Vec<Value> {
    let findings = || rows.iter().filter_map(Row::finding);
    let energies =
        findings().filter_map(|finding| Some(("Energies", answer::energies(&finding.energy)?)));
    let errors =
        findings().filter_map(|finding| Some(("Typical error", finding.typical_error.clone()?)));
    let line = |(label, text): (&str, String)| json!({ "label": label, "text_html": prose(&text) });
    words::distinct(energies.chain(errors)).into_iter().map(line).collect()
}

fn row_values(row: &Row) -> Value {
    let finding = row.finding();
    let top =
        |t: Option<f64>| json!({ "value": t.map(|t| t.min(f64::MAX)), "text": row.cell_text(t) });
    let [corrected, uncorrected] = row.tops();
    let interval = finding.filter(|_| corrected.is_some()).and_then(|finding| {
        let ends = finding.interval?;
        let text = words::interval(finding.temperature_range, ends);
        Some(json!({ "value": ends[0], "text": text.trim_end_matches(" K") }))
    });
    let chi_mix = finding.filter(|_| uncorrected.is_some()).and_then(|finding| finding.chi_mix);
    json!({
        "name": row.name,
        "link": row.link(),
        "status": row.status(),
        "lattice": finding.and_then(|finding| finding.lattice.as_deref()).unwrap_or_default(),
        "numbers": [
            top(corrected),
            interval.unwrap_or_else(|| number_cell(None, significant)),
            top(uncorrected),
            number_cell(chi_mix, |chi| rounded(chi, 3)),
            number_cell(finding.and_then(|finding| finding.lambda_nm), significant),
        ],
        "at_html": row.critical().map(|top| prose(&words::composition(&top.x))).unwrap_or_default(),
        "remarks": row.remarks(),
    })
}

fn table(rows: &[&Row]) -> Result<Vec<u8>> {
    let mut table = Table::new(rows);
    table.text("name", |row| row.name.clone());
    table.text("formula", |row| row.finding().map(|one| one.formula.clone()).unwrap_or_default());
    table.text("lattice", |row| {
        row.finding().and_then(|one| one.lattice.clone()).unwrap_or_default()
    });
    table.text("status", |row| row.status().to_owned());
    table.number("t", |row| row.critical()?.t);
    table.number("t_low", |row| row.finding()?.interval?[0]);
    table.number("t_high", |row| row.finding()?.interval?[1]);
    table.number("t_uncorrected", |row| row.critical()?.t_uncorrected);
    table.flag("unstable_at_ceiling", |row| row.tops()[0] == Some(f64::INFINITY));
    table.flag("unstable_at_ceiling_uncorrected", |row| row.tops()[1] == Some(f64::INFINITY));
    table.text("x", |row| row.critical().map(|top| words::formula(&top.x)).unwrap_or_default());
    table.number("chi_mix", |row| row.finding()?.chi_mix);
    table.number("lambda_nm", |row| row.finding()?.lambda_nm);
    table.number("undercooling", |row| row.finding()?.undercooling);
    table
        .text("energy", |row| row.finding().map(|one| one.energy.name.clone()).unwrap_or_default());
    table.text("remarks", |row| row.remarks());
    table.text("report", |row| row.link().unwrap_or_default());
    table.csv()
}
