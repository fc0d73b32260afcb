//! Asset paths of the form `mods://ID/FILE`. A script's path alone says which mod it belongs to.

use std::path::Path;
use std::sync::Arc;

use bevy_asset::{AssetId, AssetPath, AssetServer};
use bevy_ecs::prelude::*;

use super::asset::ScriptAsset;

pub(crate) const MOD_SOURCE: &str = "mods";

pub(crate) fn asset_path(id: &str, file: &str) -> AssetPath<'static> {
    AssetPath::from_path_buf(format!("{id}/{file}").into()).with_source(MOD_SOURCE)
}

/// The mod of the script with this name.
pub(crate) fn mod_of_script(script: &str) -> Option<&str> {
    script.strip_prefix(MOD_SOURCE)?.strip_prefix("://")?.split(['/', '\\']).next()
}

pub(crate) fn mod_of_path<'p>(path: &'p AssetPath) -> Option<&'p str> {
    split_mod_path(path.path())
        .filter(|_| path.source().as_str() == Some(MOD_SOURCE))
        .map(|(id, _)| id)
}

pub(crate) fn mod_of_asset(world: &World, script: AssetId<ScriptAsset>) -> Option<Arc<str>> {
    mod_of_path(&world.get_resource::<AssetServer>()?.get_path(script)?).map(Arc::from)
}

/// The id and the file.
pub(crate) fn split_mod_path(path: &Path) -> Option<(&str, &str)> {
    path.to_str()?.split_once(['/', '\\'])
}
