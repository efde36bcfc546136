//! Reads the rows of one table of an SQLite file, after sqlite.org/fileformat.html. It runs no SQL, and
//! so needs no C library.

use std::borrow::Cow;

use spinodal_core::{Error, Result};

pub(super) const MAGIC: &[u8] = b"SQLite format 3\0";
const FILE_HEADER: usize = 100;
const INTERIOR: u8 = 5;
const LEAF: u8 = 13;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Field<'a> {
    Null,
    Number(f64),
    /// A text in UTF-8, or a blob.
    Bytes(&'a [u8]),
}

/// Its first page, and the names of its columns.
pub(super) type Table = (usize, Vec<String>);

pub(super) struct Database<'a> {
    bytes: &'a [u8],
    page_size: usize,
    /// Less the bytes that each page reserves.
    usable: usize,
    /// No page is read twice, so that no file can make the walk loop or its rows outgrow it.
    is_read: Vec<bool>,
}

fn damaged() -> Error {
    Error::input("the SQLite database is damaged or cut short", "check that it was copied whole")
}

fn big_endian(bytes: &[u8], at: usize, length: usize) -> Option<usize> {
    Some(
        bytes
            .get(at..at.checked_add(length)?)?
            .iter()
            .fold(0, |sum, byte| sum << 8 | usize::from(*byte)),
    )
}

/// Takes a number of one to nine bytes.
fn varint(bytes: &mut &[u8]) -> Option<u64> {
    let mut value = 0_u64;
    for index in 0..9 {
        let byte = u64::from(*bytes.split_off_first()?);
        value = if index == 8 { value << 8 | byte } else { value << 7 | byte & 0x7f };
        if byte < 0x80 {
            break;
        }
    }
    Some(value)
}

fn fields(payload: &[u8]) -> Option<Vec<Field<'_>>> {
    let mut rest = payload;
    let header_length = usize::try_from(varint(&mut rest)?).ok()?;
    let (mut types, mut body) =
        (payload.get(payload.len() - rest.len()..header_length)?, &payload[header_length..]);
    let mut fields = Vec::new();
    while !types.is_empty() {
        let kind = usize::try_from(varint(&mut types)?).ok()?;
        let length = [0, 1, 2, 3, 4, 6, 8, 8, 0, 0, 0, 0]
            .get(kind)
            .copied()
            .unwrap_or_else(|| (kind - 12) / 2);
        let own = body.split_off(..length)?;
        let signed = || {
            own[1..].iter().fold(i64::from(own[0] as i8), |sum, byte| sum << 8 | i64::from(*byte))
        };
        fields.push(match kind {
            0 | 10 | 11 => Field::Null,
            1..=6 => Field::Number(signed() as f64),
            7 => Field::Number(f64::from_bits(signed() as u64)),
            8 | 9 => Field::Number(kind as f64 - 8.0),
            _ => Field::Bytes(own),
        });
    }
    Some(fields)
}

impl<'a> Database<'a> {
    pub fn open(bytes: &'a [u8]) -> Result<Self> {
        let page_size = big_endian(bytes, 16, 2).map(|size| if size == 1 { 1 << 16 } else { size });
        let page_size =
            page_size.filter(|size| *size >= 512 && bytes.len() >= *size).ok_or_else(damaged)?;
        if big_endian(bytes, 56, 4) > Some(1) {
            return Err(Error::input("the database keeps its text in UTF-16", "write it with ASE"));
        }
        let (usable, is_read) =
            (page_size - usize::from(bytes[20]), vec![false; bytes.len() / page_size]);
        Ok(Self { bytes, page_size, usable, is_read })
    }

    /// The table of that name, or else the names of all tables.
    pub fn table(&mut self, name: &str) -> Result<Result<Table, Vec<String>>> {
        let (mut found, mut names) = (None, Vec::new());
        self.for_each_row(1, |_, fields| {
            if let [
                Field::Bytes(b"table"),
                Field::Bytes(own),
                _,
                Field::Number(page),
                Field::Bytes(sql),
            ] = *fields
            {
                names.push(String::from_utf8_lossy(own).into_owned());
                if own == name.as_bytes() {
                    found = Some((page as usize, column_names(&String::from_utf8_lossy(sql))));
                }
            }
            Ok(())
        })?;
        Ok(found.ok_or(names))
    }

    /// Visits the id and the fields of each row of the table that starts at `root`, in order.
    pub fn for_each_row(
        &mut self,
        root: usize,
        mut visit: impl FnMut(u64, &[Field<'_>]) -> Result<()>,
    ) -> Result<()> {
        let mut pending = vec![root];
        while let Some(number) = pending.pop() {
            let page = self.take_page(number).ok_or_else(damaged)?;
            let start = if number == 1 { FILE_HEADER } else { 0 };
            let (kind, count) = (page[start], big_endian(page, start + 3, 2).unwrap_or(0));
            let pointers = start + if kind == INTERIOR { 12 } else { 8 };
            let cell = |index: usize| page.get(big_endian(page, pointers + 2 * index, 2)?..);
            match kind {
                INTERIOR => {
                    pending.extend(big_endian(page, start + 8, 4));
                    for index in (0..count).rev() {
                        pending.push(
                            cell(index)
                                .and_then(|cell| big_endian(cell, 0, 4))
                                .ok_or_else(damaged)?,
                        );
                    }
                }
                LEAF => {
                    let mut room = page.len();
                    for index in 0..count {
                        let row = cell(index).and_then(|cell| self.payload(cell, &mut room));
                        let (id, payload) = row.ok_or_else(damaged)?;
                        visit(id, &fields(&payload).ok_or_else(damaged)?)?;
                    }
                }
                _ => return Err(damaged()),
            }
        }
        Ok(())
    }

    fn take_page(&mut self, number: usize) -> Option<&'a [u8]> {
        let index = number.checked_sub(1)?;
        let was_read = std::mem::replace(self.is_read.get_mut(index)?, true);
        (!was_read).then(|| &self.bytes[index * self.page_size..][..self.usable])
    }

    /// The id and the bytes of a row, of which a long one goes on in a chain of pages. `room` is what
    /// the rows of this page have left of it.
    fn payload(&mut self, mut cell: &'a [u8], room: &mut usize) -> Option<(u64, Cow<'a, [u8]>)> {
        let (length, id) = (usize::try_from(varint(&mut cell)?).ok()?, varint(&mut cell)?);
        let (most, least) = (self.usable - 35, (self.usable - 12) * 32 / 255 - 23);
        let local = match length {
            _ if length <= most => length,
            _ => Some(least + (length - least) % (self.usable - 4))
                .filter(|local| *local <= most)
                .unwrap_or(least),
        };
        *room = room.checked_sub(local)?;
        let mut payload = Cow::Borrowed(cell.get(..local)?);
        let mut next = big_endian(cell, local, 4);
        while payload.len() < length {
            let page = self.take_page(next?)?;
            let wanted = (length - payload.len()).min(page.len() - 4);
            payload.to_mut().extend(&page[4..4 + wanted]);
            next = big_endian(page, 0, 4);
        }
        Some((id, payload))
    }
}

/// From `CREATE TABLE name (first TYPE, -- comment` and so on.
fn column_names(sql: &str) -> Vec<String> {
    let code: Vec<&str> =
        sql.lines().map(|line| line.split("--").next().unwrap_or_default()).collect();
    let code = code.join(" ");
    let columns = code.split_once('(').map_or("", |(_, columns)| columns).split(',');
    columns
        .map(|column| {
            column.split_whitespace().next().unwrap_or_default().trim_matches('"').to_owned()
        })
        .collect()
}
