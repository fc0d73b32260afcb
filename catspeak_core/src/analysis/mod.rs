//! What can be learnt from a syntax tree: which variable each name means, which function is which
//! after an edit, and the lints.

mod identity;
mod lint;
mod matching;
mod names;
mod stable_hash;
mod surroundings;

pub(crate) use identity::{FunctionKey, Identities};
pub(crate) use lint::lint;
pub(crate) use matching::{Successor, match_functions};
pub(crate) use names::{LocalId, Names};
