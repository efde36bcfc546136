//! End-to-end tests through the binary.

mod atomistic;
mod beyond;
mod cells;
mod formats;
mod jobs;
mod nequix;
mod report;
mod support;
mod tiles;
