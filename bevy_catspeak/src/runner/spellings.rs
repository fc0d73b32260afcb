//! Makes one file one script, however the game spelled the path that it loaded.

use bevy_asset::{AssetServer, Handle};
use bevy_ecs::prelude::*;
use bevy_ecs::world::DeferredWorld;

use crate::accounting::RunState;
use crate::base::{Script, ScriptAsset, normal_script_path};

/// The handle to use in place of this one, if there is another. A saved game may hold a script's
/// state under another spelling, and then that script has been loaded and stays in use.
pub(super) fn normal_handle(
    world: &World,
    given: &Handle<ScriptAsset>,
) -> Option<Handle<ScriptAsset>> {
    let path = normal_script_path(given.path()?)?;
    let is_in_use = RunState::script(world, given.id()).is_some();
    Some(world.get_resource::<AssetServer>().filter(|_| !is_in_use)?.load(path))
}

/// Gives an entity another `Script` if its own has such a handle, and tells whether it will.
pub(super) fn respell(world: &mut DeferredWorld, entity: Entity) -> bool {
    let Some(given) = world.get::<Script>(entity) else { return false };
    let mut respelt = None;
    for (index, handle) in given.assets.iter().enumerate() {
        if let Some(normal) = normal_handle(world, handle) {
            respelt.get_or_insert_with(|| given.clone()).assets[index] = normal;
        }
    }
    let Some(script) = respelt else { return false };
    world.commands().entity(entity).try_insert(script);
    true
}
