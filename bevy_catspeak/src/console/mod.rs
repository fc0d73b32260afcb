//! A developer console with no screen of its own: a message in, messages out.

mod session;

use bevy_app::{App, Plugin, PreUpdate};
use bevy_asset::Handle;
use bevy_ecs::prelude::*;
use catspeak_core::{Completions, Dialect, Error};

use crate::{ScriptAsset, ScriptSystems};
use session::Session;

/// Answers each [`ConsoleInput`] with [`ConsoleOutput`]s. It needs
/// [`CatspeakPlugin`](crate::CatspeakPlugin).
///
/// A line can do all that a script can. Its variable `scripts` also holds the globals of each
/// loaded script, by path.
#[derive(Clone, Debug)]
pub struct ScriptConsolePlugin {
    dialect: Dialect,
}

/// Something for the console to do. Inputs are taken in order, in [`ScriptSystems::Console`].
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

/// Lines are Avalanche, or Catspeak 3 without the `avalanche` feature.
impl Default for ScriptConsolePlugin {
    fn default() -> Self {
        let has_avalanche = cfg!(feature = "avalanche");
        Self::new(if has_avalanche { Dialect::Avalanche } else { Dialect::Catspeak3 })
    }
}

impl ScriptConsolePlugin {
    /// A console whose lines are in this dialect.
    pub fn new(dialect: Dialect) -> Self {
        Self { dialect }
    }
}

impl Plugin for ScriptConsolePlugin {
    fn build(&self, app: &mut App) {
        let mut session = Session::new(self.dialect);
        let answer = move |world: &mut World| session.answer(world);
        app.add_message::<ConsoleInput>()
            .add_message::<ConsoleOutput>()
            .configure_sets(PreUpdate, ScriptSystems::Console.after(ScriptSystems::Load))
            .add_systems(PreUpdate, answer.in_set(ScriptSystems::Console));
    }
}
