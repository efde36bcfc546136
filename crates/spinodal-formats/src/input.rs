//! The one place where files are opened, decompressed and decoded.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use spinodal_core::{Error, Result};

use crate::limits::{
    DATA_BYTES, EXPANSION, LINE_BYTES, MEGABYTE, STREAM_BYTES, TEXT_BYTES, UNPACKED_BYTES,
};

/// The endings of the compressed files that [`open`] reads.
pub const COMPRESSED_ENDINGS: [&str; 3] = ["xz", "gz", "bz2"];

/// Enough of a file to tell its format and its encoding.
const HEAD_BYTES: u64 = 1 << 18;

/// How the files start that people may take for input, what they are, and what to do.
#[rustfmt::skip]
const OTHER_FORMATS: [(&[u8], &str, &str); 11] = [
    (b"\x89HDF", "an HDF5 file", "give the run's OUTCAR or vasprun.xml, or export a table as CSV"),
    (b"\x93NUMPY", "a NumPy array", "save it as CSV with a header, as with `numpy.savetxt`"),
    (b"\x80\x02", "a Python pickle", PICKLE), (b"\x80\x03", "a Python pickle", PICKLE),
    (b"\x80\x04", "a Python pickle", PICKLE), (b"\x80\x05", "a Python pickle", PICKLE),
    (b"PAR1", "a Parquet table", "save it as CSV, as with pandas' `to_csv`"),
    (b"%PDF-", "a PDF document", "copy its table into a CSV file"),
    (b"\x28\xb5\x2f\xfd", "a zstd archive", "decompress it first"),
    (b"SQLite format 3\0", "an SQLite database", "if it is ASE's, read its cells with `spinodal analyze`"),
    (b"- of Ulm", "an ASE trajectory", "read its cells with `spinodal analyze`"),
];
const PICKLE: &str =
    "load it in Python, and save a table as CSV, entries as JSON or atoms as extended XYZ";

/// Streams a file, which may be compressed with gzip, bzip2 or xz whatever its name. A read fails
/// once the content passes a limit; pass such errors to [`Error::reading`].
pub fn open(path: &Path) -> Result<Box<dyn BufRead>> {
    let source = Guarded::open(path, STREAM_BYTES, STREAM_BYTES)?;
    Ok(Box::new(BufReader::with_capacity(1 << 16, source)))
}

/// A whole file as text with `\n` line ends, whatever its compression and encoding.
pub fn read_text(path: &Path) -> Result<String> {
    decode(read_at_most(path, TEXT_BYTES)?).map_err(|error| error.in_file(path))
}

/// A whole file, decompressed, under the higher limit of data sets.
pub fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    read_at_most(path, DATA_BYTES)
}

/// A whole file that need not have lines, as JSON and binary files have none.
pub(crate) fn read_unbroken(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let source = Guarded::open(path, limit, limit.min(UNPACKED_BYTES))?;
    read_all(Guarded { longest_line: usize::MAX, ..source }, path)
}

fn read_at_most(path: &Path, limit: u64) -> Result<Vec<u8>> {
    read_all(Guarded::open(path, limit, limit.min(UNPACKED_BYTES))?, path)
}

fn read_all(mut source: Guarded, path: &Path) -> Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(source.known_size.unwrap_or(0) as usize);
    source.read_to_end(&mut bytes).map_err(|cause| failure(path, &cause))?;
    Ok(bytes)
}

/// Streams a file under the limits of [`read_bytes`].
pub(crate) fn open_whole(path: &Path) -> Result<impl BufRead> {
    Ok(BufReader::with_capacity(1 << 16, Guarded::open(path, DATA_BYTES, UNPACKED_BYTES)?))
}

/// The first bytes of a file, decompressed.
pub fn read_head(path: &Path) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let read = open(path)?.take(HEAD_BYTES).read_to_end(&mut bytes);
    read.map_err(|cause| failure(path, &cause))?;
    Ok(bytes)
}

/// An error of the system, or else of a decompressor or a limit.
pub(crate) fn failure(path: &Path, cause: &io::Error) -> Error {
    if cause.raw_os_error().is_some() {
        return Error::reading(path, cause);
    }
    let remedy = "check that it is the right file and is whole; decompress a very large one first";
    Error::input(format!("cannot read it: {cause}"), remedy).in_file(path)
}

/// Decodes UTF-8, UTF-16 or a legacy code page, and turns CRLF and CR into LF.
///
/// A wrongly guessed code page can only change letters outside ASCII, never a number.
pub fn decode(bytes: Vec<u8>) -> Result<String> {
    if let Some((_, format, remedy)) =
        OTHER_FORMATS.iter().find(|(start, ..)| bytes.starts_with(start))
    {
        return Err(Error::input(format!("this is {format}, not a text file"), *remedy));
    }
    let text = match Encoding::for_bom(&bytes).map(|(encoding, _)| encoding).or(utf16(&bytes)) {
        Some(encoding) => encoding.decode(&bytes).0.into_owned(),
        None => String::from_utf8(bytes).unwrap_or_else(|failed| decode_legacy(failed.as_bytes())),
    };
    // DOS marks the end of a file with Ctrl-Z.
    let content = text.trim_end_matches(['\0', '\u{1a}']);
    if content.contains('\0') {
        return Err(Error::input("this is not a text file", "check that it is the right file"));
    }
    Ok(match content.contains('\r') {
        true => content.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n"),
        false if content.len() < text.len() => content.to_owned(),
        false => text,
    })
}

