//! Events from Rust to a script and back. See `assets/scripts/examples/events.meow`.

mod common;

use bevy::prelude::*;
use bevy_catspeak::prelude::*;

fn main() -> AppExit {
    let mut app = common::app();
    let door = app.world().load_asset("scripts/examples/events.meow");
    app.world_mut().spawn(Script::new(door).with_field("patience", 3));
    app.add_systems(Update, knock).add_observer(enter).run()
}

#[derive(EntityEvent, Reflect)]
#[reflect(Event)]
struct Knock {
    entity: Entity,
    visitor: String,
}

#[derive(EntityEvent, Reflect)]
#[reflect(Event)]
struct Opened(Entity);

fn knock(mut commands: Commands, door: Single<Entity, With<Script>>) {
    commands.trigger(Knock { entity: *door, visitor: "the wolf".to_owned() });
}

fn enter(opened: On<Opened>, mut commands: Commands) {
    println!("the door opens");
    commands.entity(opened.0).despawn();
}
