//! Corrections from interactions fitted to the tiles: the random limit and short-range order.

mod bonds;
mod corrections;
mod limit;
mod loops;
mod order;
mod pairs;
mod probed;
mod ridge;

pub use corrections::{RandomLimit, ShortRangeOrder};
pub use probed::LocalOrder;
