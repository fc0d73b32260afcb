//! The functions that Avalanche compiles to.

mod commands;
mod subscripts;
mod values;

pub(crate) use commands::OWN_COMMANDS;
pub(super) use commands::{COMMAND, FIND_COMMAND, VARIABLE};
pub(super) use subscripts::{SET_PART, SUBSCRIPT};
pub(super) use values::{EQUALS, ITEMS, JOIN, NUMBER, SETTLE, TRUTH};
