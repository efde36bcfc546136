use spinodal_core::Result;

use super::faults::{damaged, truncated};

const MAGIC: &[u8] = b"\x93NUMPY";

/// Reads NumPy arrays that stand one after another.
pub(crate) struct Arrays<'a> {
    rest: &'a [u8],
    /// How many have been begun.
    count: usize,
}

struct Array<'a> {
    /// NumPy's name of the type, such as `<f4`.
    kind: &'a str,
    shape: Vec<usize>,
    data: &'a [u8],
}

impl<'a> Arrays<'a> {
    pub(super) fn new(bytes: &'a [u8]) -> Self {
        Self { rest: bytes, count: 0 }
    }

    /// The next array, row by row. It must have this shape.
    pub fn take(&mut self, shape: &[usize]) -> Result<Vec<f32>> {
        let array = self.next()?;
        let refusal = |reason: String| damaged(format!("array {} {reason}", self.count));
        if array.shape != shape {
            let found = array.shape;
            return Err(refusal(format!("has the shape {found:?}; the header implies {shape:?}")));
        }
        let values: Vec<f32> = match array.kind {
            "<f4" => array.data.as_chunks().0.iter().map(|&b| f32::from_le_bytes(b)).collect(),
            "<f8" => {
                array.data.as_chunks().0.iter().map(|&b| f64::from_le_bytes(b) as f32).collect()
            }
            other => return Err(refusal(format!("has the type {other}, not float32 or float64"))),
        };
        match values.iter().all(|value| value.is_finite()) {
            true => Ok(values),
            false => Err(refusal("holds a number that is not finite".to_owned())),
        }
    }

    /// Checks that no weights are left. Some published files end in their training settings,
    /// which are single numbers.
    pub fn finish(mut self) -> Result<()> {
        while !self.rest.is_empty() {
            if !self.next()?.shape.is_empty() {
                return Err(damaged("it has more weights than its header describes"));
            }
        }
        Ok(())
    }

    fn next(&mut self) -> Result<Array<'a>> {
        self.count += 1;
        let count = self.count;
        let malformed = || damaged(format!("array {count} is not in NumPy's form, row by row"));
        if self.bytes(MAGIC.len())? != MAGIC {
            return Err(malformed());
        }
        let length_size = if self.bytes(2)?[0] == 1 { 2 } else { 4 };
        let length_bytes = self.bytes(length_size)?.iter().rev();
        let length = length_bytes.fold(0, |length, &byte| length << 8 | usize::from(byte));
        let (kind, shape, size) = describe(self.bytes(length)?).ok_or_else(malformed)?;
        Ok(Array { kind, shape, data: self.bytes(size)? })
    }

    fn bytes(&mut self, count: usize) -> Result<&'a [u8]> {
        self.rest.split_off(..count).ok_or_else(truncated)
    }
}

/// The type, shape and size in bytes in `{'descr': '<f4', 'fortran_order': False, 'shape': (8, 64), }`.
fn describe(header: &[u8]) -> Option<(&str, Vec<usize>, usize)> {
    let header = str::from_utf8(header).ok().filter(|text| text.contains("False"))?;
    let between = |start, end| Some(header.split_once(start)?.1.split_once(end)?.0);
    let kind = between("'descr': '", '\'')?;
    let lengths = between("'shape': (", ')')?.split(',').map(str::trim);
    let shape: Vec<usize> = lengths
        .filter(|length| !length.is_empty())
        .map(|length| length.parse().ok())
        .collect::<Option<_>>()?;
    let item: usize = kind.get(2..)?.parse().ok()?;
    let size = shape.iter().try_fold(item, |size, &length| size.checked_mul(length))?;
    Some((kind, shape, size))
}
