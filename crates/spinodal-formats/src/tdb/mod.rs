//! CALPHAD databases in the TDB format: phases, functions and parameters, without a model of any.

mod commands;
mod database;
mod expression;
mod function;

pub use commands::{abbreviates, parse, read, recognises};
pub use database::{Constituent, Database, Parameter, Phase};
pub use function::Function;
