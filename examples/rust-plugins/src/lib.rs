//! Small plugins of seven roles. A program links them with `use rust_plugins as _;`, and a pipeline loads
//! them with `plugins: [target/release/librust_plugins.so]`.

mod analysis;
mod contribution;
mod correction;
mod energy;
mod ensemble;
mod fitter;
mod model;

spinodal_export::export_plugins!();
