//! A block's symmetry operations: as listed, or from its symbol through moyo's 530 settings.

use moyo::data::{HallSymbol, HallSymbolEntry, hall_symbol_entry};
use nalgebra::{Matrix3, Vector3};
use spinodal_core::{Context, Result};
use spinodal_crystal::Operation;

use super::syntax::Block;
use crate::lines::quoted;
use crate::number;

const OPERATIONS: [&str; 2] = ["_space_group_symop_operation_xyz", "_symmetry_equiv_pos_as_xyz"];
const HALL: [&str; 2] = ["_space_group_name_hall", "_symmetry_space_group_name_hall"];
const SYMBOL: [&str; 3] =
    ["_space_group_name_h-m_alt", "_symmetry_space_group_name_h-m", "_space_group_name_h-m_full"];
const NUMBER: [&str; 2] = ["_space_group_it_number", "_symmetry_int_tables_number"];

/// Those of a doubled face-centred cubic cell.
const MOST_OPERATIONS: usize = 8 * 192;

/// The ways to read a block's symmetry: one, or two where the choice of origin is open.
pub(super) struct Symmetry {
    pub choices: Vec<Vec<Operation>>,
    pub name: String,
    pub line: usize,
}

pub(super) fn read(block: &Block<'_>, cell: &Matrix3<f64>, context: &Context) -> Result<Symmetry> {
    let mut symmetry = match listed(block, context)? {
        Some(symmetry) => symmetry,
        None => named(block, cell, context)?,
    };
    symmetry.choices.retain(|operations| suits(operations, cell));
    if symmetry.choices.is_empty() {
        let message = format!("the lengths and angles of the cell contradict {}", symmetry.name);
        return Err(block.error(symmetry.line, message, "mend the cell or the space group"));
    }
    Ok(symmetry)
}

/// Whether every rotation keeps lengths and angles, within half a percent.
fn suits(operations: &[Operation], cell: &Matrix3<f64>) -> bool {
    operations.iter().all(|operation| {
        let rotation = operation.cartesian_rotation(cell);
        (rotation.transpose() * rotation - Matrix3::identity()).amax() < 0.01
    })
}

fn listed(block: &Block<'_>, context: &Context) -> Result<Option<Symmetry>> {
    let mut values = block.column(&OPERATIONS)?;
    values.retain(|value| value.is_given());
    let Some(line) = values.first().map(|first| first.line) else { return Ok(None) };
    if values.len() > MOST_OPERATIONS {
        let message = format!("the list has more than the limit of {MOST_OPERATIONS} operations");
        return Err(block.error(line, message, "give the crystal in a smaller cell"));
    }
    let operations = values.iter().map(|value| {
        parse_operation(value.text).ok_or_else(|| {
            let message = format!("{} is not a symmetry operation", quoted(value.text));
            block.error(value.line, message, "write it in quotes, like '-x, y+1/2, z'")
        })
    });
    let operations: Vec<Operation> = operations.collect::<Result<_>>()?;
    if !is_closed(&operations) {
        let message = "the symmetry operations do not form a group: some are missing or wrong";
        return Err(block.error(line, message.into(), "list all, or only name the space group"));
    }
    let symbol = block.text(&SYMBOL).filter(|(symbol, _)| compact(symbol) != "p1");
    if let (1, Some((symbol, _))) = (operations.len(), symbol) {
        let message = format!(
            "the CIF names the space group {} but lists only the identity, so its atoms are taken \
             as the whole cell; remove that list if they are only the asymmetric unit",
            quoted(&symbol)
        );
        context.warn("cif_symmetry", message);
    }
    Ok(Some(Symmetry { choices: vec![operations], name: "the symmetry operations".into(), line }))
}

fn is_closed(operations: &[Operation]) -> bool {
    let is_listed = |a: &Operation, b: &Operation| {
        let (rotation, translation) = (a.rotation * b.rotation, a.apply(&b.translation));
        let same_shift =
            |one: &Operation| (one.translation - translation).map(|x| x - x.round()).amax() < 0.02;
        operations.iter().any(|one| one.rotation == rotation && same_shift(one))
    };
    // A gap shows in the products with almost any member, so a sample of them is enough.
    let sample = operations.iter().rev().step_by(operations.len() / 16 + 1);
    sample.into_iter().all(|a| operations.iter().all(|b| is_listed(a, b)))
}

