//! The types that the scripts use. Deriving `Reflect` is all the glue there is.

use bevy::prelude::*;
use bevy_catspeak::prelude::*;

pub fn plugin(app: &mut App) {
    app.add_plugins(bevy_catspeak::ScriptConsolePlugin::default());
    let rules = app.world().load_asset("scripts/arena/game.meow");
    app.init_resource::<Hud>().world_mut().resource_mut::<GlobalScripts>().add(rules);
}

/// A regular polygon to draw.
#[derive(Component, Reflect, Default)]
#[reflect(Component, Default)]
pub struct Shape {
    pub sides: u8,
    pub radius: f32,
    pub color: Color,
}

#[derive(Component, Reflect)]
#[reflect(Component)]
pub struct Player;

#[derive(Component, Reflect)]
#[reflect(Component)]
pub struct Enemy;

#[derive(Component, Reflect)]
#[reflect(Component)]
pub struct Pickup;

#[derive(Resource, Reflect, Default)]
#[reflect(Resource)]
pub struct Hud {
    pub score: u32,
    pub best: u32,
    pub combo: u32,
    pub wave: u32,
    pub health: u8,
    pub banner: String,
    pub is_autopilot: bool,
}

impl Hud {
    pub fn status(&self) -> String {
        let Self { score, best, combo, wave, health, .. } = self;
        let hearts = "#".repeat(usize::from(*health));
        format!("life {hearts:5}  wave {wave}  score {score}  combo {combo}  best {best}")
    }
}
