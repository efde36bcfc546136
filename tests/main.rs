//! End-to-end tests through the binary.

mod atomistic;
mod bad_input;
mod beyond;
mod binodal;
mod cells;
mod crystals;
mod estimate;
mod exact;
mod extension;
mod formats;
mod jobs;
mod lattices;
mod loading;
mod models;
mod moved;
mod nequix;
mod outputs;
mod presets;
mod records;
mod reference;
mod released;
mod report;
mod support;
mod tiles;
mod uncertainty;
