//! Brings subscripts, dashes, markup and units into one plain spelling.

/// What percentages are of.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Basis {
    Mass,
    Atoms,
    /// A bare `%`.
    Unstated,
}

pub(super) struct Plain {
    pub text: String,
    pub basis: Option<Basis>,
    /// Whether a small excess or lack, as in `O3-δ`, was left out.
    pub had_delta: bool,
}

#[rustfmt::skip]
const REPLACED: [(&str, &str); 21] = [
    ("\\mathrm", ""), ("\\textsubscript", ""), ("\\textrm", ""), ("\\text", ""), ("\\rm", ""), ("\\ce", ""),
    ("\\left", ""), ("\\right", ""), ("\\%", "%"), ("\\,", ""), ("\\delta", "δ"), ("\\pm", "±"),
    ("<sub>", ""), ("</sub>", ""), ("<i>", ""), ("</i>", ""), ("--", "-"),
    ("(CH3NH3)", "MA"), ("CH3NH3", "MA"), ("CH(NH2)2", "FA"), ("HC(NH2)2", "FA"),
];

#[rustfmt::skip]
const UNITS: [(&str, Basis); 10] = [
    ("weight", Basis::Mass), ("mass", Basis::Mass), ("wt", Basis::Mass), ("w", Basis::Mass),
    ("atomic", Basis::Atoms), ("atom", Basis::Atoms), ("at", Basis::Atoms),
    ("mole", Basis::Atoms), ("mol", Basis::Atoms), ("", Basis::Unstated),
];

pub(super) fn plain(text: &str) -> Plain {
    let mut text: String = text.chars().filter_map(plain_letter).collect();
    for (from, to) in REPLACED {
        text = text.replace(from, to);
    }
    let had_delta = text.contains('δ');
    text = ["-δ", "+δ", "±δ"].iter().fold(text, |text, delta| text.replace(delta, ""));
    let mut basis = None;
    while let Some((before, after)) = text.split_once('%') {
        let (head, unit) = without_unit(before);
        let is_new = unit != Basis::Unstated && basis.is_none_or(|known| known == Basis::Unstated);
        if basis.is_none() || is_new {
            basis = Some(unit);
        } else if unit != Basis::Unstated && basis != Some(unit) {
            // The `%` stays, and is refused.
            break;
        }
        text = format!("{head}{after}").replace("()", "");
    }
    if basis.is_some() {
        text = text.replace('+', "-");
    }
    let mut joined = String::new();
    for word in text.split_whitespace() {
        // In `Cu 30 wt% Ni` the number belongs to what follows.
        let opens_part = basis.is_some()
            && joined.ends_with(char::is_alphabetic)
            && word.starts_with(|c: char| c.is_ascii_digit());
        joined.extend(opens_part.then_some('-'));
        joined.push_str(word);
    }
    Plain { text: without_variable_weights(joined), basis, had_delta }
}

fn without_unit(text: &str) -> (&str, Basis) {
    let text = text.trim_end_matches([' ', '.', '-']);
    let strip = |&(unit, basis): &(&str, Basis)| {
        let (head, tail) = text.split_at_checked(text.len().checked_sub(unit.len())?)?;
        // A lone W is tungsten.
        let is_unit = tail.eq_ignore_ascii_case(unit) && tail != "W";
        (is_unit && (unit.is_empty() || !head.ends_with(char::is_alphabetic)))
            .then_some((head, basis))
    };
    UNITS.iter().find_map(strip).unwrap_or((text, Basis::Unstated))
}

fn plain_letter(letter: char) -> Option<char> {
    Some(match letter {
        '₀'..='₉' => char::from_digit(letter as u32 - '₀' as u32, 10)?,
        '\u{2010}'..='\u{2015}' | '−' | '₋' | '﹣' | '－' => '-',
        'ₓ' | '𝑥' => 'x',
        'ᵧ' | '𝑦' => 'y',
        '₊' => '+',
        '․' => '.',
        '[' | '（' | '₍' => '(',
        ']' | '）' | '₎' => ')',
        '，' => ',',
        '~' => ' ',
        '$' | '_' | '{' | '}' | '\u{200b}' | '\u{feff}' => return None,
        _ if letter.is_whitespace() => ' ',
        _ => letter,
    })
}

/// `(1-x)BaTiO3-xSrTiO3` is `BaTiO3-SrTiO3`.
fn without_variable_weights(text: String) -> String {
    for rest in ["(1-x)", "(100-x)"] {
        if let Some(parts) = text.strip_prefix(rest) {
            return parts.replacen("-(x)", "-x", 1).replacen("+x", "-x", 1).replacen("-x", "-", 1);
        }
        if let Some(parts) = text.strip_prefix('x')
            && parts.contains(rest)
        {
            return parts.replacen(rest, "", 1).replacen('+', "-", 1);
        }
    }
    text
}
