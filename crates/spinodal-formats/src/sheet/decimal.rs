//! Decimal commas and thousands separators.

use crate::number;

/// What a table's unambiguous numbers say of those like `1,234`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum DecimalMark {
    Point,
    Comma,
    /// A point is then a decimal mark, and a comma before three digits is refused.
    Unknown,
}

impl DecimalMark {
    /// Positive for a cell with a decimal point, negative for a decimal comma. Between semicolons
    /// the mark of `1,234` counts a little, and elsewhere not at all.
    pub fn vote(cell: &str, has_semicolons: bool) -> i64 {
        match cell.rfind(['.', ',']).map(|index| char::from(cell.as_bytes()[index])) {
            Some(',') if has_semicolons && is_grouped(cell, ',') => -1,
            Some(mark) if is_grouped(cell, mark) || Self::Unknown.read(cell).is_err() => 0,
            Some('.') => 10_000,
            Some(_) => -10_000,
            None => 0,
        }
    }

    pub fn elected(votes: i64) -> Self {
        match votes {
            1.. => Self::Point,
            0 => Self::Unknown,
            _ => Self::Comma,
        }
    }

    /// The number, or what is wrong with it, as the end of a sentence.
    pub fn read(self, cell: &str) -> Result<f64, &'static str> {
        if let Some(plain) = number::parse(cell)
            && !(self == Self::Comma && is_grouped(cell, '.'))
        {
            return Ok(plain);
        }
        let cell = cell.strip_prefix('\'').unwrap_or(cell);
        let last_mark = cell.rfind(['.', ',']);
        let decimal = match last_mark.map(|index| (index, char::from(cell.as_bytes()[index]))) {
            Some((index, mark)) if is_grouped(cell, mark) && cell.find(mark) == Some(index) => {
                match (self, mark) {
                    (Self::Unknown, ',') => return Err("may have a decimal comma or thousands"),
                    (Self::Point, ',') | (Self::Comma, '.') => None,
                    _ => Some(index),
                }
            }
            Some((_, mark)) if is_grouped(cell, mark) => None,
            _ => last_mark,
        };
        let (whole, fraction) = decimal.map_or((cell, ""), |at| (&cell[..at], &cell[at + 1..]));
        let mut marks = ['.', ',', '\'', '’', ' ', '\u{a0}', '\u{202f}', '\u{2009}'].into_iter();
        let whole = match marks.find(|mark| is_grouped(whole, *mark)) {
            Some(mark) => whole.replace(mark, ""),
            None => whole.to_owned(),
        };
        let plain = if decimal.is_some() { format!("{whole}.{fraction}") } else { whole };
        number::parse(&plain).ok_or("is not a number")
    }
}

/// Whether `text` is a whole number with `mark` between its thousands.
fn is_grouped(text: &str, mark: char) -> bool {
    let Some((head, rest)) = text.trim_start_matches(['-', '+', '−', '–']).split_once(mark)
    else {
        return false;
    };
    let is_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    (1..=3).contains(&head.len())
        && !head.starts_with('0')
        && is_digits(head)
        && rest.split(mark).all(|group| group.len() == 3 && is_digits(group))
}

#[cfg(test)]
mod tests {
    use super::DecimalMark::*;

    #[test]
    fn only_three_digits_after_one_mark_depend_on_the_table() {
        for mark in [Point, Comma, Unknown] {
            for (cell, number) in [
                ("−3,5399", -3.5399),
                ("0,125", 0.125),
                ("1,5E-03", 1.5e-3),
                ("-1.234,5", -1234.5),
                ("1,234.5", 1234.5),
                ("1,234,567", 1_234_567.0),
                ("12\u{a0}345,25", 12345.25),
            ] {
                assert_eq!(mark.read(cell), Ok(number), "{cell}");
            }
            assert!(mark.read("1,2,3").is_err() && mark.read("1 2").is_err());
        }
        assert_eq!([Point.read("1,234"), Comma.read("1,234")], [Ok(1234.0), Ok(1.234)]);
        assert_eq!([Point.read("1.234"), Comma.read("1.234")], [Ok(1.234), Ok(1234.0)]);
        assert!(Unknown.read("1,234").is_err());
    }
}
