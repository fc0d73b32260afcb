//! Scripts that run with no entity.

use bevy_asset::{AssetId, Handle};
use bevy_ecs::prelude::*;

use super::asset::ScriptAsset;

/// The scripts that run with no entity, such as a game's rules. Each gets the usual callbacks
/// once, with its own globals as `self`.
#[derive(Resource, Default, Debug)]
pub struct GlobalScripts(pub(crate) Vec<Handle<ScriptAsset>>);

impl GlobalScripts {
    /// Starts a script as soon as its asset has loaded, unless it is here already.
    pub fn add(&mut self, script: Handle<ScriptAsset>) {
        if !self.0.contains(&script) {
            self.0.push(script);
        }
    }

    /// Stops a script, and tells whether it was here.
    pub fn remove(&mut self, script: impl Into<AssetId<ScriptAsset>>) -> bool {
        let script = script.into();
        self.0.extract_if(.., |known| known.id() == script).count() > 0
    }

    /// The scripts, in the order in which they were added.
    pub fn iter(&self) -> impl Iterator<Item = &Handle<ScriptAsset>> {
        self.0.iter()
    }
}
