//! The types that the game scripts use. The plugin knows them only by reflection.

use bevy::prelude::*;

#[derive(Component, Reflect, Clone, Default)]
#[reflect(Component, Default)]
pub struct Health {
    pub points: f32,
    pub most: f32,
}

#[derive(Component, Reflect, Clone, Default)]
#[reflect(Component, Default)]
pub struct Velocity {
    pub linear: Vec3,
}

#[derive(Component, Reflect)]
#[reflect(Component)]
pub struct Guard {
    pub mood: Mood,
    pub post: Entity,
    pub stamina: f32,
    pub is_hurried: bool,
}

#[derive(Reflect, Clone, Copy)]
pub enum Mood {
    Walking,
    Turning,
    Resting,
}

#[derive(Component, Reflect)]
#[reflect(Component)]
pub struct Post {
    pub next: Entity,
}

#[derive(Component, Reflect)]
#[reflect(Component)]
pub struct Duellist {
    pub rival: Entity,
}

#[derive(Component, Reflect)]
#[reflect(Component)]
pub struct Burning {
    pub damage: f32,
}

#[derive(Resource, Reflect, Default)]
#[reflect(Resource)]
pub struct Loot {
    pub magnet: f32,
    pub glitter: f64,
    pub collected: u32,
}

#[derive(Component, Reflect)]
#[reflect(Component)]
pub struct Player;

#[derive(Resource, Reflect, Default)]
#[reflect(Resource)]
pub struct Hud {
    pub score: u32,
    pub combo: u32,
}
