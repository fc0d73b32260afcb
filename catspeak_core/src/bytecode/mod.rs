//! The instruction set, compiled code, and what can be learnt from reading it.

mod code;
mod escape;
mod opcode;
mod operands;

pub(crate) use code::{
    Bytecode, Constant, FunctionCode, Handler, Instruction, MAX_CAPTURES, MAX_INSTRUCTIONS,
    MAX_REGISTERS, Register, Site, VariableName, frame, iterator,
};
pub(crate) use escape::Escape;
pub(crate) use opcode::{Extension, Op};
