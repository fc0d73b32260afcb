//! Avian, in the dimension that the game asks for.

use bevy::prelude::*;
use bevy::reflect::{TypeRegistration, TypeRegistry};
use bevy_catspeak_avian::{Avian2dScriptPlugin, Avian3dScriptPlugin};

use crate::folder::GameFolder;
use crate::settings::Physics;

const GRAVITY: f32 = 9.81;

/// The physics that `game.ron` asks for, with its bindings. Add it after Bevy's own plugins.
#[derive(Clone, Debug)]
pub struct GamePhysicsPlugin {
    physics: Physics,
    units_per_metre: Option<f32>,
}

impl GamePhysicsPlugin {
    /// By default it is 2D, with 100 pixels to a metre.
    pub fn new(game: &GameFolder) -> Self {
        Self { physics: game.settings.physics, units_per_metre: game.settings.units_per_metre }
    }
}

impl Plugin for GamePhysicsPlugin {
    fn build(&self, app: &mut App) {
        match self.physics {
            Physics::Flat => {
                use avian2d::prelude::{Gravity, PhysicsPlugins};
                let units = self.units_per_metre.unwrap_or(100.0);
                forget_types_of(app, &["avian3d::"]);
                let physics = PhysicsPlugins::default().with_length_unit(units);
                app.add_plugins((physics, Avian2dScriptPlugin::default()))
                    .insert_resource(Gravity(Vec2::NEG_Y * GRAVITY * units));
            }
            Physics::Solid => {
                use avian3d::prelude::{Gravity, PhysicsPlugins};
                let units = self.units_per_metre.unwrap_or(1.0);
                forget_types_of(app, &["avian2d::"]);
                let physics = PhysicsPlugins::default().with_length_unit(units);
                app.add_plugins((physics, Avian3dScriptPlugin::default()))
                    .insert_resource(Gravity(Vec3::NEG_Y * GRAVITY * units));
            }
            Physics::None => forget_types_of(app, &["avian2d::", "avian3d::"]),
        }
    }
}

/// Both crates are linked, and Bevy has registered the types of each. They have the same names.
fn forget_types_of(app: &mut App, crates: &[&str]) {
    let mut registry = app.world().resource::<AppTypeRegistry>().write();
    let is_kept = |it: &&TypeRegistration| {
        !crates.iter().any(|name| it.type_info().type_path().contains(name))
    };
    let mut kept = TypeRegistry::empty();
    registry.iter().filter(is_kept).for_each(|it| _ = kept.add_registration(it.clone()));
    *registry = kept;
}
