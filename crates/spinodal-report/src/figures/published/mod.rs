//! The figures that sections describe as data.

mod chart;
mod map;

use spinodal_core::result::RunResult;
use spinodal_core::section::{self, Image, Matrix, Panel};

use super::common::title;
use crate::options::MeasuredPoint;
use crate::plate::Plate;
use crate::plot::image::Picture;
use crate::plot::{Cell, Figure, HeatMap, Label};
use crate::words;

pub(crate) fn plate(
    result: &RunResult,
    figure: &section::Figure,
    measured: &[MeasuredPoint],
) -> Plate {
    let heading = |own: &str| match own {
        "" => title(result),
        own => title(result) + ", " + Label::prose(own),
    };
    let draw = |panel: &Panel| match panel {
        Panel::Chart(one) => Some(chart::draw(result, heading(&one.title), one, measured)),
        Panel::Map(one) => Some(map::draw(&heading(&one.title), one)),
        Panel::Matrix(one) => Some(matrix(heading(&one.title), one)),
        Panel::Image(one) => Some(image(heading(&one.title), one)),
        _ => None,
    };
    let panels: Vec<Figure> = figure.panels.iter().filter_map(draw).collect();
    let drawn = match &panels[..] {
        [only] => only.clone(),
        several => Figure::panels(several, 2),
    };
    let plate = Plate::finding(&figure.name, &figure.title, &figure.caption, drawn);
    Plate { is_diagnostic: figure.diagnostic, ..plate }
}

fn matrix(title: Label, matrix: &Matrix) -> Figure {
    let labels = |names: &[String]| names.iter().map(|name| Label::prose(name)).collect();
    let cell = |row: usize, column: usize, value: f64| {
        let text = words::significant(value);
        let (across, down) = (&matrix.columns[column], &matrix.rows[row]);
        let hover = format!("{down}, {across}\n{}: {text}", matrix.quantity);
        Cell { row, column, value: Some(value), text, hover, link: None }
    };
    let cells = matrix.values.iter().enumerate().flat_map(|(row, values)| {
        values
            .iter()
            .enumerate()
            .filter_map(move |(column, value)| Some(cell(row, column, (*value)?)))
    });
    let (rows, columns) = (labels(&matrix.rows), labels(&matrix.columns));
    let quantity = Label::prose(&matrix.quantity);
    HeatMap { title, rows, columns, quantity, cells: cells.collect() }.draw()
}

fn image(title: Label, image: &Image) -> Figure {
    let frames = image.frames.iter().map(|frame| (frame.label.clone(), frame.bytes()));
    Picture {
        title,
        quantity: Label::prose(&image.quantity),
        size: image.size,
        range: image.range,
        pixel: image.pixel.clone(),
        frames: frames.collect(),
    }
    .draw()
}
