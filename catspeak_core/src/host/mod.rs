//! What a game sees: the engine, its registry, values and conversions.

mod borrow;
mod collections;
mod console;
mod convert;
mod copies;
mod engine;
#[cfg(feature = "api")]
mod export;
mod field;
mod function;
mod guard;
mod hooks;
mod host_fn;
mod members;
mod operations;
mod registration;
mod registry;
mod script;
#[cfg(feature = "serde")]
mod serde;
#[cfg(feature = "avalanche")]
mod subscript_tags;
#[cfg(feature = "__test_switches")]
mod test_switches;
mod type_builder;
mod value;

pub use collections::IntoArgs;
pub use console::{Completions, Console};
pub use convert::{FromValue, IntoValue};
pub(crate) use convert::{from_value, into_value};
pub use engine::Engine;
#[cfg(feature = "tools")]
pub(crate) use export::standard_library;
pub use field::HostField;
pub(crate) use field::direct;
pub use function::{Coroutine, Function, Resumed};
pub use guard::{Reach, ReachKind};
pub use hooks::Operator;
pub(crate) use host_fn::{ByReference, Inputs, Param, ParameterKind, Role};
pub use host_fn::{HostFn, Rest};
pub use registration::Registration;
pub(crate) use registry::{MemberId, Registry};
pub use script::Script;
#[cfg(feature = "serde")]
pub use serde::Serde;
pub use type_builder::{HostType, TypeBuilder};
pub use value::{Value, ValueKind};
