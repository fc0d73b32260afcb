//! This package owns the examples and the end-to-end tests. It has no code of its own.
