//! UI needs a camera, and a game whose first script has failed has none.

use bevy_app::{App, Last, Plugin};
use bevy_camera::{Camera, Camera2d};
use bevy_ecs::prelude::*;

#[derive(Component)]
pub(super) struct NeedsCamera;

#[derive(Component)]
struct StandIn;

pub(super) struct StandInCameraPlugin;

impl Plugin for StandInCameraPlugin {
    fn build(&self, app: &mut App) {
        app.add_systems(Last, keep_one_while_needed);
    }
}

impl StandInCameraPlugin {
    pub fn add_once(app: &mut App) {
        if !app.is_plugin_added::<Self>() {
            app.add_plugins(Self);
        }
    }
}

fn keep_one_while_needed(
    mut commands: Commands,
    panels: Query<(), With<NeedsCamera>>,
    others: Query<&Camera, Without<StandIn>>,
    stand_in: Query<Entity, With<StandIn>>,
) {
    let is_needed = !panels.is_empty() && !others.iter().any(|camera| camera.is_active);
    match stand_in.iter().next() {
        // An order of its own, so that the game's first camera is not ambiguous beside it.
        None if is_needed => {
            commands.spawn((StandIn, Camera2d, Camera { order: -1000, ..Camera::default() }));
        }
        Some(camera) if !is_needed => commands.entity(camera).try_despawn(),
        _ => {}
    }
}
