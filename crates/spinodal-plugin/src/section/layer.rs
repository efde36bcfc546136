use serde::{Deserialize, Serialize};

/// One thing in a chart or on a map. Later layers lie on top.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "host", derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Layer {
    pub shape: Shape,
    /// A point with a null breaks a line, and parts the polygons of an area.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub points: Vec<[Option<f64>; 2]>,
    /// Its entry in the legend.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// By default the next that is free. An area takes a pale tint of it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub colour: Option<Colour>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub dash: Option<Dash>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub marker: Option<Marker>,
    /// The width of a line or the radius of points, in pixels.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub size: Option<f64>,
    /// One for each point of a chart, written beside it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub labels: Vec<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "host", derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Shape {
    Line,
    Points,
    /// Filled polygons.
    Area,
    /// A line across a chart, at the x of its one point.
    Vertical,
    /// A line across a chart, at the y of its one point.
    Horizontal,
    /// The result's own spinodal of a binary with its top, in a diagram. It needs no points.
    Spinodal,
    /// The same before the correction.
    UncorrectedSpinodal,
    /// The region below the spinodal.
    Unstable,
}

/// Okabe and Ito's palette, which colour-blind readers can tell apart.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "host", derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Colour {
    /// That of corrected curves.
    Blue,
    /// That of uncorrected curves.
    Vermilion,
    Green,
    Purple,
    Orange,
    Sky,
    Ink,
    Grey,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "host", derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Dash {
    Solid,
    Dashed,
    Dotted,
    DashDot,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "host", derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Marker {
    Circle,
    Square,
    Diamond,
    Triangle,
    Star,
}

const BREAK: [f64; 2] = [f64::NAN; 2];

impl Layer {
    /// A coordinate that is not finite becomes null.
    pub fn new(shape: Shape, points: impl IntoIterator<Item = [f64; 2]>) -> Self {
        let points = points.into_iter().map(|point| point.map(|v| v.is_finite().then_some(v)));
        Self {
            shape,
            points: points.collect(),
            name: None,
            colour: None,
            dash: None,
            marker: None,
            size: None,
            labels: Vec::new(),
        }
    }

    /// A point with a NaN breaks the line.
    pub fn line(points: impl IntoIterator<Item = [f64; 2]>) -> Self {
        Self::new(Shape::Line, points)
    }

    pub fn points(points: impl IntoIterator<Item = [f64; 2]>) -> Self {
        Self::new(Shape::Points, points)
    }

    pub fn area(polygons: impl IntoIterator<Item = Vec<[f64; 2]>>) -> Self {
        Self::new(Shape::Area, polygons.into_iter().flat_map(|one| one.into_iter().chain([BREAK])))
    }

    /// The area between two curves, from rows of [x, low, high]. A row with a NaN breaks it.
    pub fn band(rows: impl IntoIterator<Item = [f64; 3]>) -> Self {
        let rows: Vec<[f64; 3]> = rows.into_iter().collect();
        let polygon = |run: &[[f64; 3]]| {
            let side = |end: usize| run.iter().map(move |row| [row[0], row[end]]);
            side(1).chain(side(2).rev()).collect()
        };
        let runs = rows.split(|row| !row.iter().all(|value| value.is_finite()));
        Self::area(runs.filter(|run| !run.is_empty()).map(polygon))
    }

    pub fn vertical(x: f64) -> Self {
        Self::new(Shape::Vertical, [[x, f64::NAN]])
    }

    pub fn horizontal(y: f64) -> Self {
        Self::new(Shape::Horizontal, [[f64::NAN, y]])
    }

    pub fn name(self, name: impl Into<String>) -> Self {
        Self { name: Some(name.into()), ..self }
    }

    pub fn colour(self, colour: Colour) -> Self {
        Self { colour: Some(colour), ..self }
    }

    pub fn dash(self, dash: Dash) -> Self {
        Self { dash: Some(dash), ..self }
    }

    /// The shape of points; a line gets one at each of its points.
    pub fn marker(self, marker: Marker) -> Self {
        Self { marker: Some(marker), ..self }
    }

    pub fn size(self, size: f64) -> Self {
        Self { size: Some(size), ..self }
    }

    pub fn labels<L: Into<String>>(self, labels: impl IntoIterator<Item = L>) -> Self {
        Self { labels: labels.into_iter().map(Into::into).collect(), ..self }
    }

    pub(super) fn check(&self) -> Result<(), String> {
        match self.size {
            Some(size) if !(0.0..=50.0).contains(&size) => {
                Err(format!("a layer has the size {size}, and not 0 to 50 pixels"))
            }
            _ if matches!(self.shape, Shape::Vertical | Shape::Horizontal)
                && self.points.len() != 1 =>
            {
                Err("a vertical or horizontal line needs exactly one point".to_owned())
            }
            _ => Ok(()),
        }
    }
}
