//! Mods: folders that players drop in.
//!
//! They share the game's engine. A script belongs to the mod that its asset path names, as in
//! `mods://fireballs/main.meow`, and has that mod's rights whoever calls it.

mod list;
mod permission;
mod rights;
mod source;
mod tenant;
#[cfg(feature = "hot_reload")]
mod watch;

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use bevy_app::{App, Last, Plugin, PreUpdate};
use bevy_asset::io::AssetSourceBuilder;
use bevy_asset::{AssetApp, AssetServer, AssetTrackingSystems};
use bevy_ecs::prelude::*;
use catspeak_core::Manifest;
use catspeak_core::semver::Version;

pub use list::{ModInfo, ModStatus, Mods};
pub use permission::Permission;
pub(crate) use permission::Verb;
pub(crate) use rights::{
    OPEN, check, check_despawn, check_insert, confine_path, is_game_acting, responsible_script,
};
pub(crate) use source::{Catalogue, asset_path, owner_of, owner_of_asset, owner_of_path};
pub(crate) use tenant::{Tenant, Tenants};

use crate::{ScriptAppExt, ScriptSystems};

type Grants = Arc<dyn Fn(&Manifest, &str) -> bool + Send + Sync>;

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
    pub(crate) folder: PathBuf,
    pub(crate) api_version: Option<Version>,
    permissions: BTreeMap<String, Permission>,
    grants: Grants,
    pub(crate) fuel_per_frame: u64,
    pub(crate) memory: usize,
    pub(crate) despawns_on_unload: bool,
    hot_reload: bool,
}

impl ModsPlugin {
    /// The folder need not exist yet. A relative path starts from the working directory.
    pub fn new(folder: impl Into<PathBuf>) -> Self {
        Self {
            folder: folder.into(),
            api_version: None,
            permissions: BTreeMap::new(),
            grants: Arc::new(|_, _| true),
            fuel_per_frame: 10_000_000,
            memory: 64 << 20,
            despawns_on_unload: true,
            hot_reload: true,
        }
    }

    /// The version that a manifest's `game_api` must match. Without one, any does.
    #[must_use]
    pub fn with_api_version(self, version: Version) -> Self {
        Self { api_version: Some(version), ..self }
    }

    /// Defines a permission that manifests can ask for.
    #[must_use]
    pub fn with_permission(mut self, name: impl Into<String>, permission: Permission) -> Self {
        self.permissions.insert(name.into(), permission);
        self
    }

    /// Decides whether a mod gets a permission that it asks for, each time that the folder is
    /// read. By default it does.
    #[must_use]
    pub fn with_grants(
        self,
        grants: impl Fn(&Manifest, &str) -> bool + Send + Sync + 'static,
    ) -> Self {
        Self { grants: Arc::new(grants), ..self }
    }

    /// The fuel that all of one mod's scripts may spend in a frame. The default is 10 million.
    #[must_use]
    pub fn with_fuel_per_frame(self, fuel_per_frame: u64) -> Self {
        Self { fuel_per_frame, ..self }
    }

    /// The bytes that one mod may keep alive. The default is 64 MiB.
    #[must_use]
    pub fn with_memory(self, memory: usize) -> Self {
        Self { memory, ..self }
    }

    /// Whether unloading a mod despawns what it spawned. By default it does.
    #[must_use]
    pub fn with_despawn_on_unload(self, despawns_on_unload: bool) -> Self {
        Self { despawns_on_unload, ..self }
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
            .field("folder", &self.folder)
            .field("hot_reload", &self.hot_reload)
            .finish_non_exhaustive()
    }
}

impl Plugin for ModsPlugin {
    fn build(&self, app: &mut App) {
        app.init_resource::<Mods>();
        if app.world().contains_resource::<AssetServer>() {
            return bevy_log::error!("no mod can load: add `ModsPlugin` before `AssetPlugin`");
        }
        let catalogue = app.world_mut().get_resource_or_init::<Catalogue>().clone();
        let source = AssetSourceBuilder::new(move || Box::new(catalogue.clone()));
        app.register_asset_source(source::NAME, source).insert_resource(Tenants::new(self.clone()));
        app.world_mut().resource_mut::<Mods>().rescan();
        app.script_engine().set_guard(rights::guard);
        let manage =
            crate::runtime::manage_mods.after(AssetTrackingSystems).before(ScriptSystems::Load);
        app.add_systems(PreUpdate, manage).add_systems(Last, list::note_errors);
        #[cfg(feature = "hot_reload")]
        if self.hot_reload {
            watch::install(app, &self.folder);
        }
    }
}
