//! The phase diagram.

use spinodal_core::result::RunResult;
use spinodal_core::section::{Chart, Colour, Figure, Layer, Section, Shape};

use crate::gaps;

const KEY: &str = "binodal";

spinodal_core::restore_section!(KEY, section);

/// `None` where there is no gap.
pub fn section(result: &RunResult) -> Option<Section> {
    let gaps = Some(gaps::trace(&result.binodal)).filter(|gaps| !gaps.is_empty())?;
    let spinodal = if result.is_coherent() { "coherent spinodal" } else { "spinodal" };
    let boundary = Layer::line(gaps.iter().flat_map(|gap| gap.boundary()));
    let chart = Chart::diagram()
        .with(
            Layer::area(gaps.iter().map(|gap| gap.polygon()))
                .name("metastable")
                .colour(Colour::Orange),
        )
        .with(Layer::new(Shape::Unstable, []))
        .with(boundary.name("binodal").colour(Colour::Ink).size(1.8))
        .with(Layer::new(Shape::Spinodal, []));
    let caption = format!(
        "The miscibility gap of the {}free energy, by common tangent. Between binodal and {spinodal} \
         the solution unmixes only by nucleation and growth.",
        if result.correction.is_some() { "corrected " } else { "" }
    );
    let figure = Figure::new("phase-diagram", "Phase diagram", caption).panel(chart);
    Some(Section::new(KEY, "Miscibility gap").inline().figure(figure))
}
