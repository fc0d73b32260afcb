//! Reflected types that the tests' scripts use.

use bevy::prelude::*;
use bevy_catspeak::prelude::*;

#[derive(Component, Reflect, Debug, PartialEq)]
#[reflect(Component)]
pub struct Monster {
    pub hp: u8,
}

#[derive(Component, Reflect)]
#[reflect(Component)]
pub struct Frozen;

#[derive(Resource, Reflect, Default)]
#[reflect(Resource)]
pub struct Purse {
    pub gold: u32,
}

#[derive(EntityEvent, Reflect)]
#[reflect(Event)]
pub struct Struck {
    pub entity: Entity,
    pub damage: u32,
}

#[derive(Event, Reflect)]
#[reflect(Event)]
pub struct Bell(pub u32);

#[derive(Message, Reflect, Debug, PartialEq)]
#[reflect(Message, MessageReader)]
pub struct Letter(pub u32);
