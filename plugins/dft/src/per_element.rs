//! Settings with a value for each element, and what both programs must be told about them.

use std::collections::BTreeMap;
use std::path::Path;

use spinodal_core::Error;
use spinodal_crystal::Species;

pub type Values = BTreeMap<Species, f64>;

/// Whether the element usually carries a moment: V to Ni, Ce to Yb, and U to Es.
pub fn is_magnetic(element: Species) -> bool {
    matches!(element.atomic_number(), 23..=28 | 58..=70 | 92..=99)
}

/// The elements with a value that is not zero.
pub fn nonzero(values: Option<&Values>, elements: &[Species]) -> Vec<Species> {
    let is_set = |element: &Species| values.and_then(|v| v.get(element)).is_some_and(|v| *v != 0.0);
    elements.iter().copied().filter(is_set).collect()
}

/// The user's template, for messages.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    pub text: &'a str,
    pub path: &'a Path,
}

impl Source<'_> {
    /// An error at the first line that has `key` as a word outside comments.
    pub fn refuse(&self, key: &str, problem: &str, remedy: &str) -> Error {
        let has_key = |line: &str| {
            let code = line.split(['!', '#']).next().unwrap_or_default();
            let mut words = code.split(|c: char| !c.is_alphanumeric() && c != '_');
            words.any(|word| word.eq_ignore_ascii_case(key))
        };
        let error = Error::input(problem, remedy);
        match self.text.lines().position(has_key) {
            Some(index) => error.at_line(self.path, index + 1),
            None => error.in_file(self.path),
        }
    }

    /// Refuses `keys` whose right values depend on the tile, if there are any. Each comes with
    /// whether `per_element` takes it.
    pub fn refuse_misfits(&self, keys: &[(&str, bool)]) -> Result<(), Error> {
        let Some((first, _)) = keys.first() else { return Ok(()) };
        let names = Vec::from_iter(keys.iter().map(|(key, _)| format!("`{key}`"))).join(", ");
        let remedy = match keys.iter().find(|(_, is_per_element)| *is_per_element) {
            Some((key, _)) => format!(
                "take that out of the template; values for each element go into the pipeline, as \
                 `per_element: {{{key}: {{Fe: 1}}}}`"
            ),
            None => "take that out of the template".to_owned(),
        };
        Err(self.refuse(first, &format!("{names} cannot be the same for all tiles"), &remedy))
    }
}
