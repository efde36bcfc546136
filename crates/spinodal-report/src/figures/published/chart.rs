use spinodal_core::result::RunResult;
use spinodal_core::section;

use crate::figures::{binary, layers};
use crate::options::MeasuredPoint;
use crate::plot::{Axis, Chart, Figure, Label};
use crate::words;

pub(super) fn draw(
    result: &RunResult,
    title: Label,
    chart: &section::Chart,
    measured: &[MeasuredPoint],
) -> Figure {
    if chart.diagram && words::is_binary(result) {
        return binary::diagram(result, title, chart, measured);
    }
    let series = chart.layers.iter().enumerate().filter_map(|(i, layer)| layers::series(layer, i));
    Chart::new(title, axis(&chart.x), axis(&chart.y)).with_all(series).draw()
}

fn axis(given: &section::Axis) -> Axis {
    let axis = Axis::new(Label::prose(&given.label)).ends(given.low, given.high);
    match &given.categories[..] {
        [] if given.logarithmic => axis.logarithmic(),
        [] if given.whole => axis.whole(),
        [] => axis,
        names => axis.categories(names.iter().map(|name| Label::prose(name)).collect()),
    }
}
