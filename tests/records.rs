//! Energies as people keep them: units, rows that do not belong, random cells, and the field's formats.

mod calphad;
mod cases;
mod cells;
mod support;
mod tables;
