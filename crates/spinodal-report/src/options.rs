use spinodal_crystal::Composition;

/// What a report shows beside the result.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Options {
    /// Laid over the curves.
    pub measured: Vec<MeasuredPoint>,
}

/// A temperature from experiment.
#[derive(Debug, Clone, PartialEq)]
pub struct MeasuredPoint {
    pub x: Composition,
    /// K.
    pub t: f64,
    /// Points with the same label share a symbol. It may be empty.
    pub label: String,
}
