//! What can be learnt from a syntax tree: which variable each name means, and the lints.

mod lint;
mod names;

pub(crate) use lint::lint;
pub(crate) use names::{LocalId, Names};
