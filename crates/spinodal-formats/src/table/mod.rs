//! The energy table: one row a tile. `tiles.csv` is one too.

mod columns;
mod extras;
mod read;
mod rows;
mod shares;
mod write;

pub(crate) use columns::is_header;
pub use read::{parse_records, parse_tiles, read_records, read_tiles};
pub use spinodal_records::check_magnitudes;
pub use write::tiles_csv;

#[cfg(test)]
mod tests;
