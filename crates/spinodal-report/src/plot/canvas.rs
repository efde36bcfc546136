//! Shapes and text as SVG elements, in pixels.

use super::geometry::{Point, Rect};
use super::label::escape;
use super::raster::Raster;
use super::{Colour, Label};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Dash {
    #[default]
    Solid,
    Dashed,
    Dotted,
    DashDot,
}

impl Dash {
    /// The pattern of the series with this index, so that colour is not the only cue.
    pub fn nth(index: usize) -> Self {
        [Self::Solid, Self::Dashed, Self::DashDot, Self::Dotted][index % 4]
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Marker {
    Circle,
    Square,
    Diamond,
    Triangle,
    Star,
}

impl Marker {
    /// The shape of the series with this index.
    pub fn nth(index: usize) -> Self {
        [Self::Circle, Self::Square, Self::Diamond, Self::Triangle, Self::Star][index % 5]
    }

    /// Path data; the shapes have about the same area.
    fn outline(self, [x, y]: Point, radius: f64) -> String {
        let polygon = |corners: usize, start: f64, radii: [f64; 2]| {
            let corner = |index: usize| {
                let angle = std::f64::consts::TAU * (start + index as f64) / corners as f64;
                let reach = radius * radii[index % 2];
                [x + reach * angle.sin(), y - reach * angle.cos()]
            };
            path_data(&(0..corners).map(corner).collect::<Vec<_>>()) + "Z"
        };
        match self {
            Self::Circle => {
                let arc = |across: f64| format!("a{radius} {radius} 0 1 0 {across} 0");
                format!("M{:.2} {y:.2}{}{}", x - radius, arc(2.0 * radius), arc(-2.0 * radius))
            }
            Self::Square => polygon(4, 0.5, [1.25; 2]),
            Self::Diamond => polygon(4, 0.0, [1.3; 2]),
            Self::Triangle => polygon(3, 0.0, [1.4; 2]),
            Self::Star => polygon(10, 0.0, [1.8, 0.75]),
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Stroke {
    pub colour: Colour,
    pub width: f64,
    pub dash: Dash,
}

impl Stroke {
    pub const FRAME: Self = Self::solid(Colour::INK, 1.0);

    pub const fn solid(colour: Colour, width: f64) -> Self {
        Self { colour, width, dash: Dash::Solid }
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Symbol {
    pub marker: Marker,
    pub radius: f64,
    pub fill: Colour,
    pub edge: Colour,
    pub opacity: f64,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Anchor {
    Start,
    Middle,
    End,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Font {
    pub size: f64,
    pub anchor: Anchor,
    pub colour: Colour,
    pub is_bold: bool,
    /// Degrees, clockwise.
    pub angle: f64,
}

impl Font {
    pub const LABEL: Self = Self {
        size: 15.0,
        anchor: Anchor::Middle,
        colour: Colour::INK,
        is_bold: false,
        angle: 0.0,
    };
    pub const TICK: Self = Self { size: 13.0, ..Self::LABEL };
    pub const TITLE: Self = Self { is_bold: true, ..Self::LABEL.anchored(Anchor::Start) };

    pub const fn anchored(self, anchor: Anchor) -> Self {
        Self { anchor, ..self }
    }

    pub const fn turned(self, angle: f64) -> Self {
        Self { angle, ..self }
    }
}

#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Canvas {
    /// What is seen.
    pub ink: String,
    /// Invisible shapes with a `<title>`, which lie on top. A PNG does without them.
    pub hover: String,
    /// They lie below the ink.
    pub rasters: Vec<Raster>,
}

impl Canvas {
    pub fn fill(&mut self, polygons: &[Vec<Point>], colour: Colour, opacity: f64) {
        let closed = polygons.iter().filter(|polygon| polygon.len() > 2);
        let data: String = closed.map(|polygon| path_data(polygon) + "Z").collect();
        self.path(&data, &format!(r#"fill="{colour}" fill-opacity="{opacity}""#));
    }

    pub fn lines(&mut self, lines: &[Vec<Point>], stroke: Stroke) {
        self.stroke(&lines.iter().map(|line| path_data(line)).collect::<String>(), stroke);
    }

    pub fn outline(&mut self, polygon: &[Point], stroke: Stroke) {
        self.stroke(&(path_data(polygon) + "Z"), stroke);
    }

    fn stroke(&mut self, data: &str, Stroke { colour, width, dash }: Stroke) {
        let dash = match dash {
            Dash::Solid => "",
            Dash::Dashed => r#" stroke-dasharray="7 4""#,
            Dash::Dotted => r#" stroke-dasharray="2 3""#,
            Dash::DashDot => r#" stroke-dasharray="9 3 2 3""#,
        };
        self.path(data, &format!(r#"fill="none" stroke="{colour}" stroke-width="{width}"{dash}"#));
    }

    pub fn symbols(&mut self, points: &[Point], symbol: Symbol) {
        let Symbol { marker, radius, fill, edge, opacity } = symbol;
        let paint = match opacity < 1.0 {
            true => format!(r#"fill="{fill}" fill-opacity="{opacity}""#),
            false => format!(r#"fill="{fill}" stroke="{edge}" stroke-width="1.3""#),
        };
        // One path each, so that translucent symbols show how densely they lie.
        for &point in points {
            self.path(&marker.outline(point, radius), &paint);
        }
    }

    fn path(&mut self, data: &str, paint: &str) {
        if !data.is_empty() {
            self.ink += &format!("<path d=\"{data}\" {paint}/>\n");
        }
    }

    /// `y` is the middle of the letters' height.
    pub fn text(&mut self, [x, y]: Point, label: &Label, font: Font) {
        let Font { size, anchor, colour, is_bold, angle } = font;
        let mut style = format!(r#"font-size="{size}" fill="{colour}""#);
        style += match anchor {
            Anchor::Start => "",
            Anchor::Middle => r#" text-anchor="middle""#,
            Anchor::End => r#" text-anchor="end""#,
        };
        if is_bold {
            style += r#" font-weight="bold""#;
        }
        if angle != 0.0 {
            style += &format!(r#" transform="rotate({angle} {x:.1} {y:.1})""#);
        }
        let (baseline, text) = (y + 0.36 * size, label.svg(size));
        self.ink += &format!("<text x=\"{x:.1}\" y=\"{baseline:.1}\" {style}>{text}</text>\n");
    }

    pub fn hover_point(&mut self, [x, y]: Point, tip: &str) {
        let tip = escape(tip);
        self.hover +=
            &format!("<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"6\"><title>{tip}</title></circle>\n");
    }

    pub fn hover_box(&mut self, place: Rect, tip: &str, link: Option<&str>) {
        let shape = format!(
            r#"<path d="{}Z"><title>{}</title></path>"#,
            path_data(&place.corners()),
            escape(tip)
        );
        self.hover += &match link {
            Some(link) => format!("<a href=\"{}\">{shape}</a>\n", escape(link)),
            None => shape + "\n",
        };
    }

    /// Copies another drawing to here.
    pub fn place(&mut self, other: &Self, [x, y]: Point) {
        let moved = |part: &str| format!("<g transform=\"translate({x} {y})\">\n{part}</g>\n");
        self.ink += &moved(&other.ink);
        self.hover += &moved(&other.hover);
        for raster in &other.rasters {
            let Rect { left, top, right, bottom } = raster.place;
            let place = Rect::new(left + x, top + y, right - left, bottom - top);
            self.rasters.push(Raster { place, ..raster.clone() });
        }
    }
}

fn path_data(points: &[Point]) -> String {
    let step = |(index, [x, y]): (usize, &Point)| {
        format!("{}{x:.2} {y:.2}", if index == 0 { 'M' } else { 'L' })
    };
    points.iter().enumerate().map(step).collect()
}
