//! Parts of the interpreter that the loop calls out to.

mod coroutine_switch;
mod host_items;
mod lookup_cache;
mod quick_calls;
mod scratch;
mod vector_instructions;

pub(super) use lookup_cache::{Lookup, LookupCache};
pub(crate) use quick_calls::{FastPath, QuickBody};
pub(super) use scratch::ScratchVectors;
