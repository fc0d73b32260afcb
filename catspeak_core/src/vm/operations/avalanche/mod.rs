//! What the machine's values mean to Avalanche, whose only type is text.
//!
//! A value is any of the machine's, and stands for its text. Everything here must give the same
//! answer for two values with the same text, unless one is a reference: a function, a struct, a
//! coroutine or a host object.

mod lists;
mod parameters;
mod values;

pub(crate) use lists::{list_of, pairs_of};
pub(crate) use values::{equals, is_reference, is_true, joined, number_of, settle, shown, text_of};
