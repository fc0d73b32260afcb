//! What the machine knows of the host's types.

mod argument_list;
mod borrow;
mod builtin;
mod class_shortcut;
mod define;
mod guard;
mod hooks;
mod host_type;
mod members;
mod names;
mod registry;
#[cfg(feature = "saves")]
mod saving;
mod shortcut;
mod value_ref;

pub(crate) use argument_list::ArgumentList;
pub(crate) use borrow::{Element, Project};
pub(crate) use builtin::{Builtin, constant, function, lazy};
pub(crate) use class_shortcut::{AnyShortcut, AxisShortcut, ClassShortcut};
pub use guard::{Reach, ReachKind};
pub(crate) use hooks::Hooks;
pub use hooks::Operator;
pub use host_type::{HostType, TypeBuilder};
pub(crate) use registry::{Access, Class, GLOBALS, Member, MemberId, Receiver, Registry};
pub use shortcut::Shortcut;
pub use value_ref::ValueRef;
