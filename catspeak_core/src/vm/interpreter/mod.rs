//! Parts of the interpreter that the loop calls out to.

mod caches;
mod call;
mod coroutine;
mod coroutine_switch;
mod dispatch;
mod formula;
mod helpers;
mod host_items;
mod native_call;
mod quick_calls;
mod scratch;
mod slow_path;
mod unwind;
mod vector_instructions;

pub(crate) use caches::{FieldCache, LookupCache};
pub(crate) use call::{Flow, Repeated};
pub(crate) use coroutine::{Outcome, Suspension};
pub(crate) use formula::{Calculation, Formula};
pub(crate) use native_call::NativeCall;
pub(crate) use quick_calls::{FastPath, QuickBody};
pub(crate) use scratch::ScratchVectors;
