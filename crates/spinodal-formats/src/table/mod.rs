//! The energy table: one row a tile. `tiles.csv` is one too.

mod columns;
mod extras;
mod inference;
mod placement;
mod plausibility;
mod read;
mod rows;
mod write;

pub(crate) use columns::is_header;
pub use plausibility::check_magnitudes;
pub use read::{parse_tiles, read_tiles};
pub use write::tiles_csv;

#[cfg(test)]
mod tests;
