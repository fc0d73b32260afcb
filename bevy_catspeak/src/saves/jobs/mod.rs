//! Tasks and observers in a save.
//!
//! They are mostly script values, so they go into the scripts' state. Each script has an anchor,
//! `{ jobs: [...], top_level: [...] }`, which exists for the length of a save or a load. So an
//! absent mod's jobs are kept as its other data is. The names of the fields are in users' files.
//!
//! A script's top level has run before a load, and has made its jobs afresh. `top_level` lists
//! those that it made in the saved game, finished or not. One that is in both lists goes on from
//! the save. One that only today's top level makes is new, and one that it no longer makes is gone.

mod reading;
mod restoring;
mod topics;
mod writing;

pub(super) use reading::SavedJobs;
pub(super) use restoring::{ScriptJobs, restore};
pub(super) use writing::JobAnchors;

const ANCHOR: &str = "jobs of ";

pub(super) fn anchor_name(script: &str) -> String {
    format!("{ANCHOR}{script}")
}

/// The script whose jobs an anchor holds.
pub(super) fn script_of_anchor(name: &str) -> Option<&str> {
    name.strip_prefix(ANCHOR)
}
