//! The parity plot, and the error after each term.

use spinodal_core::{Attachment, Result};
use spinodal_report::plot::{Axis, Chart, Colour, Label, Marker, Series};

use super::score::{Benchmark, Row};
use crate::presets::Stage;

/// The share of T_c that the figures shade.
const BAND: f64 = 0.15;

pub fn files(benchmark: &Benchmark) -> Result<Vec<Attachment>> {
    let has_gap = |row: &&Row| row.reference.scored && row.reference.t_c.is_some();
    let rows: Vec<&Row> = benchmark.systems.iter().filter(has_gap).collect();
    Ok([parity(&rows).draw().files("parity")?, terms(&rows).draw().files("terms")?].concat())
}

fn band(corners: Vec<[f64; 2]>) -> Series {
    Series::area([corners]).colour(Colour::PALE).name(format!("within {:.0}%", 100.0 * BAND))
}

fn names<'a>(rows: &'a [&Row]) -> impl Iterator<Item = Label> + 'a {
    rows.iter().map(|row| Label::formula(&row.reference.formula))
}

/// A gap that is not found stands at zero.
fn parity(rows: &[&Row]) -> Chart {
    let points = |stage| {
        let point =
            move |row: &&Row| [row.reference.t_c, row.at(stage).t].map(|t| t.unwrap_or(0.0));
        rows.iter().map(point)
    };
    let highest =
        points(Stage::Paper).chain(points(Stage::Accurate)).flatten().fold(500.0, f64::max);
    let end = 1.06 * highest;
    let axes =
        ["measured T_c (K)", "predicted T_c (K)"].map(|name| Axis::new(name).range(0.0, end));
    let [x, y] = axes;
    let notes = rows.iter().map(|row| row.reference.formula.clone());
    Chart::new("Critical temperatures", x, y)
        .size(640.0, 640.0)
        .with(band(vec![[0.0; 2], [end, end * (1.0 - BAND)], [end, end * (1.0 + BAND)]]))
        .with(Series::line([[0.0; 2], [end; 2]]).colour(Colour::GREY).size(1.2).without_hover())
        .with(
            Series::points(points(Stage::Paper))
                .name("paper")
                .colour(Colour::VERMILION)
                .hollow()
                .notes(notes),
        )
        .with(
            Series::points(points(Stage::Accurate))
                .name("accurate")
                .colour(Colour::BLUE)
                .labels(names(rows)),
        )
}

fn terms(rows: &[&Row]) -> Chart {
    let styles = [
        (Stage::Tiles, Colour::GREY, Marker::Square),
        (Stage::RandomLimit, Colour::ORANGE, Marker::Diamond),
        (Stage::Accurate, Colour::BLUE, Marker::Circle),
        (Stage::ShortRangeOrder, Colour::GREEN, Marker::Triangle),
    ];
    // The stages of a system stand side by side, in their order.
    let point = |system: usize, step: usize| {
        let error = rows[system].t_error(styles[step].0).unwrap_or(f64::NAN);
        [system as f64 + 0.18 * (step as f64 - 1.5), 100.0 * error]
    };
    let path =
        |system| (0..styles.len()).map(move |step| point(system, step)).chain([[f64::NAN; 2]]);
    let stage = |(step, (stage, colour, marker)): (usize, (Stage, Colour, Marker))| {
        let points = (0..rows.len()).map(|system| point(system, step));
        Series::points(points).name(stage.label()).colour(colour).marker(marker)
    };
    let (right, edge) = (rows.len() as f64 - 0.5, 100.0 * BAND);
    let systems = Axis::new("").categories(names(rows).collect());
    Chart::new("What each term contributes", systems, Axis::new("error in T_c (%)"))
        .size(820.0, 480.0)
        .with(band(vec![[-0.5, -edge], [right, -edge], [right, edge], [-0.5, edge]]))
        .with(Series::horizontal(0.0))
        .with(
            Series::line((0..rows.len()).flat_map(path))
                .colour(Colour::GREY)
                .size(1.0)
                .without_hover(),
        )
        .with_all(styles.into_iter().enumerate().map(stage))
}
