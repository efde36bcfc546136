//! Numbers, compositions and parts of a result in words.

use spinodal_core::result::{RunResult, SpinodalPoint};
pub(crate) use spinodal_core::words::*;

/// Such as "1 tile" and "2 tiles".
pub(crate) fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// At most `most` characters of `name`.
pub(crate) fn shortened(name: &str, most: usize) -> String {
    name.char_indices().nth(most).map_or(name.to_owned(), |(end, _)| format!("{}…", &name[..end]))
}

pub(crate) fn mixing_sublattices(result: &RunResult) -> Vec<&[String]> {
    let all = result.system.sublattices.iter().map(|sublattice| sublattice.species.as_slice());
    all.filter(|species| species.len() > 1).collect()
}

pub(crate) fn is_binary(result: &RunResult) -> bool {
    result.mixing_species().len() == 2
}

/// A spinodal temperature, or on which side of the solver's range it lies.
pub(crate) fn temperature(result: &RunResult, t: Option<f64>, above_ceiling: bool) -> String {
    limit(result.temperature_range, t.or(above_ceiling.then_some(f64::INFINITY)))
}

/// The same in a few characters, for the cell of a heat map.
pub(crate) fn cell(ceiling: f64, t: Option<f64>) -> String {
    match t {
        Some(f64::INFINITY) => format!(">{ceiling}"),
        Some(t) => format!("{t:.0}"),
        None => "–".to_owned(),
    }
}

/// Such as `T_sp = 373 K (558 K uncorrected)`.
pub(crate) fn spinodal_at(result: &RunResult, point: &SpinodalPoint) -> String {
    let corrected = temperature(result, point.t, point.unstable_at_ceiling);
    let uncorrected =
        temperature(result, point.t_uncorrected, point.unstable_at_ceiling_uncorrected);
    let mut text = format!("T_sp{} {corrected}", if point.t.is_some() { " =" } else { ":" });
    if result.correction.is_some() && uncorrected != corrected {
        text += &format!(" (uncorrected: {uncorrected})");
    }
    text
}

/// The highest of the values at equal steps, refined by the parabola through it and its neighbours.
pub(crate) fn summit(values: &[Option<f64>]) -> Option<f64> {
    let present = values.iter().enumerate().filter_map(|(index, value)| Some((index, (*value)?)));
    let (index, top) = present.max_by(|a, b| a.1.total_cmp(&b.1))?;
    let neighbours = || Some(((*values.get(index.checked_sub(1)?)?)?, (*values.get(index + 1)?)?));
    Some(match neighbours() {
        Some((left, right)) if left + right < 2.0 * top => {
            top + (right - left).powi(2) / (8.0 * (2.0 * top - left - right))
        }
        _ => top,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_summit_of_a_parabola_is_exact() {
        let values: Vec<_> = (0..5).map(|i| Some(7.0 - (f64::from(i) - 2.3).powi(2))).collect();
        assert!((summit(&values).unwrap() - 7.0).abs() < 1e-12);
        assert_eq!(summit(&[None, Some(3.0), Some(1.0)]), Some(3.0));
        assert_eq!(summit(&[None]), None);
    }
}