/// UTF-16 without a byte-order mark shows in ASCII text as a zero in every other byte.
fn utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let pairs = || bytes.chunks_exact(2).take(256);
    let mostly_zero = |side: usize| {
        2 * pairs().filter(|pair| pair[side] == 0 && pair[1 - side] != 0).count() > pairs().len()
    };
    [(1, UTF_16LE), (0, UTF_16BE)]
        .into_iter()
        .find_map(|(side, encoding)| mostly_zero(side).then_some(encoding))
}

fn decode_legacy(bytes: &[u8]) -> String {
    let start = bytes.iter().position(|byte| !byte.is_ascii()).unwrap_or(0).saturating_sub(64);
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&bytes[start..bytes.len().min(start + (1 << 14))], false);
    // UTF-8 is allowed because the head of a file may end within a character.
    detector.guess(None, Utf8Detection::Allow).decode(bytes).0.into_owned()
}

/// Counts the bytes that a decompressor takes from its file.
struct Counted<R> {
    inner: R,
    count: Arc<AtomicU64>,
}

impl<R: Read> Read for Counted<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.inner.read(buffer)?;
        self.count.fetch_add(read as u64, Ordering::Relaxed);
        Ok(read)
    }
}

/// Decompressed content that fails to read past the limits.
struct Guarded {
    inner: Box<dyn Read>,
    /// The size of a plain, regular file.
    known_size: Option<u64>,
    limit: u64,
    taken: Arc<AtomicU64>,
    given: u64,
    line_length: usize,
    longest_line: usize,
}

impl Guarded {
    fn open(path: &Path, limit: u64, unpacked_limit: u64) -> Result<Self> {
        let failed = |cause| failure(path, &cause);
        let file = File::open(path).map_err(failed)?;
        let metadata = file.metadata().map_err(failed)?;
        if metadata.len() > limit {
            let (size, limit) = (metadata.len().div_ceil(MEGABYTE), limit / MEGABYTE);
            let message = format!("the file has {size} MB, and the limit is {limit} MB");
            return Err(Error::input(message, "check that it is the right file").in_file(path));
        }
        let taken = Arc::new(AtomicU64::new(0));
        let mut raw = BufReader::new(Counted { inner: file, count: Arc::clone(&taken) });
        let mut known_size = None;
        let inner: Box<dyn Read> = match raw.fill_buf().map_err(failed)? {
            [0x1f, 0x8b, ..] => Box::new(flate2::bufread::MultiGzDecoder::new(raw)),
            [b'B', b'Z', b'h', b'1'..=b'9', ..] => {
                Box::new(bzip2::bufread::MultiBzDecoder::new(raw))
            }
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => {
                // `xz -9` needs 65 MB.
                Box::new(lzma_rust2::XzReader::new_mem_limit(raw, true, 100_000))
            }
            _ => {
                known_size = metadata.is_file().then_some(metadata.len());
                Box::new(raw)
            }
        };
        let limit = if known_size.is_some() { limit } else { unpacked_limit };
        Ok(Self {
            inner,
            known_size,
            limit,
            taken,
            given: 0,
            line_length: 0,
            longest_line: LINE_BYTES,
        })
    }

    fn excess(&self) -> Option<String> {
        let taken = self.taken.load(Ordering::Relaxed);
        if self.line_length > self.longest_line {
            Some(format!("a line is longer than the limit of {} MB", LINE_BYTES as u64 / MEGABYTE))
        } else if self.given > self.limit {
            let limit = self.limit / MEGABYTE;
            Some(format!("its content passes the limit of {limit} MB"))
        } else if self.given > 16 * MEGABYTE && self.given / EXPANSION > taken {
            Some(format!("it expands past the limit of {EXPANSION} times"))
        } else {
            None
        }
    }
}

impl Read for Guarded {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let piece = buffer.len().min(1 << 16);
        let read = self.inner.read(&mut buffer[..piece])?;
        self.given += read as u64;
        self.line_length = match buffer[..read].iter().rposition(|byte| b"\n\r".contains(byte)) {
            Some(end) => read - end,
            None => self.line_length + read,
        };
        self.excess().map_or(Ok(read), |excess| Err(io::Error::other(excess)))
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    fn gzip(content: &[u8]) -> Vec<u8> {
        let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::best());
        encoder.write_all(content).unwrap();
        encoder.finish().unwrap()
    }

    fn read_saved(bytes: &[u8]) -> Result<String> {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(file.path(), bytes).unwrap();
        read_text(file.path())
    }

    #[test]
    fn encodings_and_line_ends_give_the_same_text() {
        let text = "formula,volume (Å³)\nCuNi,21.9\n";
        let wide = |order: fn(u16) -> [u8; 2], text: &str| {
            text.encode_utf16().flat_map(order).collect::<Vec<u8>>()
        };
        for bytes in [
            format!("\u{feff}{text}").into_bytes(),
            text.replace('\n', "\r\n").into_bytes(),
            text.replace('\n', "\r").into_bytes(),
            wide(u16::to_le_bytes, &format!("\u{feff}{text}")),
            wide(u16::to_le_bytes, text),
            wide(u16::to_be_bytes, text),
            [gzip(&text.as_bytes()[..7]), gzip(&text.as_bytes()[7..])].concat(),
        ] {
            assert_eq!(read_saved(&bytes).unwrap(), text);
        }
        assert_eq!(read_saved(b"Energie f\xfcr Kupfer").unwrap(), "Energie für Kupfer");
    }

    #[test]
    fn refuses_bombs_and_cut_archives() {
        let bomb = gzip(&vec![b'\n'; 1 << 20]).repeat(100);
        assert!(read_saved(&bomb).unwrap_err().message.contains("expands past the limit"));
        let whole = gzip(b"formula,energy\nCu,-3.5\n");
        assert!(read_saved(&whole[..whole.len() - 9]).is_err());
    }
}
