//! What the machine knows of the host's types.

mod argument_list;
mod class_shortcut;
mod shortcut;
mod value_ref;

pub(crate) use argument_list::ArgumentList;
pub(crate) use class_shortcut::{AnyShortcut, AxisShortcut, ClassShortcut};
pub use shortcut::Shortcut;
pub use value_ref::ValueRef;
