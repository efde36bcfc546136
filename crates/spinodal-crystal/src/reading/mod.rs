//! Formulas as papers and data sheets write them: `TiAlN`, `Ti1-xAlxN`, `TiC-ZrC`, `Cu-30wt%Ni`.

mod alloys;
mod choice;
mod compounds;
mod grouping;
mod spelling;
mod syntax;
#[cfg(test)]
mod tests;
mod variables;

pub use choice::Reading;
