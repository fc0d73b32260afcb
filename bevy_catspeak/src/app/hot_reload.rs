//! Reloads scripts and mods when their files are saved. One watcher serves both.
//!
//! Bevy's own watcher misses an older file renamed onto a script, a deletion, and a folder that
//! appears after start-up, so this uses the core's.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use bevy_app::{App, First};
use bevy_asset::io::AssetSourceId;
use bevy_asset::io::file::FileAssetReader;
use bevy_asset::{AssetLoadFailedEvent, AssetMode, AssetPath, AssetPlugin, AssetServer};
use bevy_ecs::prelude::*;
use bevy_log::warn;
use bevy_platform::collections::{HashMap, HashSet};
use catspeak_core::{Error, Watcher};

use crate::base::{ScriptAsset, ScriptError};
use crate::mods::Mods;

/// Shared with the loader, which runs on other threads.
#[derive(Resource, Clone)]
pub(super) struct WatchedFiles(Arc<Mutex<Watches>>);

struct Watches {
    watcher: Watcher,
    /// The folder that the game's scripts are read from, if they are watched.
    assets: Option<PathBuf>,
    /// What depends on each file or folder.
    uses: HashMap<PathBuf, HashSet<Use>>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Use {
    Script(AssetPath<'static>),
    Meta(AssetPath<'static>),
    /// This script sought a module there, and found none.
    Import(AssetPath<'static>),
    Mods,
}

pub(super) fn watch_scripts(app: &mut App) -> Option<WatchedFiles> {
    let assets = *app.get_added_plugins::<AssetPlugin>().first()?;
    // Bevy's processor, if it runs, writes the processed file when the source is saved.
    let folder = FileAssetReader::get_base_path().join(match assets.mode {
        AssetMode::Unprocessed => &assets.file_path,
        AssetMode::Processed => &assets.processed_file_path,
    });
    let files = WatchedFiles::of(app)?;
    files.lock().assets = Some(folder);
    app.add_systems(First, watch_failed.before(reload_saved));
    Some(files)
}

pub(super) fn watch_mods(app: &mut App, folder: &Path) {
    let Some(files) = WatchedFiles::of(app) else { return };
    let mut watches = files.lock();
    watches.uses.entry(folder.to_owned()).or_default().insert(Use::Mods);
    if let Err(error) = watches.watcher.watch_folder(folder) {
        warn!("mods may not reload: {}", error.message());
    }
}

impl WatchedFiles {
    fn of(app: &mut App) -> Option<Self> {
        if !app.world().contains_resource::<Self>() {
            let watcher = Watcher::new();
            let watcher = watcher.inspect_err(|it| warn!("nothing will reload: {}", it.message()));
            let watches = Watches { watcher: watcher.ok()?, assets: None, uses: HashMap::new() };
            app.insert_resource(Self(Arc::new(Mutex::new(watches))));
            app.add_systems(First, reload_saved.run_if(resource_exists::<Self>));
        }
        app.world().get_resource().cloned()
    }

    fn lock(&self) -> MutexGuard<'_, Watches> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Gives the script's file, if that is in the assets folder and was not watched before.
    pub fn watch_script(&self, script: &AssetPath<'static>) -> Option<PathBuf> {
        let mut watches = self.lock();
        let file = watches.file_of(script)?;
        watches.add(&file.with_added_extension("meta"), Use::Meta(script.clone()));
        watches.add(&file, Use::Script(script.clone())).then_some(file)
    }

    /// Reloads the importer when a module appears in this place.
    pub fn watch_import(&self, place: &AssetPath, importer: &AssetPath<'static>) {
        let mut watches = self.lock();
        if let Some(file) = watches.file_of(place) {
            watches.add(&file, Use::Import(importer.clone()));
        }
    }

    pub fn forget_import(&self, place: &AssetPath, importer: &AssetPath<'static>) {
        let mut watches = self.lock();
        if let Some(uses) = watches.file_of(place).and_then(|file| watches.uses.get_mut(&file)) {
            uses.remove(&Use::Import(importer.clone()));
        }
    }
}

impl Watches {
    fn file_of(&self, asset: &AssetPath) -> Option<PathBuf> {
        let folder = self.assets.as_ref().filter(|_| *asset.source() == AssetSourceId::Default)?;
        Some(folder.join(asset.path()))
    }

    /// Tells whether the use is new.
    fn add(&mut self, file: &Path, used: Use) -> bool {
        if let Err(error) = self.watcher.watch(file) {
            warn!("a script may not reload: {}", error.message());
        }
        self.uses.entry(file.to_owned()).or_default().insert(used)
    }
}

/// The loader never hears of a file that is missing, or whose `.meta` is broken.
fn watch_failed(
    mut failures: MessageReader<AssetLoadFailedEvent<ScriptAsset>>,
    files: Option<Res<WatchedFiles>>,
    server: Res<AssetServer>,
) {
    let Some(files) = files else { return };
    for AssetLoadFailedEvent { path, .. } in failures.read() {
        // It may have been mended between the failure and now.
        if files.watch_script(path).is_some_and(|file| file.is_file()) {
            server.reload(path);
        }
    }
}

fn reload_saved(
    files: Res<WatchedFiles>,
    server: Option<Res<AssetServer>>,
    mut mods: Option<ResMut<Mods>>,
    mut errors: Option<ResMut<Messages<ScriptError>>>,
) {
    // A loader holds the lock while it reads a file, and a frame must not wait for that.
    let (Ok(mut watches), Some(server)) = (files.0.try_lock(), server) else { return };
    for file in watches.watcher.changed() {
        for used in watches.uses.get(&file).into_iter().flatten() {
            let (Use::Script(path) | Use::Meta(path) | Use::Import(path)) = used else {
                mods.iter_mut().for_each(|mods| mods.rescan());
                continue;
            };
            let Some(script) = server.get_handle::<ScriptAsset>(path) else { continue };
            if !matches!(used, Use::Script(_)) || file.exists() {
                server.reload(path);
            } else if let Some(errors) = &mut errors {
                let error = Error::new(format_args!("`{path}` has been deleted"))
                    .with_help("its last working code runs on until the file is back");
                errors.write(ScriptError::logged(script.id(), None, error));
            }
        }
    }
}
