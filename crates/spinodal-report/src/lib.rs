//! Tables, figures and HTML pages from a result.
