//! Ordered tiles and their degeneracies.
