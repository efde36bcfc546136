//! Redlich-Kister fits and their export as a TDB file.
