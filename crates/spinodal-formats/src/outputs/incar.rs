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

    /// Whether a logical tag is given as true.
    pub fn is_on(&self, tag: &str) -> bool {
        self.word(tag).is_some_and(|word| word.trim_start_matches('.').starts_with(['T', 't']))
    }

    /// What a relaxation with this `ISIF` does not let move, with the tag that says so.
    pub fn held(&self) -> Option<String> {
        let mode = self.number("ISIF").unwrap_or(2.0) as i64;
        let axes = self.0.get("LATTICE_CONSTRAINTS").into_iter().flat_map(|v| v.split_whitespace());
        let mut axes = axes.take(3).map(|word| word.trim_start_matches('.'));
        let held = match mode {
            3 if axes.any(|word| word.starts_with(['F', 'f'])) => {
                return Some("some axes, by LATTICE_CONSTRAINTS".into());
            }
            3 => return None,
            4 => "the volume",
            5 => "the atoms and the volume",
            6 => "the atoms",
            7 => "the atoms and the shape",
            8 => "the shape",
            _ => "the cell",
        };
        Some(format!("{held}, by ISIF = {mode}"))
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
