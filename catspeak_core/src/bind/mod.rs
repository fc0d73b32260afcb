//! Ways for Rust code to meet script values.

mod arguments;
mod collections;
mod convert;
mod field;
mod function;
mod host_fn;
mod operations;
mod registration;
mod script;
#[cfg(feature = "serde")]
mod serde;
mod type_builder;
mod vectors;

pub use arguments::Arguments;
pub use collections::IntoArgs;
pub use convert::{FromValue, IntoValue};
pub use field::HostField;
pub(crate) use field::direct;
pub use function::{Coroutine, Function, Resumed};
pub(crate) use host_fn::Role;
pub use host_fn::{HostFn, Rest};
pub use registration::Registration;
pub(crate) use registration::{add_constant, add_function, add_getter, add_member};
pub use script::Script;
#[cfg(feature = "serde")]
pub use serde::Serde;
#[cfg(feature = "tools")]
pub(crate) use vectors::VECTOR_METHODS;
pub(crate) use vectors::{convert_to_vector, describe_vectors};
