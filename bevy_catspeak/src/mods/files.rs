//! Loading one mod's files, and reloading those that change.

use bevy_asset::{AssetServer, LoadState};
use bevy_log::warn;
use catspeak_core::{Context, Error, ModFolder, Result};

use super::settings::ModSettings;
use crate::accounting::{OwnerId, WorldAccess};
use crate::base::{ScriptAsset, asset_path};
use crate::permissions::LoadedMod;

/// Begins to load its `main`, and gives it a tenant in the engine.
pub(super) fn load_mod(
    cx: &mut Context,
    game: &ModSettings,
    folder: ModFolder,
    granted: Vec<String>,
) -> Result<LoadedMod> {
    folder.warnings.iter().for_each(|warning| warn!("\n{warning}"));
    game.warn_of_unknown_permissions(&folder);
    let server = cx.world()?.get_resource::<AssetServer>().cloned();
    let server = server.ok_or_else(|| Error::new("the game has no `AssetPlugin`"))?;
    let files = folder.files();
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
    let owner = OwnerId::named(cx.world()?, Some(&folder.manifest.id));
    let tenant = owner.new_tenant(cx, game.limits)?;
    let settings = cx.value(folder.settings.clone())?;
    cx.set_tenant(Some(tenant));
    let global = cx.new_struct();
    cx.set_tenant(None);
    Ok(LoadedMod {
        granted,
        main,
        global: global?,
        settings,
        is_started: false,
        must_stop: false,
        tenant,
        files,
        old_failures,
        folder,
    })
}

/// Takes up the mod as it has just been read, and reloads the files that have changed. Tells
/// whether a file that matters has: a new one, or one that the game has loaded.
pub(super) fn reload_changed(
    loaded: &mut LoadedMod,
    folder: ModFolder,
    server: &AssetServer,
) -> bool {
    let old = std::mem::replace(&mut loaded.files, folder.files());
    loaded.folder = folder;
    let changed = loaded.files.iter().filter(|&(name, stamp)| old.get(name) != Some(stamp));
    let changed = Vec::from_iter(changed.map(|(name, _)| name));
    reload(server, &loaded.folder, changed.iter().copied());
    let is_loaded = |name: &&String| server.get_path_id(asset_path(loaded.id(), name)).is_some();
    !old.keys().eq(loaded.files.keys()) || changed.iter().any(is_loaded)
}

/// A script that is running well, and whose text and modules are the same, is left alone.
pub(super) fn reload_scripts(loaded: &LoadedMod, server: &AssetServer) {
    let is_script =
        |name: &&String| server.get_handle::<ScriptAsset>(asset_path(loaded.id(), name)).is_some();
    reload(server, &loaded.folder, loaded.files.keys().filter(is_script));
}

fn reload<'f>(server: &AssetServer, folder: &ModFolder, files: impl Iterator<Item = &'f String>) {
    let paths = files.map(|file| asset_path(&folder.manifest.id, file));
    paths.filter(|path| server.get_path_id(path).is_some()).for_each(|path| server.reload(path));
}
