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
#[cfg(feature = "tools")]
pub(crate) use names::LocalKind;
pub(crate) use names::{LocalId, Names};

/// The help for a name that is read where the local of that name cannot be seen.
pub(crate) const LOCAL_OUT_OF_SCOPE: &str =
    "a local exists only after its declaration, and only in its own block";
