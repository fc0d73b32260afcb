//! Syntax tree to bytecode.

pub(crate) mod names;
