//! The elastic energy of a coherent modulation.
