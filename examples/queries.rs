//! A script spawns and queries the game's components, with no glue code. See
//! `assets/scripts/examples/queries.meow`.

mod common;

use bevy::prelude::*;
use bevy_catspeak::prelude::*;

fn main() -> AppExit {
    let mut app = common::app();
    let storm = app.world().load_asset("scripts/examples/queries.meow");
    app.world_mut().spawn(Script::new(storm));
    app.run()
}

#[derive(Component, Reflect)]
#[reflect(Component)]
struct Health {
    points: u32,
}

#[derive(Component, Reflect)]
#[reflect(Component)]
struct Shield;
