//! Maps a computed cell, relaxed or not, onto the sites of a parent.
