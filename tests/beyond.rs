//! The random limit, short-range order, the preset `accurate` and the benchmark.

mod benchmark;
mod corrections;
