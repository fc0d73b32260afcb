//! Syntax tree to bytecode.

mod bytecode;
mod compiler;
mod disassemble;
mod generate;
mod lasting;
pub(crate) mod names;
mod opcode;

pub(crate) use bytecode::{
    Bytecode, Constant, FunctionCode, Handler, Instruction, MAX_CAPTURES, MAX_INSTRUCTIONS,
    MAX_REGISTERS, Register, Site, VariableName, frame, iterator,
};
pub use compiler::{Compiler, Program};
pub(crate) use opcode::{Extension, Op};
