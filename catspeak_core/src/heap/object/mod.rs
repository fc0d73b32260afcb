//! The kinds of object in the heap.

mod array;
mod collection;
mod dictionary;
mod host;
mod number_index;
mod shape;
mod string;
mod structure;
mod vector;

pub(crate) use array::{Array, MAX_ARRAY_LENGTH};
pub(crate) use collection::Collection;
pub(crate) use host::{BorrowError, ClassId, Exclusive, HostData, HostObject, MAX_CLASSES, Shared};
pub(crate) use number_index::NumberIndex;
pub(crate) use shape::{Shape, ShapeOrigin};
pub(crate) use string::{MAX_STRING_LENGTH, Str};
pub(crate) use structure::Struct;
pub use vector::Vector;
pub(crate) use vector::{Operand, OperandKind, VectorCell};
