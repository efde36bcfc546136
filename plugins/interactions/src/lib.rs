//! Corrections from interactions fitted to the tiles: the random limit and short-range order.
