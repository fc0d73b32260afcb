//! What Avalanche compiles to.
//!
//! A value is any of the machine's, and stands for its text. Everything here must give the same
//! answer for two values with the same text, unless one is a reference: a function, a struct, a
//! coroutine or a host object.

mod commands;
mod lists;
mod parameters;
mod subscripts;
mod values;

pub(crate) use commands::{COMMAND, FIND_COMMAND, OWN_COMMANDS, VARIABLE, root_of};
pub(crate) use lists::ITEMS;
pub(crate) use subscripts::{SET_PART, SUBSCRIPT};
pub(crate) use values::{EQUALS, JOIN, NUMBER, SETTLE, TRUTH, native_form, text_of};
