//! One plugin of each kind. A program links them with `use rust_plugins as _;`, and a pipeline loads
//! them with `plugins: [target/release/librust_plugins.so]`.

mod correction;
mod energy;
mod fitter;
mod model;

spinodal_abi::export_plugins!();
