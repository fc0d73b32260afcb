//! The table of loaded mods: the rights, the files and the tenant of each.

use std::collections::BTreeMap;
use std::sync::Arc;

use bevy_asset::{AssetId, AssetLoadError, AssetServer, Handle, LoadState};
use bevy_ecs::entity_disabling::Disabled;
use bevy_ecs::prelude::*;
use catspeak_core::{Context, ModFolder, Tenant, Value};

use super::permission::Permission;
use crate::accounting::{SpawnedBy, WorldAccess};
use crate::base::{ScriptAsset, mod_of_asset};

#[derive(Resource)]
pub(crate) struct LoadedMods {
    /// All that the game defines, by name.
    pub permissions: BTreeMap<String, Permission>,
    /// In load order.
    pub all: Vec<LoadedMod>,
}

pub(crate) struct LoadedMod {
    pub folder: ModFolder,
    pub granted: Vec<String>,
    pub main: Handle<ScriptAsset>,
    pub global: Value,
    pub settings: Value,
    /// Whether its turn in the load order has come.
    pub is_started: bool,
    /// It passed a limit, and its other scripts have yet to be stopped.
    pub must_stop: bool,
    /// New at each load, so that functions left over from the last one stay stopped.
    pub tenant: Tenant,
    /// As [`ModFolder::files`] last gave them.
    pub files: BTreeMap<String, u64>,
    /// From before it was loaded. Bevy shows them until the reload has ended.
    pub old_failures: Vec<Arc<AssetLoadError>>,
}

impl LoadedMods {
    pub fn of(cx: &mut Context) -> Option<&mut Self> {
        Some(cx.world().ok()?.get_resource_mut::<Self>()?.into_inner())
    }

    pub fn get(&self, id: &str) -> Option<&LoadedMod> {
        self.all.iter().find(|loaded| loaded.id() == id)
    }

    pub fn get_mut(&mut self, id: &str) -> Option<&mut LoadedMod> {
        self.all.iter_mut().find(|loaded| loaded.id() == id)
    }
}

impl LoadedMod {
    pub fn id(&self) -> &str {
        &self.folder.manifest.id
    }

    /// Whether its turn has come, and what Bevy says of this script is up to date.
    pub fn is_ready_for(&self, script: AssetId<ScriptAsset>, server: &AssetServer) -> bool {
        let is_old = |cause: &Arc<_>| self.old_failures.iter().any(|old| Arc::ptr_eq(old, cause));
        self.is_started
            && !matches!(&server.get_load_state(script), Some(LoadState::Failed(cause)) if is_old(cause))
    }
}

pub(crate) fn spawned_by_mod(world: &mut World, id: &str) -> Vec<Entity> {
    let mut spawned = world.query_filtered::<(Entity, &SpawnedBy), Allow<Disabled>>();
    let is_its =
        |(_, spawner): &(_, &SpawnedBy)| mod_of_asset(world, spawner.script).as_deref() == Some(id);
    spawned.iter(world).filter(is_its).map(|(entity, _)| entity).collect()
}

pub(crate) fn despawn_spawned(world: &mut World, id: &str) {
    // One may have gone with its parent.
    spawned_by_mod(world, id).into_iter().for_each(|entity| _ = world.try_despawn(entity));
}
