//! The prices of the plugin's operations, at about a unit for each 10 nanoseconds. The part `fuel`
//! of the benchmarks checks them.

/// Looking up a component, a resource, a state or a cached query.
pub(crate) const LOOKUP: u64 = 10;
/// A call of a bound function, or one try of an operator's overload.
pub(crate) const BINDING: u64 = 25;
/// Reaching a part of a value by reflection, or making a value of a type.
pub(crate) const REFLECTION: u64 = 40;
/// Building a whole value by reflection, or handing one to Bevy.
pub(crate) const BUILDING: u64 = 120;
/// Each part of a reflected value that is copied for a script.
pub(crate) const PART: u64 = 10;
/// Running the checks of a script's own value, which a write may have broken.
pub(crate) const CHECK: u64 = 60;
/// Sending an event.
pub(crate) const EVENT: u64 = 30;
/// Making a task's coroutine and its place in the table of jobs.
pub(crate) const TASK: u64 = 150;
/// Each part of a reflected value that is copied or checked whole.
pub(crate) const FIELD: u64 = 3;
/// The same, for a part such as a string that has memory of its own.
pub(crate) const ALLOCATION: u64 = 20;
/// A unit pays for copying this many bytes of a string, an image or a mesh.
pub(crate) const BYTES_PER_UNIT: usize = 16;
