//! Numbers and compositions in words, as the summary and the report write them.

use crate::result::Fractions;

/// Site fractions below this are absent species.
const ABSENT: f64 = 5e-4;

/// `value` with at most `decimals` decimals and no trailing zeros.
pub fn rounded(value: f64, decimals: i32) -> String {
    let scale = 10f64.powi(decimals);
    // Adding zero turns −0 into 0.
    format!("{}", (value * scale).round() / scale + 0.0)
}

/// `value` to three significant digits.
pub fn significant(value: f64) -> String {
    match value.abs() {
        0.0 => "0".to_owned(),
        size if (1e-3..1e6).contains(&size) => {
            format!("{value:.*}", (2.0 - size.log10().floor()).max(0.0) as usize)
        }
        _ => format!("{value:.2e}"),
    }
}

/// Each item once, in the order of first appearance.
pub fn distinct<T: PartialEq>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut distinct = Vec::new();
    for item in items {
        if !distinct.contains(&item) {
            distinct.push(item);
        }
    }
    distinct
}

/// `x_Zn = 0.32` for a binary, and otherwise a formula such as `Ti0.5Zr0.25Hf0.25`.
pub fn composition(x: &Fractions) -> String {
    match x.last() {
        Some((second, &fraction)) if x.len() == 2 => {
            format!("x_{second} = {}", rounded(fraction, 3))
        }
        _ => formula(x),
    }
}

/// Such as `Ti0.5Zr0.5`.
pub fn formula(x: &Fractions) -> String {
    let part = |(species, &fraction): (&String, &f64)| match fraction {
        _ if fraction < ABSENT => String::new(),
        _ if fraction > 1.0 - ABSENT => species.clone(),
        _ if species.contains('#') => format!("({species}){}", rounded(fraction, 3)),
        _ => format!("{species}{}", rounded(fraction, 3)),
    };
    x.iter().map(part).collect()
}

/// A spinodal temperature, which is infinite above the ceiling, or that there is none.
pub fn limit([floor, ceiling]: [f64; 2], t: Option<f64>) -> String {
    match t {
        Some(f64::INFINITY) => format!("above {ceiling} K"),
        Some(t) => format!("{t:.0} K"),
        None => format!("none above {floor} K"),
    }
}

/// An interval of temperatures whose ends may lie beyond the solver's range.
pub fn interval([floor, ceiling]: [f64; 2], [low, high]: [Option<f64>; 2]) -> String {
    let low = low.map_or_else(|| format!("below {floor}"), |t| format!("{t:.0}"));
    let high = high.map_or_else(|| format!("above {ceiling}"), |t| format!("{t:.0}"));
    format!("{low} to {high} K")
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
}
