//! The primary window, and where the mouse is in it.

use bevy_ecs::prelude::*;
use bevy_math::Vec2;
use bevy_window::{PrimaryWindow, Window};
use catspeak_core::{Context, Engine};

use crate::accounting::WorldAccess;

pub(super) fn register(engine: &mut Engine) {
    engine.register_namespace("window").doc("The primary window.");
    let mut property = |name, read: fn(&mut World) -> Option<Vec2>, doc| {
        engine.register_property(name, move |cx: &mut Context| cx.world().map(read)).doc(doc);
    };
    property(
        "window.size",
        |world| primary(world).map(Window::size),
        "Its width and its height in logical pixels, or `undefined` if there is no window.",
    );
    property(
        "mouse.position",
        cursor,
        "Where it is in the primary window, from the top left, or `undefined`.",
    );
    #[cfg(feature = "bevy_camera")]
    property(
        "mouse.world_position",
        cursor_in_world,
        "The point of a 2D world that it is over, or `undefined`.",
    );
}

fn primary(world: &mut World) -> Option<&Window> {
    world.query_filtered::<&Window, With<PrimaryWindow>>().iter(world).next()
}

fn cursor(world: &mut World) -> Option<Vec2> {
    primary(world)?.cursor_position()
}

/// Through the first camera that draws under the cursor. Later ones usually draw an overlay.
#[cfg(feature = "bevy_camera")]
fn cursor_in_world(world: &mut World) -> Option<Vec2> {
    use bevy_camera::{Camera, RenderTarget};
    use bevy_transform::components::GlobalTransform;

    let cursor = cursor(world)?;
    let mut cameras = world.query::<(&Camera, &GlobalTransform, &RenderTarget)>();
    let under_cursor = cameras.iter(world).filter(|(camera, _, target)| {
        camera.is_active
            && matches!(target, RenderTarget::Window(_))
            && camera.logical_viewport_rect().is_some_and(|view| view.contains(cursor))
    });
    let (camera, place, _) = under_cursor.min_by_key(|(camera, ..)| camera.order)?;
    camera.viewport_to_world_2d(place, cursor).ok()
}
