//! The plugin that adds mods.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use bevy_app::{App, Last, Plugin, PreUpdate};
use bevy_asset::io::{AssetSourceBuilder, ErasedAssetReader};
use bevy_asset::{AssetApp, AssetServer, AssetTrackingSystems};
use bevy_ecs::prelude::*;
use catspeak_core::Manifest;
use catspeak_core::semver::Version;

use super::extensions::ScriptAppExt;
use crate::accounting::ModLimits;
use crate::base::{MOD_SOURCE, ScriptSystems};
use crate::mods::{self, ModFolders, ModSettings, Mods};
use crate::permissions::{self, LoadedMods, Permission};
use crate::runner::EngineSlot;

/// Loads the mods in a folder, and lists them in [`Mods`].
///
/// It adds the asset source `mods://`, so add it **before** `AssetPlugin` or `DefaultPlugins`.
///
/// ```no_run
/// # use bevy_app::prelude::*;
/// # use bevy_asset::prelude::*;
/// # use bevy_ecs::prelude::*;
/// use bevy_catspeak::prelude::*;
///
/// let mods = ModsPlugin::new("mods")
///     .with_permission("spawn", Permission::new().spawning().write::<Name>());
/// App::new().add_plugins((mods, AssetPlugin::default(), CatspeakPlugin::default())).run();
/// ```
#[derive(Clone)]
pub struct ModsPlugin {
    settings: ModSettings,
    hot_reload: bool,
}

impl ModsPlugin {
    /// The folder need not exist yet. A relative path starts from the working directory.
    pub fn new(folder: impl Into<PathBuf>) -> Self {
        let settings = ModSettings {
            folder: folder.into(),
            api_version: None,
            permissions: BTreeMap::new(),
            grants: Arc::new(|_, _| true),
            limits: ModLimits { fuel_per_frame: 10_000_000, memory: 64 << 20 },
            despawns_on_unload: true,
        };
        Self { settings, hot_reload: true }
    }

    /// The version that a manifest's `game_api` must match. Without one, any does.
    #[must_use]
    pub fn with_api_version(mut self, version: Version) -> Self {
        self.settings.api_version = Some(version);
        self
    }

    /// Defines a permission that manifests can ask for.
    #[must_use]
    pub fn with_permission(mut self, name: impl Into<String>, permission: Permission) -> Self {
        self.settings.permissions.insert(name.into(), permission);
        self
    }

    /// Decides whether a mod gets a permission that it asks for, each time that the folder is
    /// read. By default it does.
    #[must_use]
    pub fn with_grants(
        mut self,
        grants: impl Fn(&Manifest, &str) -> bool + Send + Sync + 'static,
    ) -> Self {
        self.settings.grants = Arc::new(grants);
        self
    }

    /// The fuel that all of one mod's scripts may spend in a frame. The default is 10 million.
    #[must_use]
    pub fn with_fuel_per_frame(mut self, fuel_per_frame: u64) -> Self {
        self.settings.limits.fuel_per_frame = fuel_per_frame;
        self
    }

    /// The bytes that one mod may keep alive. The default is 64 MiB.
    #[must_use]
    pub fn with_memory(mut self, memory: usize) -> Self {
        self.settings.limits.memory = memory;
        self
    }

    /// Whether unloading a mod despawns what it spawned. By default it does.
    #[must_use]
    pub fn with_despawn_on_unload(mut self, despawns_on_unload: bool) -> Self {
        self.settings.despawns_on_unload = despawns_on_unload;
        self
    }

    /// Whether to watch the folder. It is on by default, and needs the `hot_reload` feature.
    #[must_use]
    pub fn with_hot_reload(self, hot_reload: bool) -> Self {
        Self { hot_reload, ..self }
    }
}

impl std::fmt::Debug for ModsPlugin {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut fields = f.debug_struct("ModsPlugin");
        fields
            .field("folder", &self.settings.folder)
            .field("hot_reload", &self.hot_reload)
            .finish_non_exhaustive()
    }
}

impl Plugin for ModsPlugin {
    fn build(&self, app: &mut App) {
        app.init_resource::<Mods>();
        #[cfg(feature = "saves")]
        app.insert_resource(crate::saves::ModHooks {
            rescan_if_due: |cx, table| _ = crate::mods::rescan_if_due(cx, table),
            are_loading: |world| world.get_resource::<Mods>().is_some_and(Mods::is_loading),
        });
        if app.world().contains_resource::<AssetServer>() {
            return bevy_log::error!("no mod can load: add `ModsPlugin` before `AssetPlugin`");
        }
        let folders = app.world_mut().get_resource_or_init::<ModFolders>().clone();
        // A mod's files are used as they are, even by a game that processes its own.
        let reader = move || -> Box<dyn ErasedAssetReader> { Box::new(folders.clone()) };
        let source = AssetSourceBuilder::new(reader.clone()).with_processed_reader(reader);
        EngineSlot::depend_on::<LoadedMods>(app.world_mut());
        EngineSlot::depend_on::<ModLimits>(app.world_mut());
        EngineSlot::depend_on::<ModSettings>(app.world_mut());
        let permissions = self.settings.permissions.clone();
        app.register_asset_source(MOD_SOURCE, source)
            .insert_resource(LoadedMods { permissions, all: Vec::new() })
            .insert_resource(self.settings.limits)
            .insert_resource(self.settings.clone());
        app.world_mut().resource_mut::<Mods>().rescan();
        app.script_engine().set_guard(permissions::guard);
        let manage = mods::manage_mods.after(AssetTrackingSystems).before(ScriptSystems::Load);
        app.add_systems(PreUpdate, manage).add_systems(Last, mods::note_errors);
        #[cfg(feature = "hot_reload")]
        if self.hot_reload {
            super::hot_reload::watch_mods(app, &self.settings.folder);
        }
    }
}
