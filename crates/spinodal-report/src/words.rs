//! Numbers, compositions and parts of a result in words.

use spinodal_core::result::{Fractions, RunResult, SpinodalPoint};

/// Site fractions below this are absent species.
const ABSENT: f64 = 5e-4;

/// `value` with at most `decimals` decimals and no trailing zeros.
pub(crate) fn rounded(value: f64, decimals: i32) -> String {
    let scale = 10f64.powi(decimals);
    // Adding zero turns −0 into 0.
    format!("{}", (value * scale).round() / scale + 0.0)
}

/// `value` to three significant digits.
pub(crate) fn significant(value: f64) -> String {
    match value.abs() {
        0.0 => "0".to_owned(),
        size if (1e-3..1e6).contains(&size) => {
            format!("{value:.*}", (2.0 - size.log10().floor()).max(0.0) as usize)
        }
        _ => format!("{value:.2e}"),
    }
}

/// Such as "1 tile" and "2 tiles".
pub(crate) fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// At most `most` characters of `name`.
pub(crate) fn shortened(name: &str, most: usize) -> String {
    name.char_indices().nth(most).map_or(name.to_owned(), |(end, _)| format!("{}…", &name[..end]))
}

/// Each item once, in the order of first appearance.
pub(crate) fn distinct<T: PartialEq>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut distinct = Vec::new();
    for item in items {
        if !distinct.contains(&item) {
            distinct.push(item);
        }
    }
    distinct
}

/// The mixing species, as the keys of every `x`.
pub(crate) fn species(result: &RunResult) -> Vec<&str> {
    mixing_sublattices(result).into_iter().flatten().map(String::as_str).collect()
}

pub(crate) fn mixing_sublattices(result: &RunResult) -> Vec<&[String]> {
    let all = result.system.sublattices.iter().map(|sublattice| sublattice.species.as_slice());
    all.filter(|species| species.len() > 1).collect()
}

pub(crate) fn is_binary(result: &RunResult) -> bool {
    species(result).len() == 2
}

/// `x_Zn = 0.32` for a binary, and otherwise a formula such as `Ti0.5Zr0.25Hf0.25`.
pub(crate) fn composition(x: &Fractions) -> String {
    match x.last() {
        Some((second, &fraction)) if x.len() == 2 => {
            format!("x_{second} = {}", rounded(fraction, 3))
        }
        _ => formula(x),
    }
}

pub(crate) fn formula(x: &Fractions) -> String {
    let part = |(species, &fraction): (&String, &f64)| match fraction {
        _ if fraction < ABSENT => String::new(),
        _ if fraction > 1.0 - ABSENT => species.clone(),
        _ if species.contains('#') => format!("({species}){}", rounded(fraction, 3)),
        _ => format!("{species}{}", rounded(fraction, 3)),
    };
    x.iter().map(part).collect()
}

/// How far apart two compositions are.
pub(crate) fn distance(a: &Fractions, b: &Fractions) -> f64 {
    a.values().zip(b.values()).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
}

/// A spinodal temperature, or on which side of the solver's range it lies.
pub(crate) fn temperature(result: &RunResult, t: Option<f64>, above_ceiling: bool) -> String {
    limit(result.temperature_range, t.or(above_ceiling.then_some(f64::INFINITY)))
}

/// The same for a temperature that is infinite above the ceiling.
pub(crate) fn limit([floor, ceiling]: [f64; 2], t: Option<f64>) -> String {
    match t {
        Some(f64::INFINITY) => format!("above {ceiling} K"),
        Some(t) => format!("{t:.0} K"),
        None => format!("none above {floor} K"),
    }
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

/// An interval of temperatures whose ends may lie beyond the solver's range.
pub(crate) fn interval([floor, ceiling]: [f64; 2], [low, high]: [Option<f64>; 2]) -> String {
    let low = low.map_or_else(|| format!("below {floor}"), |t| format!("{t:.0}"));
    let high = high.map_or_else(|| format!("above {ceiling}"), |t| format!("{t:.0}"));
    format!("{low} to {high} K")
}

/// Whether the spinodal has terms, such as coherency, that the chemical one lacks.
pub(crate) fn is_coherent(result: &RunResult) -> bool {
    let differs = |point: &SpinodalPoint| point.t_chemical.or(point.t_chemical_uncorrected);
    result.spinodal.iter().any(|point| differs(point).is_some())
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
    fn numbers_keep_the_digits_that_matter() {
        assert_eq!(rounded(0.1 + 0.2, 3), "0.3");
        assert_eq!(rounded(-1e-9, 3), "0");
        let texts = [5.4912, 1234.5678, -0.012345, 2.5e-7].map(significant);
        assert_eq!(texts, ["5.49", "1235", "-0.0123", "2.50e-7"]);
    }

    #[test]
    fn the_summit_of_a_parabola_is_exact() {
        let values: Vec<_> = (0..5).map(|i| Some(7.0 - (f64::from(i) - 2.3).powi(2))).collect();
        assert!((summit(&values).unwrap() - 7.0).abs() < 1e-12);
        assert_eq!(summit(&[None, Some(3.0), Some(1.0)]), Some(3.0));
        assert_eq!(summit(&[None]), None);
    }
}
