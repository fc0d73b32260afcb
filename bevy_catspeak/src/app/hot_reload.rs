//! Reloads script assets when their files are saved.
//!
//! Bevy's own watcher misses an older file renamed onto a script, a deletion, and a folder that
//! appears after start-up, so this uses the core's.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use bevy_app::{App, First};
use bevy_asset::io::AssetSourceId;
use bevy_asset::io::file::FileAssetReader;
use bevy_asset::{AssetLoadFailedEvent, AssetMode, AssetPath, AssetPlugin, AssetServer};
use bevy_ecs::prelude::*;
use bevy_log::warn;
use catspeak_core::{Error, Watcher};

use crate::base::{ScriptAsset, ScriptError};

/// Shared with the loader, which runs on other threads.
#[derive(Resource, Clone)]
pub(super) struct WatchedFiles {
    root: PathBuf,
    watcher: Arc<Mutex<Watcher>>,
}

/// Processed assets are left to Bevy, which knows when their processing is done.
pub(super) fn install(app: &mut App) -> Option<WatchedFiles> {
    let plugins = app.get_added_plugins::<AssetPlugin>();
    let assets = plugins.first().filter(|assets| matches!(assets.mode, AssetMode::Unprocessed))?;
    let root = FileAssetReader::get_base_path().join(&assets.file_path);
    let watcher = Watcher::new()
        .inspect_err(|error| warn!("scripts will not reload: {}", error.message()))
        .ok()?;
    let files = WatchedFiles { root, watcher: Arc::new(Mutex::new(watcher)) };
    app.insert_resource(files.clone()).add_systems(First, (watch_missing, reload_saved));
    Some(files)
}

impl WatchedFiles {
    /// Gives the file, if it is one in the assets folder.
    pub fn watch(&self, asset: &AssetPath) -> Option<PathBuf> {
        let file =
            (*asset.source() == AssetSourceId::Default).then(|| self.root.join(asset.path()))?;
        if let Err(error) = self.watcher.lock().unwrap_or_else(PoisonError::into_inner).watch(&file)
        {
            warn!("`{asset}` will not reload: {}", error.message());
        }
        Some(file)
    }
}

/// The loader never hears of a file that is missing.
fn watch_missing(
    mut failures: MessageReader<AssetLoadFailedEvent<ScriptAsset>>,
    mut seen: Local<bevy_platform::collections::HashSet<AssetPath<'static>>>,
    files: Res<WatchedFiles>,
    server: Res<AssetServer>,
) {
    for AssetLoadFailedEvent { path, .. } in failures.read() {
        // It may have appeared between the failure and now.
        if seen.insert(path.clone()) && files.watch(path).is_some_and(|file| file.is_file()) {
            server.reload(path);
        }
    }
}

fn reload_saved(
    files: Res<WatchedFiles>,
    server: Res<AssetServer>,
    mut errors: MessageWriter<ScriptError>,
) {
    // A loader holds the lock while it reads a file, and a frame must not wait for that.
    let Ok(mut watcher) = files.watcher.try_lock() else { return };
    for file in watcher.changed() {
        let path = AssetPath::from_path(file.strip_prefix(&files.root).unwrap_or(&file));
        let Some(script) = server.get_handle::<ScriptAsset>(&path) else { continue };
        if file.exists() {
            server.reload(path);
        } else {
            let error = Error::new(format_args!("`{path}` has been deleted"))
                .with_help("its last working code runs on until the file is back");
            errors.write(ScriptError::logged(script.id(), None, error));
        }
    }
}
