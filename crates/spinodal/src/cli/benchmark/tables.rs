//! The benchmark as Markdown, which also reads well in a terminal, and as CSV.

use super::score::{Benchmark, HIGHEST_UNSEEN_GAP, Row};
use crate::presets::Stage;

const TERMS: [Stage; 4] =
    [Stage::Tiles, Stage::RandomLimit, Stage::Accurate, Stage::ShortRangeOrder];

pub fn markdown(benchmark: &Benchmark) -> String {
    let [paper, accurate] = [Stage::Paper, Stage::Accurate]
        .map(|stage| benchmark.summary.scores[&stage].energies.join(", "));
    let mut text = format!(
        "## Critical points\n\nEnergies: {paper} for `paper`, {accurate} for `accurate`. Temperatures are in K.\n\n"
    );
    text += &presets(&benchmark.systems);
    text += "\n## What each term contributes\n\nEach column adds a term to the one before it.\n\n";
    text += &terms(&benchmark.systems);
    text += "\n## Scores\n\n";
    text += &scores(benchmark);
    for row in &benchmark.systems {
        if let Some(failure) = &row.failure {
            text += &format!(
                "\n{} failed, and counts as a miss: `{}`\n",
                name(row),
                failure.replace('`', "'")
            );
        }
    }
    text
}

fn name(row: &Row) -> String {
    format!("{}{}", row.reference.formula, if row.reference.scored { "" } else { " (not scored)" })
}

fn kelvin(row: &Row, stage: Stage) -> String {
    row.stages.get(&stage).map_or("failed".to_owned(), |top| gap(top.t))
}

fn gap(t: Option<f64>) -> String {
    t.map_or("no gap".to_owned(), |t| format!("{t:.0}"))
}

fn or_dash(value: Option<f64>, text: impl Fn(f64) -> String) -> String {
    value.map_or("–".to_owned(), text)
}

fn presets(rows: &[Row]) -> String {
    let fraction = |x: Option<f64>| or_dash(x, |x| format!("{x:.2}"));
    let line = |row: &Row| {
        let mut cells = vec![name(row), gap(row.reference.t_c)];
        for stage in [Stage::Paper, Stage::Accurate] {
            cells.push(kelvin(row, stage));
            cells.push(or_dash(row.t_error(stage), |error| format!("{:+.0}%", 100.0 * error)));
        }
        let x = [row.reference.x_c_of_second, row.at(Stage::Paper).x, row.at(Stage::Accurate).x];
        cells.extend(x.map(fraction));
        cells
    };
    let header =
        ["system", "T_c", "paper", "error", "accurate", "error", "x_c", "paper", "accurate"];
    table(&header, rows.iter().map(line))
}

fn terms(rows: &[Row]) -> String {
    let line = |row: &Row| {
        let change = |pair: &[Stage]| match (row.at(pair[0]).t, row.at(pair[1]).t) {
            (Some(before), Some(after)) => format!("{after:.0} ({:+.0})", after - before),
            _ => kelvin(row, pair[1]),
        };
        let first = [name(row), kelvin(row, TERMS[0])].into_iter();
        first.chain(TERMS.windows(2).map(change)).chain([gap(row.reference.t_c)]).collect()
    };
    let header = [&["system"], TERMS.map(Stage::label).as_slice(), &["T_c"]].concat();
    table(&header, rows.iter().map(line))
}

fn scores(benchmark: &Benchmark) -> String {
    let summary = &benchmark.summary;
    let percent = |error| or_dash(error, |error| format!("{:.1}%", 100.0 * error));
    let lines = summary.scores.iter().map(|(stage, score)| {
        vec![
            stage.label().to_owned(),
            percent(score.median_t_error),
            percent(score.largest_t_error),
            or_dash(score.median_x_error, |error| format!("{error:.3}")),
            format!("{} of {}", score.controls_passed, summary.controls),
        ]
    });
    let header = ["", "median error in T_c", "largest", "median error in x_c", "controls passed"];
    format!(
        "{}\nScored systems with a gap: {}. A gap that is not found counts as 100% in T_c and 0.5 in \
         x_c.\nA control passes if it has no gap above {HIGHEST_UNSEEN_GAP} K.\n",
        table(&header, lines),
        summary.gaps
    )
}

/// The first column is set to the left, the others to the right.
fn table(header: &[&str], rows: impl Iterator<Item = Vec<String>>) -> String {
    let mut lines: Vec<Vec<String>> = vec![header.iter().map(|&cell| cell.to_owned()).collect()];
    lines.extend(rows);
    let width =
        |column: usize| lines.iter().map(|line| line[column].chars().count()).fold(3, usize::max);
    let widths: Vec<usize> = (0..header.len()).map(width).collect();
    let rule = |(column, &width): (usize, &usize)| {
        "-".repeat(width - 1) + if column == 0 { "-" } else { ":" }
    };
    lines.insert(1, widths.iter().enumerate().map(rule).collect());
    let written = |line: &Vec<String>| {
        let cells =
            line.iter().zip(&widths).enumerate().map(|(column, (cell, &width))| match column {
                0 => format!("| {cell:<width$} "),
                _ => format!("| {cell:>width$} "),
            });
        cells.collect::<String>() + "|\n"
    };
    lines.iter().map(written).collect()
}

/// The only text in it is the formulas, as we write them.
pub fn csv(benchmark: &Benchmark) -> String {
    let columns = Stage::ALL.map(|stage| format!(",t_{0},x_{0}", stage.key())).concat();
    let number =
        |value: Option<f64>, digits: usize| value.map_or(",".into(), |v| format!(",{v:.digits$}"));
    let line = |row: &Row| {
        let point = |t, x| number(t, 1) + &number(x, 4);
        let reference = &row.reference;
        format!(
            "\"{}\",{},{}{}{}\n",
            reference.formula,
            reference.scored,
            row.failure.is_some(),
            point(reference.t_c, reference.x_c_of_second),
            Stage::ALL.map(|stage| point(row.at(stage).t, row.at(stage).x)).concat()
        )
    };
    let lines: String = benchmark.systems.iter().map(line).collect();
    format!("formula,scored,failed,t_c,x_c{columns}\n{lines}")
}
