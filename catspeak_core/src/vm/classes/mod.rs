//! What the machine knows of the host's types.

mod class_shortcut;
mod shortcut;
mod value_ref;

pub(crate) use class_shortcut::{AnyShortcut, AxisShortcut, ClassShortcut};
pub use shortcut::Shortcut;
pub use value_ref::ValueRef;
