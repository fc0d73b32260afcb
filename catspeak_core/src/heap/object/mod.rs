//! The kinds of object in the heap.

mod number_index;
mod vector;

pub(crate) use number_index::NumberIndex;
pub use vector::Vector;
pub(crate) use vector::{Operand, OperandKind, VectorCell};
