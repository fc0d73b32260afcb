//! A mod that is loaded: its rights, its files and its account.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::SystemTime;

use bevy_asset::{AssetId, AssetLoadError, AssetServer, Handle, LoadState};
use bevy_ecs::prelude::*;
use bevy_log::warn;
use catspeak_core::{Context, Error, ModFolder, Result, Value};
use walkdir::WalkDir;

use super::{ModsPlugin, asset_path};
use crate::runtime::Party;
use crate::{ScriptAsset, ScriptContextExt};

#[derive(Resource)]
pub(crate) struct Tenants {
    pub plugin: ModsPlugin,
    /// In load order.
    pub all: Vec<Tenant>,
}

pub(crate) struct Tenant {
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
    pub account: catspeak_core::Tenant,
    files: Files,
    /// From before it was loaded. Bevy shows them until the reload has ended.
    old_failures: Vec<Arc<AssetLoadError>>,
}

/// By path in the mod, the time and the size of each file.
type Files = BTreeMap<String, Option<(SystemTime, u64)>>;

fn files_of(folder: &ModFolder) -> Files {
    let is_visible = |entry: &walkdir::DirEntry| {
        entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".")
    };
    let describe = |entry: walkdir::DirEntry| {
        let name = entry.path().strip_prefix(&folder.path).ok()?.to_str()?.replace('\\', "/");
        let metadata = entry.path().metadata().ok().filter(|metadata| metadata.is_file())?;
        Some((name, metadata.modified().ok().map(|time| (time, metadata.len()))))
    };
    WalkDir::new(&folder.path)
        .into_iter()
        .filter_entry(is_visible)
        .flatten()
        .filter_map(describe)
        .collect()
}

impl Tenants {
    pub(super) fn new(plugin: ModsPlugin) -> Self {
        Self { plugin, all: Vec::new() }
    }

    pub fn of(cx: &mut Context) -> Option<&mut Self> {
        Some(cx.world().ok()?.get_resource_mut::<Self>()?.into_inner())
    }

    pub fn get(&self, id: &str) -> Option<&Tenant> {
        self.all.iter().find(|tenant| tenant.id() == id)
    }

    pub fn get_mut(&mut self, id: &str) -> Option<&mut Tenant> {
        self.all.iter_mut().find(|tenant| tenant.id() == id)
    }
}

impl ModsPlugin {
    pub(crate) fn new_account(&self, cx: &mut Context) -> Result<catspeak_core::Tenant> {
        cx.new_tenant(self.fuel_per_frame, self.memory)
    }

    pub(crate) fn granted_to(&self, folder: &ModFolder) -> Vec<String> {
        let asked =
            folder.manifest.permissions.iter().filter(|name| self.permissions.contains_key(*name));
        asked.filter(|name| (self.grants)(&folder.manifest, name)).cloned().collect()
    }

    /// Only warnings, because a mod may be written for several versions of a game.
    fn warn_of_unknown_permissions(&self, folder: &ModFolder) {
        for name in
            folder.manifest.permissions.iter().filter(|name| !self.permissions.contains_key(*name))
        {
            let known: Vec<_> = self.permissions.keys().collect();
            let message = format!("the game has no permission {name:?}; it has {known:?}");
            warn!("\n{}", folder.error_at(&["permissions", name], message));
        }
    }
}

impl Tenant {
    pub fn new(cx: &mut Context, plugin: &ModsPlugin, folder: ModFolder) -> Result<Self> {
        folder.warnings.iter().for_each(|warning| warn!("\n{warning}"));
        plugin.warn_of_unknown_permissions(&folder);
        let server = cx.world()?.get_resource::<AssetServer>().cloned();
        let server = server.ok_or_else(|| Error::new("the game has no `AssetPlugin`"))?;
        let files = files_of(&folder);
        // Handles may be left from when it was last loaded. A reload passes over one that has just
        // been dropped, so `main` is taken up first.
        let is_known =
            |file: &&String| server.get_path_id(asset_path(&folder.manifest.id, file)).is_some();
        let known: Vec<_> = files.keys().filter(is_known).collect();
        let failure = |file: &&String| match server
            .get_load_state(server.get_path_id(asset_path(&folder.manifest.id, file))?)?
        {
            LoadState::Failed(cause) => Some(cause),
            _ => None,
        };
        let old_failures = known.iter().filter_map(failure).collect();
        let main = server.load(asset_path(&folder.manifest.id, &folder.manifest.main));
        reload(&server, &folder, known.into_iter());
        let (account, world) = (plugin.new_account(cx)?, cx.world()?);
        Party::named(world, Some(&folder.manifest.id)).set_account(world, account);
        let settings = cx.value(folder.settings.clone())?;
        cx.set_tenant(Some(account));
        let global = cx.new_struct();
        cx.set_tenant(None);
        Ok(Self {
            granted: plugin.granted_to(&folder),
            main,
            global: global?,
            settings,
            is_started: false,
            must_stop: false,
            account,
            files,
            old_failures,
            folder,
        })
    }

    pub fn id(&self) -> &str {
        &self.folder.manifest.id
    }

    /// Whether its turn has come, and what Bevy says of this script is up to date.
    pub fn is_ready_for(&self, script: AssetId<ScriptAsset>, server: &AssetServer) -> bool {
        let is_old = |cause: &Arc<_>| self.old_failures.iter().any(|old| Arc::ptr_eq(old, cause));
        self.is_started
            && !matches!(&server.get_load_state(script), Some(LoadState::Failed(cause)) if is_old(cause))
    }

    /// Reloads the files that have changed, and tells whether there were any.
    pub fn reload_changed(&mut self, server: &AssetServer) -> bool {
        let old = std::mem::replace(&mut self.files, files_of(&self.folder));
        let changed = self.files.iter().filter(|&(name, stamp)| old.get(name) != Some(stamp));
        reload(server, &self.folder, changed.map(|(name, _)| name));
        old != self.files
    }

    /// A script that is running well, and whose text and modules are the same, is left alone.
    pub fn reload_scripts(&self, server: &AssetServer) {
        let is_script = |name: &&String| {
            server.get_handle::<ScriptAsset>(asset_path(self.id(), name)).is_some()
        };
        reload(server, &self.folder, self.files.keys().filter(is_script));
    }
}

fn reload<'f>(server: &AssetServer, folder: &ModFolder, files: impl Iterator<Item = &'f String>) {
    let paths = files.map(|file| asset_path(&folder.manifest.id, file));
    paths.filter(|path| server.get_path_id(path).is_some()).for_each(|path| server.reload(path));
}
