use base64::Engine;
use base64::engine::general_purpose::STANDARD as BASE64;
use serde::{Deserialize, Serialize};

const LONGEST_SIDE: usize = 4096;

/// A quantity on a grid of square pixels, with a colour bar and a scale bar. Files show the last
/// frame; with several, the report has a slider.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "host", derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Image {
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub title: String,
    /// With the unit.
    pub quantity: String,
    /// Pixels across and down.
    pub size: [usize; 2],
    /// The values that the levels 0 and 255 stand for.
    pub range: [f64; 2],
    /// The length of a pixel and its unit, for the scale bar.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub pixel: Option<(f64, String)>,
    pub frames: Vec<Frame>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "host", derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Frame {
    /// Such as the time.
    #[serde(default)]
    pub label: String,
    /// One byte a pixel, row by row from the top, in base64.
    pub levels: String,
}

impl Frame {
    /// One for each pixel; none if `levels` is not base64.
    pub fn bytes(&self) -> Vec<u8> {
        BASE64.decode(&self.levels).unwrap_or_default()
    }
}

impl Image {
    pub fn new(quantity: impl Into<String>, size: [usize; 2], range: [f64; 2]) -> Self {
        let (title, quantity) = (String::new(), quantity.into());
        Self { title, quantity, size, range, pixel: None, frames: Vec::new() }
    }

    pub fn pixel(self, length: f64, unit: &str) -> Self {
        Self { pixel: Some((length, unit.to_owned())), ..self }
    }

    /// `values` go row by row from the top. They are kept as 256 levels of the range.
    pub fn frame(
        mut self,
        label: impl Into<String>,
        values: impl IntoIterator<Item = f64>,
    ) -> Self {
        let [low, high] = self.range;
        let level = |value: f64| (255.0 * (value - low) / (high - low)).round() as u8;
        let levels: Vec<u8> = values.into_iter().map(level).collect();
        self.frames.push(Frame { label: label.into(), levels: BASE64.encode(levels) });
        self
    }

    pub(super) fn check(&self) -> Result<(), String> {
        let ([width, height], [low, high]) = (self.size, self.range);
        let is_positive = |length: f64| length > 0.0 && length.is_finite();
        if !self.size.iter().all(|side| (1..=LONGEST_SIDE).contains(side)) {
            return Err(format!("an image needs sides of 1 to {LONGEST_SIDE} pixels"));
        }
        if !is_positive(high - low) || !self.pixel.iter().all(|pixel| is_positive(pixel.0)) {
            return Err(
                "an image needs a rising range, and a positive length of a pixel".to_owned()
            );
        }
        let is_whole = |frame: &Frame| frame.bytes().len() == width * height;
        match !self.frames.is_empty() && self.frames.iter().all(is_whole) {
            true => Ok(()),
            false => Err(format!("an image needs frames of {width} by {height} values")),
        }
    }
}
