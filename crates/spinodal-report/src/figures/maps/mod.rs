//! T_sp over a space of two dimensions: a triangle for (A,B,C) and a square for (A,B)(C,D).

use spinodal_core::result::{Fractions, RunResult, SpinodalPoint};

use super::common::{Curve, fraction_label, measured_series, nothing_above_floor};
use crate::Plate;
use crate::plot::canvas::{Canvas, Font, Stroke};
use crate::plot::colour_bar::ColourBar;
use crate::plot::geometry::Rect;
use crate::plot::{Colour, Figure, Label, Marker, Point, Series, header};
use crate::{MeasuredPoint, words};

mod field;
pub(super) mod shape;

use field::Field;
use shape::{Shape, WIDTH, fractions};

/// Directions are drawn at about this many steps along a side.
const DIRECTION_STEPS: usize = 10;
/// Half the length of a direction's stroke, in pixels.
const DIRECTION_REACH: f64 = 9.0;

pub(super) fn plates(result: &RunResult, measured: &[MeasuredPoint]) -> Vec<Plate> {
    let Some(shape) = Shape::of(result) else { return Vec::new() };
    let leading = Curve::leading(result);
    let mut caption = format!(
        "T_sp at every composition; in grey areas there is none above {} K. Strokes show the \
         direction in which the solution unmixes.",
        result.temperature_range[0]
    );
    if result.is_coherent() {
        caption += " Coherency is included.";
    }
    let map = |curve| draw(result, shape, curve, measured);
    let mut plates = vec![Plate::finding("map", "Spinodal temperature", caption, map(leading))];
    if leading == Curve::Corrected && result.correction.is_some() && result.critical.is_some() {
        let caption = "The same map without the correction. It has its own scale of colours.";
        let figure = map(Curve::Uncorrected);
        plates.push(Plate::finding("map-uncorrected", "Without the correction", caption, figure));
    }
    plates
}

fn draw(result: &RunResult, shape: Shape, curve: Curve, measured: &[MeasuredPoint]) -> Figure {
    let mut canvas = Canvas::default();
    let marks = marks(result, curve, measured);
    let legend: Vec<Series> = marks.iter().map(|mark| mark.series.clone()).collect();
    let top = header::draw(&mut canvas, &curve.title(result), &legend, [24.0, WIDTH - 8.0]);
    let frame = shape.frame(top);
    let pixel = |x: &[f64]| shape.pixel(frame, shape.coordinates(x));

    let field = Field::new(result, shape, curve);
    canvas.fill(&[shape.outline(frame)], Colour::PALE, 1.0);
    let heights = result.spinodal.iter().filter_map(|point| curve.t(point));
    let heights = heights.map(|t| t.min(result.temperature_range[1]));
    match ColourBar::new(heights.chain(curve.top(result).map(|(_, t)| t))) {
        Some(bar) => {
            let mesh = field.mesh(|place| shape.pixel(frame, place));
            for band in 0..bar.bands() {
                let region = mesh.region(bar.levels[band].max(result.temperature_range[0]));
                canvas.fill(&region, bar.band_colour(band), 1.0);
            }
            let label = Label::from("Spinodal temperature T_sp (K)");
            bar.draw(&mut canvas, WIDTH - ColourBar::WIDTH, [frame.top, frame.bottom], &label);
        }
        None => {
            canvas.text(pixel(&shape.centre()), &nothing_above_floor(result).into(), Font::TICK)
        }
    }
    let shown = field
        .sample(DIRECTION_STEPS)
        .filter(|point| curve == Curve::leading(result) && curve.t(point).is_some());
    let strokes: Vec<Vec<Point>> = shown.filter_map(|point| stroke(point, pixel)).collect();
    canvas.lines(&strokes, Stroke::solid(Colour::INK, 3.0));
    canvas.lines(&strokes, Stroke::solid(Colour::WHITE, 1.6));
    let labels: Vec<Label> = result.mixing_species().into_iter().map(fraction_label).collect();
    shape.draw_axes(&mut canvas, frame, &labels, &shape.end_members(&result.mixing_species()));

    for point in &result.spinodal {
        let tip = format!("{}\n{}", words::formula(&point.x), words::spinodal_at(result, point));
        canvas.hover_point(pixel(&fractions(&point.x)), &tip);
    }
    let height = frame.bottom + 62.0;
    for Mark { series, places } in &marks {
        let pixels: Vec<Point> = places.iter().map(|(x, _)| pixel(x)).collect();
        series.draw(&mut canvas, &pixels, Rect::new(0.0, 0.0, WIDTH, height));
        places.iter().for_each(|(x, tip)| canvas.hover_point(pixel(x), tip));
    }
    let description = format!("{}: map of the spinodal temperature", curve.title(result).text());
    Figure::new(canvas, [WIDTH, height], description)
}

fn stroke(point: &SpinodalPoint, pixel: impl Fn(&[f64]) -> Point) -> Option<Vec<Point>> {
    let moved: Vec<f64> =
        point.x.values().zip(point.direction.as_ref()?.values()).map(|(x, d)| x + d).collect();
    let ([x, y], [far_x, far_y]) = (pixel(&fractions(&point.x)), pixel(&moved));
    let scale = DIRECTION_REACH / (far_x - x).hypot(far_y - y);
    let end = |sign: f64| [x + sign * scale * (far_x - x), y + sign * scale * (far_y - y)];
    scale.is_finite().then(|| vec![end(-1.0), end(1.0)])
}

/// Compositions that are marked on the map, each with its hover.
struct Mark {
    series: Series,
    places: Vec<(Vec<f64>, String)>,
}

fn marks(result: &RunResult, curve: Curve, measured: &[MeasuredPoint]) -> Vec<Mark> {
    let mark = |name: String, marker, x: &Fractions| Mark {
        places: vec![(fractions(x), format!("{name}\n{}", words::formula(x)))],
        series: Series::points([]).name(name).marker(marker).colour(Colour::INK).size(5.0).hollow(),
    };
    let mut marks = Vec::new();
    marks.extend(
        curve.top(result).map(|(x, t)| mark(format!("maximum, {t:.0} K"), Marker::Star, x)),
    );
    marks.extend(
        result.focus.as_ref().map(|at| mark("your composition".into(), Marker::Circle, &at.x)),
    );
    let groups = super::common::measured_labels(measured)
        .into_iter()
        .zip(measured_series(measured, |_| None));
    marks.extend(groups.map(|(label, series)| {
        let own = measured.iter().filter(|point| point.label == label);
        let tip = |point: &MeasuredPoint| format!("measured: {} K\n{label}", point.t);
        Mark { series, places: own.map(|point| (point.x.to_vec(), tip(point))).collect() }
    }));
    marks
}
