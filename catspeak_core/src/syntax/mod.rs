//! Source text to syntax tree. Each dialect has a folder; all of them build the same tree.

mod symbols;
pub(crate) mod tree;

pub(crate) use symbols::{Symbol, Symbols};
