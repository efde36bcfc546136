//! The contents of a cell as a formula: `Ti3Zr7C10`, `Ti3 Zr7 C10`, `Ba2(TiZr)O6`, `Cu₃Ni`.

use spinodal_core::{Error, Result};
use spinodal_crystal::{Site, Species};

use crate::lines::quoted;

/// Each species once, in order of first appearance, with its amount, which may be zero.
pub(crate) fn parse(formula: &str) -> Result<Vec<(Species, f64)>> {
    let refuse = |problem: &str| {
        let remedy = "give the atoms of the tile, as in Ti3Zr7C10";
        Error::input(format!("the formula {} {problem}", quoted(formula)), remedy)
    };
    if formula.len() > 4096 {
        return Err(refuse("is too long"));
    }
    let plain: String = formula.chars().map(without_subscript).collect();
    let plain = without_charges(&plain);
    let mut rest = plain.as_str();
    let (mut amounts, mut brackets) = (Vec::<(Species, f64)>::new(), Vec::new());
    while let Some(letter) = rest.chars().next() {
        let mut length = letter.len_utf8();
        let multiplied_from = match letter {
            'A'..='Z' | 'a'..='z' => {
                let letters = 1 + rest[1..].bytes().take_while(u8::is_ascii_lowercase).count();
                length = leading_molecule(rest).map_or(letters, str::len);
                let species = rest[..length].parse().map_err(|cause| {
                    let Error { message, remedy, .. } = Error::from(cause);
                    Error::input(format!("in the formula {}: {message}", quoted(formula)), remedy)
                })?;
                amounts.push((species, 1.0));
                Some(amounts.len() - 1)
            }
            '(' | '[' => {
                brackets.push(amounts.len());
                None
            }
            ')' | ']' => {
                let start = brackets.pop().ok_or_else(|| refuse("has a stray bracket"))?;
                if let Some(molecule) = molecule_of(&amounts[start..]) {
                    amounts.splice(start.., [(molecule, 1.0)]);
                }
                Some(start)
            }
            '+' => {
                let remedy = "write each ion as pymatgen does, with spaces, as in `Mg2+16 O2-16`; or drop \
                              each sign with the number before it, as in Mg16O16";
                let message = format!(
                    "the oxidation states in the formula {} cannot be told from its amounts",
                    quoted(formula)
                );
                return Err(Error::input(message, remedy));
            }
            '-' | '_' => None,
            _ if letter.is_whitespace() => None,
            _ => return Err(refuse(&format!("has a stray {}", quoted(&letter.to_string())))),
        };
        rest = &rest[length..];
        if let Some(start) = multiplied_from {
            let factor = take_amount(&mut rest).ok_or_else(|| refuse("has a malformed amount"))?;
            amounts[start..].iter_mut().for_each(|(_, amount)| *amount *= factor);
        }
    }
    let total: f64 = amounts.iter().map(|(_, amount)| amount).sum();
    if !brackets.is_empty() {
        Err(refuse("has a bracket that is not closed"))
    } else if total > 1e-6 && total < 1e9 {
        Ok(summed(amounts))
    } else {
        Err(refuse("has no atoms, or too many"))
    }
}

/// A formula in one letter case, such as `CU3NI1` or `cuni`, with its symbols spelled as usual.
/// Letters that stand together are taken two by two.
pub(crate) fn recased(formula: &str) -> String {
    let mut starts_symbol = true;
    let recase = |letter: char| {
        let cased =
            if starts_symbol { letter.to_ascii_uppercase() } else { letter.to_ascii_lowercase() };
        starts_symbol = !(starts_symbol && letter.is_ascii_alphabetic());
        cased
    };
    formula.chars().map(recase).collect()
}

/// Whether `formulas` were saved in one letter case. `CU3NI1` could be C U₃ N I, but who writes a
/// count of 1 writes them all; `V3YB8` stays as it is.
pub(crate) fn need_recasing(formulas: &[String]) -> bool {
    let all =
        |has_case: fn(&u8) -> bool| formulas.iter().all(|one| !one.as_bytes().iter().any(has_case));
    let counts_one = |formula: &String| {
        let is_one = |part: &[u8]| {
            part[..2].iter().all(u8::is_ascii_alphabetic)
                && part[2] == b'1'
                && !b"0123456789.".contains(&part[3])
        };
        format!("{formula} ").as_bytes().windows(4).any(is_one)
    };
    // `GA12IN4N16` has gallium, and no guanidinium.
    let is_atomic =
        |formula: &String| parse(formula).is_ok_and(|all| all.iter().all(|one| one.0.is_element()));
    let has_long_run = |formula: &String| {
        formula.as_bytes().windows(4).any(|part| part.iter().all(u8::is_ascii_alphabetic))
    };
    (all(u8::is_ascii_lowercase) || all(u8::is_ascii_uppercase))
        && formulas.iter().all(|one| parse(&recased(one)).is_ok())
        && formulas.iter().any(|one| !is_atomic(one) || counts_one(one) || has_long_run(one))
}

