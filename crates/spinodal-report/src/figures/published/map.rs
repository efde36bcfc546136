use spinodal_core::section::{Field, Map};

use crate::figures::common::fraction_label;
use crate::figures::layers;
use crate::figures::maps::shape::{Shape, WIDTH};
use crate::plot::canvas::Canvas;
use crate::plot::colour_bar::ColourBar;
use crate::plot::contours::Mesh;
use crate::plot::geometry::Rect;
use crate::plot::{Colour, Figure, Label, Point, Series, header};
use crate::words;

/// A field shows its values on hover at about this many steps along a side.
const HOVER_STEPS: usize = 40;

pub(super) fn draw(title: &Label, map: &Map) -> Figure {
    let shape = if map.species.len() == 3 { Shape::Triangle } else { Shape::Square };
    let series = |(index, layer)| Some((layer, layers::series(layer, index)?));
    let drawn: Vec<_> = map.layers.iter().enumerate().filter_map(series).collect();
    let legend: Vec<Series> = drawn.iter().map(|(_, series)| series.clone()).collect();
    let mut canvas = Canvas::default();
    let frame = shape.frame(header::draw(&mut canvas, title, &legend, [24.0, WIDTH - 8.0]));
    let (pixel, height) = (|place: Point| shape.pixel(frame, place), frame.bottom + 62.0);
    if let Some(field) = &map.field {
        canvas.fill(&[shape.outline(frame)], Colour::PALE, 1.0);
        colour(&mut canvas, field, frame, pixel);
    }
    for (layer, series) in &drawn {
        let pixels: Vec<Point> = layers::points(layer).map(pixel).collect();
        series.draw(&mut canvas, &pixels, Rect::new(0.0, 0.0, WIDTH, height));
        for (&at, label) in pixels.iter().zip(&layer.labels).filter(|(at, _)| at[0].is_finite()) {
            canvas.hover_point(at, label);
        }
    }
    let fractions: Vec<Label> = map.species.iter().map(|one| fraction_label(one)).collect();
    let species: Vec<&str> = map.species.iter().map(String::as_str).collect();
    shape.draw_axes(&mut canvas, frame, &fractions, &shape.end_members(&species));
    Figure::new(canvas, [WIDTH, height], format!("{}: a map", title.text()))
}

/// Only the triangles of the lattice whose three corners have values are coloured.
fn colour(canvas: &mut Canvas, field: &Field, frame: Rect, pixel: impl Fn(Point) -> Point) {
    let Some(bar) = ColourBar::new(field.values.iter().flatten().flatten().copied()) else {
        return;
    };
    let side = field.values.len();
    let nodes = || (0..side).flat_map(|i| (0..side).map(move |j| [i, j]));
    let value = |[i, j]: [usize; 2]| *field.values.get(i)?.get(j)?;
    let place = |node: [usize; 2]| pixel(node.map(|step| step as f64 / (side - 1) as f64));
    let halves = |[i, j]: [usize; 2]| {
        [[[i, j], [i + 1, j], [i, j + 1]], [[i + 1, j], [i + 1, j + 1], [i, j + 1]]]
    };
    let whole = nodes().flat_map(halves).filter(|all| all.iter().all(|&at| value(at).is_some()));
    let mesh = Mesh {
        points: nodes().map(place).collect(),
        values: nodes().map(|node| value(node).unwrap_or(f64::NAN)).collect(),
        triangles: whole.map(|all| all.map(|[i, j]| i * side + j)).collect(),
    };
    for band in 0..bar.bands() {
        canvas.fill(&mesh.region(bar.levels[band]), bar.band_colour(band), 1.0);
    }
    let label = Label::prose(&field.quantity);
    bar.draw(canvas, WIDTH - ColourBar::WIDTH, [frame.top, frame.bottom], &label);
    let stride = side.div_ceil(HOVER_STEPS + 1);
    for node in nodes().filter(|[i, j]| i % stride == 0 && j % stride == 0) {
        if let Some(value) = value(node) {
            let tip = format!("{}: {}", field.quantity, words::significant(value));
            canvas.hover_point(place(node), &tip);
        }
    }
}
