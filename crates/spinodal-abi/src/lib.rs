//! The C interface of plugins that are loaded at run time.
