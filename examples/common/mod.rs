//! The app that the small examples share.

mod windowless;

use bevy::prelude::*;
use bevy_catspeak::prelude::*;

/// It runs until no entity has a script, or a script fails.
pub fn app() -> App {
    let mut app = windowless::app();
    app.add_systems(Last, exit_when_done);
    app
}

fn exit_when_done(
    scripts: Query<&Script>,
    errors: MessageReader<ScriptError>,
    mut exit: MessageWriter<AppExit>,
) {
    if !errors.is_empty() {
        exit.write(AppExit::error());
    } else if scripts.is_empty() {
        exit.write(AppExit::Success);
    }
}
