//! Numbers and JSON as Python and NumPy write them.

use serde_json::Value;

/// Python writes `NaN` and `Infinity`, which are no JSON; here they are null.
pub(super) fn parse_json(text: &str) -> serde_json::Result<Value> {
    serde_json::from_str(text).or_else(|cause| {
        match text.contains("NaN") || text.contains("Infinity") {
            true => serde_json::from_str(&with_nulls(text)),
            false => Err(cause),
        }
    })
}

fn with_nulls(text: &str) -> String {
    let (mut plain, mut rest, mut in_string) = (String::with_capacity(text.len()), text, false);
    while let Some(letter) = rest.chars().next() {
        let word = ["NaN", "Infinity", "-Infinity"]
            .into_iter()
            .find(|word| !in_string && rest.starts_with(word));
        let length = match letter {
            '\\' => 1 + rest[1..].chars().next().map_or(0, char::len_utf8),
            _ => word.map_or(letter.len_utf8(), str::len),
        };
        in_string ^= letter == '"';
        plain.push_str(word.map_or(&rest[..length], |_| "null"));
        rest = &rest[length..];
    }
    plain
}

/// The numbers or flags of nested lists, or of an array as ASE or monty wrap it.
pub(super) fn flat_numbers(value: &Value) -> Option<Vec<f64>> {
    match value {
        Value::Number(number) => Some(vec![number.as_f64()?]),
        Value::Bool(flag) => Some(vec![f64::from(u8::from(*flag))]),
        Value::Array(items) => {
            Some(items.iter().map(flat_numbers).collect::<Option<Vec<_>>>()?.concat())
        }
        Value::Object(_) => [&value["__ndarray__"][2], &value["array"], &value["data"]]
            .into_iter()
            .find_map(flat_numbers),
        _ => None,
    }
}

/// Little-endian numbers of a NumPy type.
pub(super) fn binary_numbers(bytes: &[u8], kind: &str) -> Option<Vec<f64>> {
    let (fours, eights) = (bytes.as_chunks::<4>().0.iter(), bytes.as_chunks::<8>().0.iter());
    match kind {
        "int32" => Some(fours.map(|one| f64::from(i32::from_le_bytes(*one))).collect()),
        "float32" => Some(fours.map(|one| f64::from(f32::from_le_bytes(*one))).collect()),
        "int64" => Some(eights.map(|one| i64::from_le_bytes(*one) as f64).collect()),
        "float64" => Some(eights.map(|one| f64::from_le_bytes(*one)).collect()),
        _ => None,
    }
}
