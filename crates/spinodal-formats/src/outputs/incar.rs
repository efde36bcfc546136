use std::collections::BTreeMap;

/// VASP's settings, by upper-case tag.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Incar(pub BTreeMap<String, String>);

impl Incar {
    /// As in VASP, a line with no `=` is a comment, and the first of two equal tags counts.
    pub fn parse(text: &str) -> Self {
        let mut tags = BTreeMap::new();
        for line in text.replace("\\\r\n", " ").replace("\\\n", " ").lines() {
            let statements = line.split(['#', '!']).next().unwrap_or_default().split(';');
            for (tag, value) in statements.filter_map(|statement| statement.split_once('=')) {
                tags.entry(tag.trim().to_uppercase()).or_insert_with(|| value.trim().to_owned());
            }
        }
        Self(tags)
    }

    /// The first word of a tag's value.
    pub fn word(&self, tag: &str) -> Option<&str> {
        self.0.get(tag)?.split_whitespace().next()
    }

    pub fn number(&self, tag: &str) -> Option<f64> {
        self.word(tag)?.replace(['D', 'd'], "e").parse().ok()
    }

    /// Whether the run relaxes anything: `None` for dynamics and finite differences.
    pub fn relaxes(&self) -> Option<bool> {
        let steps = self.number("NSW").unwrap_or(0.0);
        match self.number("IBRION").unwrap_or(if steps > 0.0 { 0.0 } else { -1.0 }) as i64 {
            -1 => Some(false),
            1..=3 => Some(steps > 0.0),
            0 if steps <= 1.0 => Some(false),
            _ => None,
        }
    }
}
