//! The kinds of object in the heap.

mod vector;

pub use vector::Vector;
pub(crate) use vector::{Operand, OperandKind, VectorCell};
