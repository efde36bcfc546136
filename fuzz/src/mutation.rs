//! Seeded changes to an input, by bytes, words and lines.

use std::ops::Range;

use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;

/// What tends to break parsers.
#[rustfmt::skip]
const WORDS: &[&str] = &[
    "", "0", "-0", "1", "-1", "2", "0.5", "1/3", "1/0", "90", "180", "1e-9", "1e-300", "1e9", "1e308", "-1e308",
    "NaN", "inf", "65536", "4294967295", "18446744073709551615", "99999999999999999999999", "1,5", "1,234", "1.0D-3",
    "****", "−", "Å", "\u{feff}", "\0", "\r", "\n", "\n\n", "\t", "\"", "'", ",", ";", "#", "(", ")", "[", "]", "{", "}",
    "=", ":", "*", "&a", "*a", "<", ">", "?", ".", "Va", "X", "Cu", "O", "loop_", "data_",
];

/// `input` with one to four changes; `other` lends pieces.
pub fn mutate(input: &[u8], other: &[u8], random: &mut ChaCha8Rng) -> Vec<u8> {
    let mut bytes = input.to_vec();
    for _ in 0..*[1, 1, 1, 2, 2, 4].choose(random).unwrap_or(&1) {
        let range = piece(&bytes, random);
        let replacement = match random.random_range(0..16) {
            0..=6 => WORDS.choose(random).map_or(Vec::new(), |word| word.as_bytes().to_vec()),
            7 | 8 => Vec::new(),
            9 => vec![random.random()],
            10 => vec![random.random_range(b'0'..=b'9')],
            11 => bytes[range.clone()].repeat(random.random_range(2..20)),
            12 | 13 => bytes[piece(&bytes, random)].to_vec(),
            14 => other[piece(other, random)].to_vec(),
            _ => {
                bytes.truncate(range.end);
                continue;
            }
        };
        bytes.splice(range, replacement);
    }
    bytes
}

/// A gap, a byte, a word or a line. Half of them lie in the head, where formats state their sizes.
fn piece(bytes: &[u8], random: &mut ChaCha8Rng) -> Range<usize> {
    let reach = if random.random() { bytes.len() } else { bytes.len().min(4096) };
    let at = random.random_range(0..=reach);
    let around = |is_end: fn(&u8) -> bool| {
        let start = bytes[..at].iter().rposition(is_end).map_or(0, |end| end + 1);
        start..bytes[at..].iter().position(is_end).map_or(bytes.len(), |length| at + length)
    };
    match random.random_range(0..8) {
        0 => at..at,
        1 => at..bytes.len().min(at + 1),
        2 | 3 => {
            let line = around(|byte| *byte == b'\n');
            line.start..bytes.len().min(line.end + 1)
        }
        _ => around(|byte| !byte.is_ascii_alphanumeric() && !b".-_".contains(byte)),
    }
}