/// Reads `-x+1/2, 0.25+y, z`.
fn parse_operation(text: &str) -> Option<Operation> {
    let text = text.to_ascii_lowercase().replace(char::is_whitespace, "").replace('−', "-");
    let [x, y, z] = text.split(',').collect::<Vec<_>>()[..] else { return None };
    let (mut rotation, mut translation) = (Matrix3::<f64>::zeros(), Vector3::zeros());
    for (row, sum) in [x, y, z].into_iter().enumerate() {
        for term in sum.replace('-', "+-").split('+').filter(|term| !term.is_empty()) {
            let Some(axis) = "xyz".find(term.chars().last()?) else {
                translation[row] +=
                    number::parse_ratio(term).filter(|shift| shift.abs() < 100.0)?;
                continue;
            };
            rotation[(row, axis)] += match term[..term.len() - 1].trim_end_matches('*') {
                "" => 1.0,
                "-" => -1.0,
                factor => f64::from(factor.parse::<i8>().ok()?),
            };
        }
    }
    // 0.3333 means a third.
    let exact =
        |shift: f64| Some((shift * 24.0).round() / 24.0).filter(|x| (x - shift).abs() < 4e-3);
    let translation = translation.map(|shift| exact(shift).unwrap_or(shift));
    let is_rotation = rotation.amax() < 128.0 && (rotation.determinant().abs() - 1.0).abs() < 1e-6;
    is_rotation.then(|| Operation { rotation: rotation.map(|entry| entry as i32), translation })
}

fn settings() -> impl Iterator<Item = HallSymbolEntry> {
    (1..=530).filter_map(hall_symbol_entry)
}

fn operations_of(entry: &HallSymbolEntry) -> Vec<Operation> {
    let symbol = HallSymbol::from_hall_number(entry.hall_number);
    let centred = |one: moyo::base::Operation| {
        let shifts = entry.centering.lattice_points().into_iter();
        shifts.map(move |shift| Operation {
            rotation: one.rotation,
            translation: one.translation + shift,
        })
    };
    symbol.iter().flat_map(HallSymbol::traverse).flat_map(centred).collect()
}

fn named(block: &Block<'_>, cell: &Matrix3<f64>, context: &Context) -> Result<Symmetry> {
    let by_hall = block.text(&HALL).map(|(text, line)| {
        let plain = |text: &str| {
            let text = text.to_ascii_lowercase().replace('"', "=").replace('\'', "^");
            text.split([' ', '_']).filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ")
        };
        let wanted = plain(&text);
        (settings().filter(|entry| plain(entry.hall_symbol) == wanted).collect(), text, line)
    });
    // A change of basis in brackets is not in the other symbols.
    let by_hall = by_hall.filter(|(found, text, _): &(Vec<_>, _, _)| {
        !found.is_empty() || text.contains('(') || block.text(&SYMBOL).is_none()
    });
    let by_symbol = || block.text(&SYMBOL).map(|(text, line)| (with_symbol(&text), text, line));
    let by_number = || block.text(&NUMBER).map(|(text, line)| (with_number(&text), text, line));
    let Some((mut entries, text, line)) = by_hall.or_else(by_symbol).or_else(by_number) else {
        let message = "the CIF gives no symmetry, so its atoms are taken as the whole cell; \
                       name the space group if they are only the asymmetric unit";
        context.warn("cif_symmetry", message);
        let choices = settings().take(1).map(|entry| operations_of(&entry)).collect();
        return Ok(Symmetry { choices, name: "P1".into(), line: block.line });
    };
    if let Some((code, _)) = block.text(&["_space_group_it_coordinate_system_code"])
        && entries.iter().any(|entry| entry.setting.eq_ignore_ascii_case(&code))
    {
        entries.retain(|entry| entry.setting.eq_ignore_ascii_case(&code));
    }
    if entries.is_empty() {
        let message = format!("the space group {} is not known", quoted(&text));
        return Err(block.error(line, message, "write it like 'F m -3 m', or list its operations"));
    }
    entries.retain(|entry| suits(&operations_of(entry), cell));
    let origins =
        if entries.first().is_some_and(|first| first.setting.starts_with('1')) { 2 } else { 1 };
    let choices = entries.iter().take(origins).map(operations_of).collect();
    Ok(Symmetry { choices, name: format!("the space group {}", quoted(&text)), line })
}

