//! The public types, and the layout of the file.

use std::path::Path;

use bevy_ecs::prelude::*;
use bevy_reflect::Reflect;
use bevy_world_serialization::WorldFilter;
use catspeak_core::{Error, Result, SaveFile, SavedState, Unsaved};
use serde::{Deserialize, Serialize};

use super::clock::Clock;
use super::restoring::begin_loading;
use super::saving::capture;
use super::unloaded_mods::UnloadedModState;
use crate::bridge::UnseenChanges;
use crate::runner::{Unavailable, with_scripts};

/// The state of all scripts and mods, with their tasks and observers, their entities, and the game's clock.
///
/// It holds each entity that has a [`Script`](crate::Script), was spawned by one, or has
/// [`Saved`], with its descendants. [`SaveFilter`] chooses the components and resources.
///
/// ```no_run
/// # use bevy_ecs::prelude::*;
/// use bevy_catspeak::prelude::*;
///
/// fn quick_save(world: &mut World) -> Result {
///     let (game, unsaved) = SavedGame::capture(world)?;
///     unsaved.iter().for_each(|lost| println!("{lost}"));
///     Ok(game.write("quick.save.ron")?)
/// }
///
/// fn quick_load(world: &mut World) -> Result {
///     Ok(SavedGame::read("quick.save.ron")?.load(world)?)
/// }
/// ```
///
/// To keep more in the same file, put it in a struct of your own inside a [`SaveFile`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SavedGame {
    pub(crate) clock: Clock,
    /// In the order of their callbacks.
    pub(crate) scripts: Vec<SavedScript>,
    pub(crate) state: SavedState,
    /// As Bevy's `DynamicWorldSerializer` writes it.
    pub(crate) world: String,
    /// The entities that no script has had hold of.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) unseen: Vec<u64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[serde(rename = "shelves")]
    pub(crate) unloaded_mods: Vec<UnloadedModState>,
}

/// Entities are their bits, as in the serialised world.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct SavedScript {
    pub name: String,
    /// Whether its name is an asset path.
    pub is_file: bool,
    pub mod_version: Option<String>,
    /// Those that have had `on_start`, in order. `None` is the run with no entity.
    pub running: Vec<Option<u64>>,
    pub spawned: Vec<u64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[serde(rename = "commissions")]
    pub budget_owners: Vec<SavedBudgetOwner>,
    /// Whether it is its mod's `main`. This field and those below are new in version 2.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_main: bool,
    /// The permissions that its mod had.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub granted: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub changes: Vec<UnseenChanges>,
}

/// Entities that a script spawned, or runs on, at another mod's expense. `None` is the game.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename = "Commission", deny_unknown_fields)]
pub(crate) struct SavedBudgetOwner {
    pub caller: String,
    pub via: Option<String>,
    #[serde(rename = "guest")]
    pub callee: Option<String>,
    pub spawned: Vec<u64>,
    pub attached: Vec<u64>,
}

/// Puts an entity in a [`SavedGame`] although no script is on it or spawned it.
#[derive(Component, Reflect, Clone, Copy, Debug, Default)]
#[reflect(Component, Clone, Debug)]
#[type_path = "bevy_catspeak"]
pub struct Saved;

/// Which components and resources a [`SavedGame`] holds. `Script` and [`Saved`] always pass. A
/// component that passes but is not reflected is reported.
#[derive(Resource, Clone, Debug)]
#[non_exhaustive]
pub struct SaveFilter {
    /// By default, all.
    pub components: WorldFilter,
    /// By default, none.
    pub resources: WorldFilter,
}

impl Default for SaveFilter {
    fn default() -> Self {
        Self { components: WorldFilter::allow_all(), resources: WorldFilter::deny_all() }
    }
}

/// What [`SavedGame::load`] began has ended.
#[derive(Message, Clone, Debug)]
#[non_exhaustive]
pub struct GameLoaded {
    /// After an error, which is also in the log, the game runs on as it was. The exception is
    /// a panic in the game's own code, which may leave the load half done.
    pub result: Result<()>,
    /// What the loaded game is without: a mod or a script that is missing, a function that has been
    /// deleted, or a task whose function has changed. These are in the log too.
    pub warnings: Vec<String>,
}

fn no_engine(reason: Unavailable) -> Error {
    reason.error("cannot save or load")
}

impl SavedGame {
    /// Copies the game, and lists what it cannot. Call it after
    /// [`ScriptSystems::Update`](crate::ScriptSystems::Update), since a loaded game goes on with
    /// the next frame.
    pub fn capture(world: &mut World) -> Result<(Self, Vec<Unsaved>)> {
        with_scripts(world, capture).map_err(no_engine)?
    }

    /// Checks the save, and begins to load its scripts. When they and the mods are ready, it
    /// replaces the running game, calls `on_load`, and sends [`GameLoaded`].
    pub fn load(self, world: &mut World) -> Result<()> {
        with_scripts(world, |cx, table| begin_loading(cx, table, self)).map_err(no_engine)?
    }

    /// Writes it as RON. The file is replaced in one step, as
    /// [`replace_file`](catspeak_core::replace_file) does.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<()> {
        SaveFile::new(self).write(path)
    }

    /// Refuses a file that is truncated, corrupt, oversized or from a newer release.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        SaveFile::read(path).map(|file| file.game)
    }
}
