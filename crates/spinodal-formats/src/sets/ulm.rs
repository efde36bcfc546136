//! ULM, the container of ASE's trajectories: a list of JSON objects whose arrays lie elsewhere in the file.

use serde_json::Value;
use spinodal_core::{Error, Result};

use super::python::{binary_numbers, flat_numbers, parse_json};

pub(super) const MAGIC: &[u8] = b"- of Ulm";
/// After the magic and a tag of 16 bytes stand the version, the number of items and where their offsets are.
const COUNT_AT: usize = 32;

pub(super) struct Ulm<'a> {
    bytes: &'a [u8],
    pub items: usize,
    /// The bytes not yet decoded. Items that share their data could otherwise outgrow any memory.
    budget: usize,
}

fn damaged() -> Error {
    Error::input("the ASE trajectory is damaged or cut short", "check that it was copied whole")
}

impl<'a> Ulm<'a> {
    pub fn open(bytes: &'a [u8]) -> Result<Self> {
        let mut file = Self { bytes, items: 0, budget: bytes.len() };
        if !bytes.get(MAGIC.len()..).is_some_and(|tag| tag.starts_with(b"ASE-Trajectory")) {
            return Err(Error::input("this ULM file is no ASE trajectory", "give a .traj file"));
        }
        file.items =
            file.integer(COUNT_AT).filter(|items| *items <= bytes.len() / 8).ok_or_else(damaged)?;
        Ok(file)
    }

    fn integer(&self, at: usize) -> Option<usize> {
        usize::try_from(i64::from_le_bytes(*self.bytes.get(at..)?.first_chunk()?)).ok()
    }

    fn take(&mut self, at: usize, length: usize) -> Option<&'a [u8]> {
        self.budget = self.budget.checked_sub(length)?;
        self.bytes.get(at..)?.get(..length)
    }

    pub fn item(&mut self, index: usize) -> Result<Value> {
        let mut text = || {
            let start = self.integer(self.integer(COUNT_AT + 8)?.checked_add(8 * index)?)?;
            let length = self.integer(start)?;
            self.take(start + 8, length)
        };
        let text = String::from_utf8_lossy(text().ok_or_else(damaged)?).into_owned();
        parse_json(&text).map_err(|_| damaged())
    }

    /// The array `key` of an object, flat; `None` if there is none.
    pub fn array(&mut self, object: &Value, key: &str) -> Result<Option<Vec<f64>>> {
        let place = &object[format!("{key}.")]["ndarray"];
        let mut read = || {
            let mut shape = place[0].as_array()?.iter();
            let count = shape.try_fold(1_usize, |count, axis| {
                count.checked_mul(usize::try_from(axis.as_u64()?).ok()?)
            })?;
            let kind = place[1].as_str()?;
            let width = if kind.ends_with("32") { 4 } else { 8 };
            binary_numbers(
                self.take(usize::try_from(place[2].as_u64()?).ok()?, count.checked_mul(width)?)?,
                kind,
            )
        };
        match place.is_null() {
            true => Ok(flat_numbers(&object[key])),
            false => read().map(Some).ok_or_else(damaged),
        }
    }
}
