//! The heat map and the ranking of a screening.

use super::row::{Outcome, Row, ranked};
use crate::plot::{Axis, Cell, Chart, Colour, HeatMap, Label, Marker, Series};
use crate::{Plate, words};

const QUANTITY: &str = "Critical temperature T_c (K)";
const MOST_RANKED: usize = 24;
/// A heat map that lists the systems shows this many, the highest first.
const MOST_LISTED: usize = 60;
const LONGEST_NAME: usize = 24;

pub(super) fn plates(title: &str, rows: &[Row]) -> Vec<Plate> {
    let is_placed = |row: &Row| row.pair.is_some() || row.finding().is_none();
    let is_matrix = rows.iter().all(is_placed) && rows.iter().any(|row| row.pair.is_some());
    let mut map = if is_matrix { matrix(rows) } else { list(rows) };
    (map.title, map.quantity) = (Label::plain(title), QUANTITY.into());
    let mut caption = "Click a cell for its report. A dash means no spinodal.".to_owned();
    if !is_matrix && rows.len() > MOST_LISTED {
        caption += &format!(" Only the highest {MOST_LISTED} are shown.");
    }
    [Plate::finding("heat-map", "Heat map", caption, map.draw())]
        .into_iter()
        .chain(ranking(title, rows))
        .collect()
}

fn name(row: &Row) -> Label {
    Label::plain(&words::shortened(&row.name, LONGEST_NAME))
}

fn cell(system: &Row, value: Option<f64>, [row, column]: [usize; 2]) -> Cell {
    let text = match system.outcome {
        Outcome::Done(_) => system.cell_text(value),
        _ => system.status().to_owned(),
    };
    let hover = format!("{}\n{}", system.name, system.summary());
    Cell { row, column, value, text, hover, link: system.link() }
}

/// The lower triangle, with the species in the order in which they first appear.
fn matrix(rows: &[Row]) -> HeatMap {
    let species = words::distinct(rows.iter().flat_map(|row| row.pair.iter().flatten()));
    let index = |name: &String| species.iter().position(|one| *one == name);
    let placed = |row: &Row| {
        let [first, second] = row.pair.as_ref()?;
        let (i, j) = (index(first)?, index(second)?);
        Some(cell(row, row.tops()[0], [i.max(j).checked_sub(1)?, i.min(j)]))
    };
    let names: Vec<Label> = species.iter().map(|name| Label::plain(name)).collect();
    HeatMap {
        rows: names[1..].to_vec(),
        columns: names[..names.len() - 1].to_vec(),
        cells: rows.iter().filter_map(placed).collect(),
        ..HeatMap::default()
    }
}

fn list(rows: &[Row]) -> HeatMap {
    let rows: Vec<&Row> = ranked(rows).into_iter().take(MOST_LISTED).collect();
    let cells = |(index, row): (usize, &&Row)| {
        [0, 1].map(|column| cell(row, row.tops()[column], [index, column]))
    };
    HeatMap {
        rows: rows.iter().map(|row| name(row)).collect(),
        columns: vec!["corrected".into(), "uncorrected".into()],
        cells: rows.iter().enumerate().flat_map(cells).collect(),
        ..HeatMap::default()
    }
}

fn ranking(title: &str, rows: &[Row]) -> Option<Plate> {
    let unmixing =
        ranked(rows).into_iter().filter(|row| row.tops().iter().flatten().any(|t| t.is_finite()));
    let rows: Vec<&Row> = unmixing.take(MOST_RANKED).collect();
    let places = || (0..).map(f64::from).zip(&rows);
    let points = |which: usize| {
        Series::points(places().filter_map(|(x, row)| Some([x, row.tops()[which]?])))
    };
    let bar = |(x, row): (f64, &&Row)| {
        let finding = row.finding()?;
        let [low, high] = finding.interval?;
        Some([[x, low.unwrap_or(finding.temperature_range[0])], [x, high?], [f64::NAN; 2]])
    };
    let x = Axis::new("").categories(rows.iter().map(|row| name(row)).collect());
    let chart = Chart::new(Label::plain(title), x, Axis::new(QUANTITY).starting_at(0.0))
        .with(Series::line(places().filter_map(bar).flatten()).colour(Colour::SKY).without_hover())
        .with(points(0).name("corrected").colour(Colour::BLUE))
        .with(
            points(1).name("uncorrected").colour(Colour::VERMILION).marker(Marker::Square).hollow(),
        );
    let caption = "The systems with the highest critical temperatures. Bars are the intervals of \
                   statistical error, which leave out that of the energy model.";
    (rows.len() > 1).then(|| Plate::finding("ranking", "Ranking", caption, chart.draw()))
}
