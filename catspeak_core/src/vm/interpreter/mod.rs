//! Parts of the interpreter that the loop calls out to.

mod coroutine_switch;
mod formula;
mod host_items;
mod lookup_cache;
mod member_cache;
mod quick_calls;
mod scratch;
mod vector_instructions;

pub(crate) use formula::{Calculation, Formula};
pub(super) use lookup_cache::{Lookup, LookupCache};
pub(super) use member_cache::{MemberCache, cached_view};
pub(crate) use quick_calls::{FastPath, QuickBody};
pub(super) use scratch::ScratchVectors;
