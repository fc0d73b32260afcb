//! The last state of a mod that has been unloaded.

use bevy_asset::Handle;
use bevy_ecs::prelude::*;
use catspeak_core::{SavedState, Unsaved};
use serde::{Deserialize, Serialize};

use super::SavedScript;
use crate::ScriptAsset;

/// A small saved game of its own, whose entities have the numbers that they had when it was made.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Shelf {
    pub id: String,
    /// Whether what the mod spawned is in here, and not in the game.
    pub has_entities: bool,
    pub scripts: Vec<SavedScript>,
    pub state: SavedState,
    pub world: String,
    pub unseen: Vec<u64>,
    /// Each entity of the rest of the game, as it was numbered then and as it is now.
    pub links: Vec<(u64, u64)>,
    /// Whether it was taken from the running mod, and has not been through a save.
    #[serde(skip)]
    pub is_recent: bool,
    /// For the saves that follow to report.
    #[serde(skip)]
    pub unsaved: Vec<Unsaved>,
    /// Its scripts, once the mod is back.
    #[serde(skip)]
    pub handles: Option<Vec<Option<Handle<ScriptAsset>>>>,
}

impl Shelf {
    /// Follows the rest of the game into or out of a save.
    pub fn relink(&mut self, map: impl Fn(Entity) -> Option<Entity>) {
        let follow =
            |&(then, now): &(u64, u64)| Some((then, map(Entity::try_from_bits(now)?)?.to_bits()));
        self.links = self.links.iter().filter_map(follow).collect();
        (self.handles, self.is_recent) = (None, false);
    }
}