/// The abbreviation that `text` starts with: `FAPbI3` does, and `FAl` does not. NH4 takes brackets.
fn leading_molecule(text: &str) -> Option<&'static str> {
    let symbols = Species::molecules().map(Species::symbol);
    symbols.filter(|symbol| symbol.bytes().all(|byte| byte.is_ascii_alphabetic())).find(|symbol| {
        text.strip_prefix(symbol)
            .is_some_and(|rest| !rest.starts_with(|next: char| next.is_ascii_lowercase()))
    })
}

/// The molecule that a bracket such as `(CH3NH3)` spells out.
fn molecule_of(atoms: &[(Species, f64)]) -> Option<Species> {
    let mut counts = [0.0; 3];
    for (species, amount) in atoms {
        counts[["C", "N", "H"].iter().position(|symbol| *symbol == species.symbol())?] += amount;
    }
    Species::molecule_with(
        counts.map(|count| if count.fract() == 0.0 { count as u8 } else { u8::MAX }),
    )
}

/// Drops oxidation states. pymatgen writes sixteen ions as `Mg2+16`, `O2-16` or `Cl-16`, with spaces
/// between the species. `Au3-Pt1` has a dash, and no charge.
fn without_charges(formula: &str) -> String {
    let has_plus = |word: &str| word.split_once('+').is_some_and(|(start, _)| !is_mantissa(start));
    let is_charged = formula.split_whitespace().any(has_plus);
    let bare = |word: &str| {
        let (symbol, rest) =
            word.split_at(word.bytes().take_while(u8::is_ascii_alphabetic).count());
        let is_number = |text: &str| text.bytes().all(|byte| b"0123456789.".contains(&byte));
        match rest.split_once(['+', '-']) {
            Some((charge, count))
                if is_number(charge)
                    && (is_charged
                        || is_number(count) && !charge.is_empty() && !count.is_empty()) =>
            {
                let is_amount =
                    count.replace("e-", "").bytes().all(|byte| b"0123456789.".contains(&byte));
                if is_amount { format!("{symbol}{count}") } else { word.to_owned() }
            }
            _ => word.to_owned(),
        }
    };
    formula.split_whitespace().map(bare).collect::<Vec<_>>().join(" ")
}

/// Whether `text` ends like the `5e` of `5e+03`.
fn is_mantissa(text: &str) -> bool {
    matches!(text.as_bytes(), [.., b'0'..=b'9', b'e' | b'E'])
}

fn without_subscript(letter: char) -> char {
    match letter {
        '₀'..='₉' => char::from(b'0' + (letter as u32 - '₀' as u32) as u8),
        other => other,
    }
}

/// The number at the start of `rest`, or 1 if there is none.
fn take_amount(rest: &mut &str) -> Option<f64> {
    let text = rest.strip_prefix('_').unwrap_or(rest);
    let mut length = text.bytes().take_while(|byte| b"0123456789.,".contains(byte)).count();
    // Python writes 0.00005 as 5e-05. No symbol is `e` or `E`.
    if let (1.., [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..]) = (length, &text.as_bytes()[length..])
    {
        length += 2 + text[length + 2..].bytes().take_while(u8::is_ascii_digit).count();
    }
    *rest = &text[length..];
    if length == 0 { Some(1.0) } else { text[..length].replace(',', ".").parse().ok() }
}

/// Adds up the entries of each species.
pub(crate) fn summed(amounts: impl IntoIterator<Item = (Species, f64)>) -> Vec<(Species, f64)> {
    let mut sums: Vec<(Species, f64)> = Vec::new();
    for (species, amount) in amounts {
        match sums.iter_mut().find(|(known, _)| *known == species) {
            Some((_, sum)) => *sum += amount,
            None => sums.push((species, amount)),
        }
    }
    sums
}

/// The atoms on `sites`; `None` if one only lists the species that it allows.
pub(crate) fn of_sites(sites: &[Site]) -> Option<Vec<(Species, f64)>> {
    let occupants = sites.iter().flat_map(|site| &site.occupants);
    let amounts = occupants.map(|one| Some((one.species, one.occupancy?)));
    let mut sums = summed(amounts.collect::<Option<Vec<_>>>()?);
    sums.retain(|(species, _)| !species.is_vacancy());
    sums.iter_mut().for_each(|(_, sum)| *sum = (*sum * 1e9).round() / 1e9);
    Some(sums)
}

/// For a message: `Cu2.8 Te2`.
pub fn format(amounts: &[(Species, f64)]) -> String {
    let part =
        |(species, amount): &(Species, f64)| format!("{species}{}", (amount * 1e4).round() / 1e4);
    amounts.iter().map(part).collect::<Vec<_>>().join(" ")
}
