//! Syntax tree to bytecode.

mod compiler;
mod generate;
mod lasting;

pub use compiler::Compiler;
