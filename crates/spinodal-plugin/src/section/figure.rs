use serde::{Deserialize, Serialize};

use super::image::Image;
use super::layer::Layer;

const MOST_DIVISIONS: usize = 400;

/// A figure of the report, and the files `figures/NAME.svg` and `.png`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "host", derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Figure {
    pub name: String,
    pub title: String,
    #[serde(default)]
    pub caption: String,
    /// It shows how the answer came about, and not the answer.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub diagnostic: bool,
    /// They stand two in a row. Each is headed by the system's name and its own `title`.
    pub panels: Vec<Panel>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "host", derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Panel {
    Chart(Chart),
    Map(Map),
    Matrix(Matrix),
    Image(Image),
}

/// Curves, points and bands between two axes.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "host", derive(schemars::JsonSchema))]
#[serde(default)]
#[non_exhaustive]
pub struct Chart {
    #[serde(skip_serializing_if = "String::is_empty")]
    pub title: String,
    /// It shows T against x of a binary. The report then gives it the axes of the main figure, the
    /// user's sample and the measured points. `y.high` is the highest T that it must hold.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub diagram: bool,
    pub x: Axis,
    pub y: Axis,
    pub layers: Vec<Layer>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "host", derive(schemars::JsonSchema))]
#[serde(default)]
#[non_exhaustive]
pub struct Axis {
    /// With the unit.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub label: String,
    /// An end that is not given follows the data.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub low: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub high: Option<f64>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub logarithmic: bool,
    /// Ticks at whole numbers only.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub whole: bool,
    /// Names for the places 0, 1, 2, ….
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub categories: Vec<String>,
}

/// A triangle of three species, or a square of two pairs. Its layers' points are [u, v]: the
/// fractions of the second and the third species, or of the second of each pair.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "host", derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Map {
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub title: String,
    /// Three, or two and two.
    pub species: Vec<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub field: Option<Field>,
    #[serde(default)]
    pub layers: Vec<Layer>,
}

/// A quantity that colours a map.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "host", derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Field {
    /// With the unit.
    pub quantity: String,
    /// `values[i][j]` is at u = i/n and v = j/n, for i and j from 0 to n; null where there is none.
    pub values: Vec<Vec<Option<f64>>>,
}

/// A table of coloured cells.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "host", derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Matrix {
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub title: String,
    /// With the unit.
    pub quantity: String,
    pub rows: Vec<String>,
    pub columns: Vec<String>,
    /// Row by row; null leaves a cell blank.
    pub values: Vec<Vec<Option<f64>>>,
}

impl Figure {
    pub fn new(name: &str, title: impl Into<String>, caption: impl Into<String>) -> Self {
        let (name, title, caption) = (name.to_owned(), title.into(), caption.into());
        Self { name, title, caption, diagnostic: false, panels: Vec::new() }
    }

    pub fn panel(mut self, panel: impl Into<Panel>) -> Self {
        self.panels.push(panel.into());
        self
    }

    pub fn diagnostic(self) -> Self {
        Self { diagnostic: true, ..self }
    }

    pub(super) fn check(&self) -> Result<(), String> {
        let check = |panel: &Panel| match panel {
            Panel::Chart(chart) => chart.layers.iter().try_for_each(Layer::check),
            Panel::Map(map) => map.check(),
            Panel::Matrix(matrix) => {
                match has_size(&matrix.values, matrix.rows.len(), matrix.columns.len()) {
                    true => Ok(()),
                    false => Err("a matrix needs one value for each row and column".to_owned()),
                }
            }
            Panel::Image(image) => image.check(),
        };
        let outcome = match self.panels.is_empty() {
            true => Err("there is no panel".to_owned()),
            false => self.panels.iter().try_for_each(check),
        };
        outcome.map_err(|problem| format!("in the figure `{}`, {problem}", self.name))
    }
}

fn has_size(values: &[Vec<Option<f64>>], rows: usize, columns: usize) -> bool {
    rows * columns > 0 && values.len() == rows && values.iter().all(|row| row.len() == columns)
}

impl Chart {
    pub fn new(x: Axis, y: Axis) -> Self {
        Self { x, y, ..Self::default() }
    }

    /// T against the fraction of a binary's second species.
    pub fn diagram() -> Self {
        Self { diagram: true, ..Self::default() }
    }

    pub fn with(mut self, layer: Layer) -> Self {
        self.layers.push(layer);
        self
    }
}

impl Axis {
    pub fn new(label: impl Into<String>) -> Self {
        Self { label: label.into(), ..Self::default() }
    }

    pub fn range(self, low: f64, high: f64) -> Self {
        Self { low: Some(low), high: Some(high), ..self }
    }

    pub fn starting_at(self, low: f64) -> Self {
        Self { low: Some(low), ..self }
    }

    pub fn logarithmic(self) -> Self {
        Self { logarithmic: true, ..self }
    }

    pub fn whole(self) -> Self {
        Self { whole: true, ..self }
    }

    pub fn categories(self, categories: Vec<String>) -> Self {
        Self { categories, ..self }
    }
}

impl Map {
    /// Three species make a triangle, and four a square of the first two against the last two.
    pub fn new(species: Vec<String>) -> Self {
        Self { title: String::new(), species, field: None, layers: Vec::new() }
    }

    /// Colours it by `value` at [u, v], taken in `divisions` steps along each side.
    pub fn field(
        self,
        quantity: impl Into<String>,
        divisions: usize,
        value: impl Fn([f64; 2]) -> Option<f64>,
    ) -> Self {
        let at = |i: usize, j: usize| {
            let is_inside = self.species.len() != 3 || i + j <= divisions;
            let place = [i, j].map(|step| step as f64 / divisions as f64);
            is_inside.then(|| value(place)).flatten().filter(|value| value.is_finite())
        };
        let values = (0..=divisions).map(|i| (0..=divisions).map(|j| at(i, j)).collect()).collect();
        Self { field: Some(Field { quantity: quantity.into(), values }), ..self }
    }

    pub fn with(mut self, layer: Layer) -> Self {
        self.layers.push(layer);
        self
    }

    fn check(&self) -> Result<(), String> {
        if !(3..=4).contains(&self.species.len()) {
            return Err("a map needs three or four species".to_owned());
        }
        let is_square = |Field { values, .. }: &Field| {
            (2..=MOST_DIVISIONS + 1).contains(&values.len())
                && has_size(values, values.len(), values.len())
        };
        if !self.field.iter().all(is_square) {
            return Err(format!("a field needs 1 to {MOST_DIVISIONS} steps, the same both ways"));
        }
        self.layers.iter().try_for_each(Layer::check)
    }
}

impl Matrix {
    pub fn new(
        quantity: impl Into<String>,
        rows: Vec<String>,
        columns: Vec<String>,
        values: Vec<Vec<Option<f64>>>,
    ) -> Self {
        Self { title: String::new(), quantity: quantity.into(), rows, columns, values }
    }
}

macro_rules! panels {
    ($($kind:ident),*) => {$(
        impl $kind {
            /// What follows the system's name above the panel, such as "at 400 K".
            pub fn title(self, title: impl Into<String>) -> Self {
                Self { title: title.into(), ..self }
            }
        }

        impl From<$kind> for Panel {
            fn from(panel: $kind) -> Self {
                Self::$kind(panel)
            }
        }
    )*};
}

panels!(Chart, Map, Matrix, Image);