fn compact(symbol: &str) -> String {
    let kept = symbol.chars().filter(|letter| !letter.is_whitespace() && !"_~()".contains(*letter));
    kept.collect::<String>().to_ascii_lowercase().replace('−', "-")
}

/// The settings that a Hermann-Mauguin symbol may mean. `:2`, `(origin choice 2)` and the ICSD's
/// `Z` name the second origin; `:H` and `:R` the axes.
fn with_symbol(symbol: &str) -> Vec<HallSymbolEntry> {
    let symbol = compact(symbol).replace("originchoice", ":");
    let suffixes = [("s", "1"), ("z", "2"), ("hr", "h"), ("h", "h"), ("r", "r")];
    let suffixed = |(suffix, setting)| Some((symbol.strip_suffix(suffix)?, setting));
    let split = symbol.split_once(':').or_else(|| suffixes.into_iter().find_map(suffixed));
    let (name, setting) = split.unwrap_or((&symbol, ""));
    let mut entries: Vec<_> =
        settings().filter(|entry| names(entry).iter().any(|own| own == name)).collect();
    // Groups with one origin get these suffixes too.
    if entries.iter().any(|entry| !entry.setting.is_empty()) {
        entries.retain(|entry| entry.setting.to_ascii_lowercase().starts_with(setting));
    }
    entries
}

/// The standard setting, with both origins or both kinds of axes.
fn with_number(number: &str) -> Vec<HallSymbolEntry> {
    let is_standard = |setting| ["", "1", "2", "H", "R", "b", "b1"].contains(&setting);
    let is_meant = |entry: &HallSymbolEntry| Ok(entry.number) == number.parse();
    settings().filter(|entry| is_meant(entry) && is_standard(entry.setting)).collect()
}

/// The short and the full symbol of a setting, and their older forms such as Fm3m and Cmca.
fn names(entry: &HallSymbolEntry) -> Vec<String> {
    let short = match entry.number {
        3..=15 => {
            compact(&entry.hm_full.split(' ').filter(|part| *part != "1").collect::<String>())
        }
        _ => compact(entry.hm_short),
    };
    let older = |name: &String| match entry.number {
        200.. => name.replace("-3", "3"),
        _ => {
            // The double glide e was named after the axis a or b of the standard setting.
            let old_axis = if [39, 41].contains(&entry.number) { 'b' } else { 'a' };
            let axes = entry.setting.chars().filter(char::is_ascii_alphabetic);
            let new_axis = axes.zip("abc".chars()).find(|(old, _)| *old == old_axis);
            name.replace('e', &new_axis.map_or(old_axis, |(_, new)| new).to_string())
        }
    };
    let current = [short, compact(entry.hm_full)];
    current.iter().map(older).chain(current.clone()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_setting_is_found_by_its_full_symbol_and_is_a_group() {
        for entry in settings().step_by(7) {
            let found = with_symbol(entry.hm_full);
            assert!(found.iter().any(|one| one.hall_number == entry.hall_number));
            assert!(found.iter().all(|one| one.number == entry.number), "{}", entry.hm_full);
            assert!(is_closed(&operations_of(&entry)), "{}", entry.hm_full);
        }
    }

    #[test]
    fn older_and_shorter_symbols_are_understood() {
        for (symbol, number, setting) in [
            ("Fm3m", 225, ""),
            ("F d -3 m Z", 227, "2"),
            ("Fd-3m (origin choice 1)", 227, "1"),
            ("P 21/n", 14, "b2"),
            ("P6(3)/mmc", 194, ""),
            ("R -3 c :H", 167, "H"),
            ("Cmca", 64, ""),
            ("Bmab", 64, "a-cb"),
            ("Cmmb", 67, "ba-c"),
            ("Aba2", 41, ""),
            ("Pbnm", 62, "cab"),
        ] {
            let found = with_symbol(symbol).first().map(|entry| (entry.number, entry.setting));
            assert_eq!(found, Some((number, setting)), "{symbol}");
        }
    }

    #[test]
    fn operations_take_fractions_and_decimals_on_either_side() {
        let operation = parse_operation("1/2-Y, x-y+0.3333, +z").unwrap();
        assert_eq!(operation.rotation, Matrix3::new(0, -1, 0, 1, -1, 0, 0, 0, 1));
        assert_eq!(operation.translation, Vector3::new(0.5, 1.0 / 3.0, 0.0));
        assert!(["x,y", "x,x,z", "x,y,q"].iter().all(|text| parse_operation(text).is_none()));
    }
}
