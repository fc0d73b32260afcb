//! Waiting in a script. See `assets/scripts/examples/tasks.meow`.

mod common;

use bevy::prelude::*;
use bevy_catspeak::prelude::*;

fn main() -> AppExit {
    let mut app = common::app();
    let countdown = app.world().load_asset("scripts/examples/tasks.meow");
    app.world_mut().spawn(Script::new(countdown));
    app.run()
}
