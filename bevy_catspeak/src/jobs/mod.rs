//! Work that scripts leave for later: tasks, observers and events, as data and queues.

mod changes;
mod events;
mod listeners;
mod table;
mod tasks;

pub(crate) use changes::{Change, Changes};
pub(crate) use events::{Delivery, Payload, announce, read_messages, subscribe};
pub(crate) use listeners::Channel;
pub(crate) use table::{Job, JobId, Jobs, Listener, Task, Topic, Wait, Wake, Work};
pub(crate) use tasks::{is_met, resume};
