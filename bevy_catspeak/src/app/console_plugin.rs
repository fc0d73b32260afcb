//! The plugin that adds the console.

use bevy_app::{App, Plugin, PreUpdate};
use bevy_ecs::prelude::*;
use catspeak_core::Dialect;

use crate::base::ScriptSystems;
use crate::console::{ConsoleInput, ConsoleOutput, ConsoleSession};

/// Answers each [`ConsoleInput`] with [`ConsoleOutput`]s. It needs
/// [`CatspeakPlugin`](crate::CatspeakPlugin).
///
/// A line can do all that a script can. Its variable `scripts` also holds the globals of each
/// loaded script, by path.
#[derive(Clone, Debug)]
pub struct ScriptConsolePlugin {
    dialect: Dialect,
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
        let mut session = ConsoleSession::new(self.dialect);
        let answer = move |world: &mut World| session.answer(world);
        app.add_message::<ConsoleInput>()
            .add_message::<ConsoleOutput>()
            .configure_sets(PreUpdate, ScriptSystems::Console.after(ScriptSystems::Load))
            .add_systems(PreUpdate, answer.in_set(ScriptSystems::Console));
    }
}
