use crate::plot::Figure;

/// A figure with its words.
#[derive(Debug, Clone, PartialEq)]
pub struct Plate {
    /// The stem of its files, relative to the output folder.
    pub stem: String,
    pub heading: String,
    pub caption: String,
    pub figure: Figure,
    /// Whether it shows how the answer came about, and not the answer.
    pub is_diagnostic: bool,
}

impl Plate {
    pub(crate) fn finding(
        name: &str,
        heading: &str,
        caption: impl Into<String>,
        figure: Figure,
    ) -> Self {
        let (stem, heading) = (name.to_owned(), heading.to_owned());
        Self { stem, heading, caption: caption.into(), figure, is_diagnostic: false }
    }

    pub(crate) fn diagnostic(
        name: &str,
        heading: &str,
        caption: impl Into<String>,
        figure: Figure,
    ) -> Self {
        Self { is_diagnostic: true, ..Self::finding(name, heading, caption, figure) }
    }
}
