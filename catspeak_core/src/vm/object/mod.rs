//! The kinds of object that only the machine knows, and making objects within the memory limit.

mod allocate;
mod code;
mod data_structure;
mod dead_registers;
mod fiber;
mod function;
mod map;
mod module;
mod value;

pub(super) use code::Word;
pub(crate) use code::{DebugMarks, Frame, Head, LinkedCode, Pc, Position, builtin};
pub(crate) use data_structure::DataStructure;
pub(crate) use fiber::{FIRST_CALL, Fiber, FiberState};
pub(crate) use function::{
    Args, Bound, Closure, FunctionBody, Native, NativeBody, ParameterKind, Prototype, Signature,
    UpvalueCell, replace_held,
};
pub(crate) use map::{HOLE, Map, dense_value};
pub(crate) use module::{GlobalCell, Module};
pub use value::{Value, ValueKind};
