//! For any number of species: lines through the space, the matrix of pairs and the direction.

use spinodal_core::result::{Cut, CutKind, Fractions, RunResult, SpinodalPoint};

use super::common::{
    Curve, measured_series, nothing_above_floor, plotted, temperature_axis, title_at,
};
use super::outline::Outline;
use crate::Plate;
use crate::plot::{Axis, Cell, Chart, Colour, Dash, HeatMap, Label, Series};
use crate::{MeasuredPoint, words};

/// More pairs than this stand in the matrix only.
const MOST_PAIR_CURVES: usize = 10;
/// A measured point is on a line if no site fraction is further from it than this.
const ON_LINE: f64 = 0.0101;

/// At least one plate.
pub(super) fn plates(result: &RunResult, measured: &[MeasuredPoint]) -> Vec<Plate> {
    let curve = Curve::leading(result);
    let of_kind = |kind| result.cuts.iter().filter(|cut| cut.kind == kind).collect::<Vec<_>>();
    let (pairs, through) = (of_kind(CutKind::Pair), of_kind(CutKind::Through));
    let centre = result.focus.as_ref().or(result.equimolar.as_ref());
    let mut plates = vec![through_plate(result, curve, &through, centre, measured)];
    if pairs.iter().any(|pair| top(pair, curve).is_some()) {
        if pairs.len() > 3 {
            // The matrix leads where the cuts show nothing.
            let place = usize::from(through.iter().any(|cut| top(cut, curve).is_some()));
            plates.insert(place, matrix(result, curve, &pairs));
        }
        if pairs.len() <= MOST_PAIR_CURVES {
            plates.push(pair_curves(result, curve, &pairs, measured));
        }
    }
    plates.extend(centre.and_then(|centre| direction(result, centre)));
    plates
}

fn top(cut: &Cut, curve: Curve) -> Option<f64> {
    let values: Vec<Option<f64>> = cut.points.iter().map(|point| curve.t(point)).collect();
    let is_above = values.contains(&Some(f64::INFINITY));
    if is_above { Some(f64::INFINITY) } else { words::summit(&values) }
}

/// The fraction of the species that rises along the cut.
fn progress(cut: &Cut, x: &Fractions) -> f64 {
    cut.species.last().and_then(|species| x.get(species)).copied().unwrap_or(f64::NAN)
}

/// Where along `cut` a composition lies, if it does.
fn place_on(cut: &Cut, x: &[f64]) -> Option<f64> {
    let (first, last) = (&cut.points.first()?.x, &cut.points.last()?.x);
    let along = *x.get(first.get_index_of(cut.species.last()?)?)?;
    let share = (along - progress(cut, first)) / (progress(cut, last) - progress(cut, first));
    let on_line = first.values().zip(last.values()).map(|(a, b)| a + share * (b - a));
    on_line.zip(x).all(|(own, given)| (own - given).abs() < ON_LINE).then_some(along)
}

fn chart(
    result: &RunResult,
    curve: Curve,
    x: &str,
    cuts: &[&Cut],
    measured: &[MeasuredPoint],
) -> Chart {
    let place = |point: &MeasuredPoint| cuts.iter().find_map(|cut| place_on(cut, &point.x));
    let mut temperatures: Vec<f64> = cuts.iter().filter_map(|cut| top(cut, curve)).collect();
    let is_empty = temperatures.is_empty();
    temperatures
        .extend(measured.iter().filter(|point| place(point).is_some()).map(|point| point.t));
    let line = |(index, cut): (usize, &&Cut)| {
        let place = |point: &SpinodalPoint| (progress(cut, &point.x), curve.t(point));
        Series::line(Outline::new(result, &cut.points, place).points())
            .name(Label::plain(&cut.species.join("–")))
            .colour(Colour::nth(index))
            .dash(Dash::nth(index + index / 8))
            .size(2.0)
    };
    let y = temperature_axis(result, "Spinodal temperature T_sp (K)", &temperatures);
    let chart = Chart::new(curve.title(result), Axis::new(x).range(0.0, 1.0), y)
        .with_all(cuts.iter().enumerate().map(line))
        .with_all(measured_series(measured, place));
    if is_empty { chart.remark(nothing_above_floor(result)) } else { chart }
}

