//! A developer console with no screen of its own: a message in, messages out.

mod session;

use bevy_asset::Handle;
use bevy_ecs::prelude::*;
use catspeak_core::{Completions, Error};

use crate::base::ScriptAsset;

pub(crate) use session::ConsoleSession;

/// Something for the console to do. Inputs are taken in order, in
/// [`ScriptSystems::Console`](crate::ScriptSystems::Console).
#[derive(Message, Clone, Debug)]
#[non_exhaustive]
pub enum ConsoleInput {
    /// Runs one or more lines.
    Line(String),
    /// Runs a start-up file of any dialect with the console's variables, now and each time that it
    /// is reloaded. Later inputs wait until it has loaded or failed to.
    File(Handle<ScriptAsset>),
    /// Asks for the ways to finish the name at the end of this text.
    Complete(String),
}

/// What the console has to show.
#[derive(Message, Clone, Debug)]
#[non_exhaustive]
pub enum ConsoleOutput {
    /// A line that an input printed. It does not go to the engine's printer.
    Printed(String),
    /// The text of a line's value, if it has one.
    Value(String),
    /// Why an input failed. A file's error is also in the log.
    Error(Error),
    /// This text stops too soon, as inside a block, and has not run. Send it again with a line
    /// feed and the next line after it.
    Unfinished(String),
    /// The text of a [`ConsoleInput::Complete`], and the answer.
    Completions(String, Completions),
}
