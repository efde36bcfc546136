//! Numbers as people and Fortran programs write them.

/// A finite number. Beside the usual forms it takes `−1.5` (any typographic minus), `1.0D-3`, and
/// `1.0-103`, where Fortran leaves out the `E` of a three-digit exponent.
pub fn parse(text: &str) -> Option<f64> {
    let text = text.trim();
    let number = text.parse().ok().or_else(|| respell(text).parse().ok());
    number.filter(|number: &f64| number.is_finite())
}

fn respell(text: &str) -> String {
    let mut plain: String = (text.chars())
        .map(|letter| match letter {
            '−' | '–' | '‐' | '‑' | '‒' | '－' => '-',
            'D' | 'd' => 'e',
            other => other,
        })
        .collect();
    if let [.., b'0'..=b'9', b'+' | b'-', b'0'..=b'9', b'0'..=b'9', b'0'..=b'9'] = plain.as_bytes()
        && plain.contains('.')
    {
        plain.insert(plain.len() - 4, 'e');
    }
    plain
}

/// A number, or a fraction such as `1/3`.
pub(crate) fn parse_ratio(text: &str) -> Option<f64> {
    match text.split_once('/') {
        Some((above, below)) => Some(parse(above)? / parse(below)?).filter(|x| x.is_finite()),
        None => parse(text),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_other_spellings_and_nothing_else() {
        for (text, number) in
            [(" −1.5 ", -1.5), ("1.0D-3", 1e-3), ("+.5", 0.5), ("1.0-103", 1e-103)]
        {
            assert_eq!(parse(text), Some(number));
        }
        for text in ["", "NaN", "inf", "1e999", "1,5", "1-100", "0.50001.000", "****"] {
            assert_eq!(parse(text), None, "{text}");
        }
    }
}
