//! `estimate` and its plugins.

mod answer;
mod cells;
mod integration;
mod measured;
mod range;
