//! Work that scripts leave for later: tasks, observers and events, as data and queues.

mod changes;
mod events;
mod observer_index;
mod restored;
mod states;
mod table;
mod tasks;

pub(crate) use changes::{ChangeQueue, ScriptChange};
pub(crate) use events::{Delivery, Payload, queue_deliveries, read_messages, subscribe};
pub(crate) use observer_index::Channel;
pub(crate) use restored::JobRequest;
pub(crate) use states::{
    note_state_request, note_state_transitions, observe_state, read_states, state_key,
};
pub(crate) use table::{
    JobEntry, JobId, Jobs, ScriptObserver, Task, TopLevelJob, Topic, Wait, Wake, Work,
};
pub(crate) use tasks::{is_met, resume};
#[cfg(feature = "saves")]
pub(crate) use {restored::RestoredJobs, table::JobOwner};