fn through_plate(
    result: &RunResult,
    curve: Curve,
    cuts: &[&Cut],
    centre: Option<&SpinodalPoint>,
    measured: &[MeasuredPoint],
) -> Plate {
    let dot = |cut: &&Cut| {
        let point = centre.map(|at| [progress(cut, &at.x), plotted(result, curve.t(at))]);
        Series::points(point).colour(Colour::INK).notes(centre.map(|at| words::formula(&at.x)))
    };
    let chart = chart(result, curve, "Site fraction of the varied species", cuts, measured)
        .with_all(cuts.iter().map(dot));
    let caption = format!(
        "Along each line one species varies, and the others on its sublattice keep their ratios. All \
         lines pass through {} (dot).",
        centre.map_or("one composition".to_owned(), |centre| words::formula(&centre.x))
    );
    let heading = match result.focus {
        Some(_) => "Cuts through your composition",
        None => "Cuts through the equimolar point",
    };
    Plate::finding("cuts", heading, caption, chart.draw())
}

fn other_sublattices(result: &RunResult) -> &'static str {
    match (words::mixing_sublattices(result).len(), &result.focus) {
        (1, _) => "",
        (_, Some(_)) => " The other sublattices are as in your composition.",
        (_, None) => " The other sublattices are equimolar.",
    }
}

fn pair_curves(
    result: &RunResult,
    curve: Curve,
    pairs: &[&Cut],
    measured: &[MeasuredPoint],
) -> Plate {
    let chart = chart(result, curve, "Site fraction of the second species", pairs, measured);
    let caption = format!(
        "Two species alone on their sublattice. A pair that is not shown has no spinodal.{}",
        other_sublattices(result)
    );
    Plate::finding("pair-curves", "Spinodals of the pairs", caption, chart.draw())
}

fn matrix(result: &RunResult, curve: Curve, pairs: &[&Cut]) -> Plate {
    let species = result.mixing_species();
    let index = |name: &String| species.iter().position(|one| one == name);
    let cell = |pair: &&Cut| {
        let text = |curve| words::limit(result.temperature_range, top(pair, curve));
        let mut hover = format!("{}: {}", pair.species.join("–"), text(Curve::Corrected));
        if result.correction.is_some() {
            hover += &format!("\nuncorrected: {}", text(Curve::Uncorrected));
        }
        let value = top(pair, curve);
        let (column, row) = (index(pair.species.first()?)?, index(pair.species.last()?)?);
        let text = words::cell(result.temperature_range[1], value);
        Some(Cell { row: row.checked_sub(1)?, column, value, text, hover, link: None })
    };
    let names: Vec<Label> = species.iter().map(|name| Label::plain(name)).collect();
    let map = HeatMap {
        title: curve.title(result),
        rows: names[1..].to_vec(),
        columns: names[..names.len() - 1].to_vec(),
        quantity: "Highest T_sp (K)".into(),
        cells: pairs.iter().filter_map(cell).collect(),
    };
    let caption = format!(
        "The top of the spinodal for each two species alone on their sublattice. A dash means no \
         spinodal above {} K.{}",
        result.temperature_range[0],
        other_sublattices(result)
    );
    Plate::finding("pairs", "Matrix of pairs", caption, map.draw())
}

fn direction(result: &RunResult, centre: &SpinodalPoint) -> Option<Plate> {
    let direction = centre.direction.as_ref()?;
    let tops = || direction.values().enumerate().map(|(index, &change)| [index as f64, change]);
    let side = |sign: f64, colour| {
        Series::bars(tops().filter(|top| sign * top[1] > 0.0), 0.62).colour(colour)
    };
    let x =
        Axis::new("Species").categories(direction.keys().map(|name| Label::plain(name)).collect());
    let y = Axis::new("Change of site fraction (unit vector)").range(-1.0, 1.0);
    let chart = Chart::new(title_at(result, &centre.x), x, y)
        .with_all([side(1.0, Colour::BLUE), side(-1.0, Colour::ORANGE), Series::horizontal(0.0)])
        .with(Series::points(tops()).opacity(0.0));
    let caption = format!(
        "The softest mode at T_sp: species on the same side of zero gather together.{}",
        centre
            .separates_into
            .as_ref()
            .map(|words| format!(" The solution separates into {words}."))
            .unwrap_or_default()
    );
    Some(Plate::finding("direction", "Direction of unmixing", caption, chart.draw()))
}
