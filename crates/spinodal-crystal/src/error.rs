/// A formula, lattice or structure that cannot be used, and what to do about it.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error("{message}; {remedy}")]
pub struct CrystalError {
    pub message: String,
    pub remedy: String,
}

impl CrystalError {
    pub fn new(message: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self { message: message.into(), remedy: remedy.into() }
    }
}

/// The known name that `name` is most likely a misspelling of, if any is close.
pub fn nearest_name<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let name = name.to_lowercase();
    known
        .into_iter()
        .map(|candidate| (strsim::damerau_levenshtein(&name, &candidate.to_lowercase()), candidate))
        .filter(|(distance, candidate)| 2 * distance <= candidate.len().max(name.len()))
        .min_by_key(|(distance, candidate)| {
            (*distance, !candidate.to_lowercase().starts_with(&name))
        })
        .map(|(_, candidate)| candidate)
}
