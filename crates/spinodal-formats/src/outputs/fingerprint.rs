//! What must be equal for the energies of two runs to be compared.

use std::collections::BTreeMap;

use spinodal_core::{Context, list_some};
use spinodal_crystal::Species;

/// The settings and pseudopotentials of a run. What the file does not say is absent.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Fingerprint {
    /// By the code's own names, such as `ENCUT` or `ecutwfc`; `code` names the program.
    pub settings: BTreeMap<String, String>,
    pub pseudopotentials: BTreeMap<Species, String>,
}

impl Fingerprint {
    pub(super) fn set(&mut self, key: &str, value: impl ToString) {
        self.settings.insert(key.to_owned(), value.to_string());
    }
}

/// Warns of each setting and each element's pseudopotential in which the named runs differ.
pub fn warn_of_mixed_settings<'a>(
    runs: impl IntoIterator<Item = (&'a str, &'a Fingerprint)>,
    context: &Context,
) {
    let mut users: BTreeMap<(&str, String), BTreeMap<&str, Vec<String>>> = BTreeMap::new();
    for (name, fingerprint) in runs {
        let settings =
            fingerprint.settings.iter().map(|(key, value)| ("mixed_settings", key.clone(), value));
        let potentials = fingerprint.pseudopotentials.iter().map(|(species, value)| {
            ("mixed_pseudopotentials", format!("the pseudopotential of {species}"), value)
        });
        for (code, what, value) in settings.chain(potentials) {
            users.entry((code, what)).or_default().entry(value).or_default().push(name.to_owned());
        }
    }
    for ((code, what), values) in users.iter().filter(|(_, values)| values.len() > 1) {
        let uses: Vec<String> = values
            .iter()
            .map(|(value, names)| format!("`{value}` in {}", list_some(names, 3)))
            .collect();
        let message = format!(
            "the runs differ in {what}, so their energies may not be comparable: {}. \
             Compute them all alike",
            uses.join("; ")
        );
        context.warn(code, message);
    }
}
