//! The miscibility gap by common tangent.
