//! Warnings of runs whose energies cannot be pooled as they are.

use std::collections::BTreeMap;

use spinodal_core::{Context, list_some};

use super::fingerprint::{Fingerprint, NOT_COMPARED, PRESSURE};

/// Five times as many points in one volume. Rounding a mesh up to whole numbers gives less.
const MOST_K_RATIO: f64 = 1.7;
/// In 1/Å. Finer meshes are converged to about 1 meV/atom even for metals, however they differ.
const FINE_K_SPACING: f64 = 0.12;

/// Warns of each setting and each element's pseudopotential in which the named runs differ;
/// and of pressure, of relaxations that are not full, and of very unequal k-point meshes.
pub fn warn_of_mixed_settings<'a>(
    runs: impl IntoIterator<Item = (&'a str, &'a Fingerprint)>,
    context: &Context,
) {
    let runs = Vec::from_iter(runs);
    warn_of_conditions(&runs, context);
    let mut users: BTreeMap<(&str, String), BTreeMap<&str, Vec<String>>> = BTreeMap::new();
    for (name, fingerprint) in runs {
        let settings = (fingerprint.settings.iter())
            .filter(|(key, _)| !NOT_COMPARED.contains(&key.as_str()))
            // The pressure is compared under its own name, for both programs.
            .filter(|(key, _)| *key != "PSTRESS")
            .map(|(key, value)| ("mixed_settings", key.clone(), value));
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

/// Warns of pressure, of relaxations that are not full, and of very unequal meshes.
fn warn_of_conditions(runs: &[(&str, &Fingerprint)], context: &Context) {
    let pressures = runs.iter().filter_map(|(_, run)| run.number(PRESSURE));
    if let Some(pressure) = pressures.filter(|p| *p != 0.0).max_by(f64::total_cmp) {
        let message = format!(
            "the runs are under a pressure of {pressure} GPa (PSTRESS, or press), so their enthalpies \
             E + PV are used, and the result holds at that pressure"
        );
        context.warn("under_pressure", message);
    }
    let held: Vec<String> =
        runs.iter().filter_map(|(name, run)| Some(format!("{name} ({})", run.held()?))).collect();
    if !held.is_empty() {
        let message = format!(
            "{} relaxations hold part of their cell, so strain adds to the mixing energies: {}. \
             The method wants ISIF = 3, or calculation = 'vc-relax' with no cell_dofree",
            held.len(),
            list_some(&held, 3)
        );
        context.warn("not_relaxed", message);
    }
    let spacings = || runs.iter().filter_map(|(name, run)| Some((name, run.k_spacing()?)));
    let finest = spacings().map(|(_, spacing)| spacing).fold(f64::INFINITY, f64::min);
    let coarse: Vec<String> = spacings()
        .filter(|(_, spacing)| *spacing > (MOST_K_RATIO * finest).max(FINE_K_SPACING))
        .map(|(name, spacing)| format!("{spacing} in {name}"))
        .collect();
    if !coarse.is_empty() {
        let message = format!(
            "the runs differ in the density of their k-point meshes, so their energies may not be \
             comparable: the finest has a spacing of {finest} per Å, against {}. Compute them all alike",
            list_some(&coarse, 3)
        );
        context.warn("mixed_settings", message);
    }
}
