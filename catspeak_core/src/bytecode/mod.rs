//! The instruction set, compiled code, and what can be learnt from reading it.

mod captures;
mod code;
mod disassemble;
mod escape;
mod liveness;
mod opcode;
mod operands;
mod program;
#[cfg(feature = "saves")]
mod resume_point;
mod verify;

pub(crate) use captures::Capture;
pub(crate) use code::{
    BuiltinRegisters, Bytecode, Constant, FunctionCode, Handler, Instruction, Local, LocalKind,
    MAX_CAPTURES, MAX_INSTRUCTIONS, MAX_INTERNED_LENGTH, MAX_REGISTERS, MAX_SHAPE_FIELDS, Register,
    Site, Statement, VariableName, WithBody, frame, iterator,
};
pub(crate) use escape::Escape;
use liveness::Liveness;
pub(crate) use opcode::Op;
pub(crate) use operands::{Control, Effect, Extension, OperandRole};
pub use program::Program;
#[cfg(feature = "saves")]
pub(crate) use resume_point::ResumePoint;
