//! Syntax tree to bytecode.

mod compiler;
mod disassemble;
mod generate;
mod lasting;
pub(crate) mod names;

pub use compiler::{Compiler, Program};
