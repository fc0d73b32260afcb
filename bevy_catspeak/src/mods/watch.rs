//! Noticing that something in the mods folder has changed.
//!
//! An event is only a hint. Once events have settled, the whole folder is read again.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use bevy_app::{App, First};
use bevy_ecs::prelude::*;
use bevy_log::warn;
use notify::{Event, RecommendedWatcher, RecursiveMode, Watcher};

use super::list::Mods;

/// Long enough for an editor that deletes a file and writes it anew.
const SETTLE_TIME: Duration = Duration::from_millis(300);

#[derive(Resource)]
struct FolderWatch {
    folder: PathBuf,
    last_event: Arc<Mutex<Option<Instant>>>,
    watcher: Option<Mutex<RecommendedWatcher>>,
}

pub(crate) fn watch_folder(app: &mut App, folder: &Path) {
    let folder = std::path::absolute(folder).unwrap_or_else(|_| folder.to_owned());
    let mut watch = FolderWatch { folder, last_event: Arc::default(), watcher: None };
    watch.renew();
    app.insert_resource(watch).add_systems(First, rescan_when_settled);
}

impl FolderWatch {
    /// The folder may have appeared or been replaced, so the watch is set up from nothing.
    fn renew(&mut self) {
        match self.start() {
            Ok(watcher) => self.watcher = Some(Mutex::new(watcher)),
            Err(error) => {
                warn!("mods may not reload: cannot watch `{}`: {error}", self.folder.display())
            }
        }
    }

    fn start(&self) -> notify::Result<RecommendedWatcher> {
        let last_event = Arc::clone(&self.last_event);
        let names = [
            self.folder.clone(),
            self.folder.canonicalize().unwrap_or_else(|_| self.folder.clone()),
        ];
        let is_related = move |path: &PathBuf| {
            names.iter().any(|name| path.starts_with(name) || name.starts_with(path))
        };
        let mut watcher = notify::recommended_watcher(move |event: notify::Result<Event>| {
            let matters = |event: Event| {
                event.need_rescan()
                    || !event.kind.is_access() && event.paths.iter().any(&is_related)
            };
            if event.map_or(true, matters) {
                *last_event.lock().unwrap_or_else(PoisonError::into_inner) = Some(Instant::now());
            }
        })?;
        if let Some(above) = self.folder.ancestors().skip(1).find(|above| above.is_dir()) {
            watcher.watch(above, RecursiveMode::NonRecursive)?;
        }
        if self.folder.is_dir() {
            watcher.watch(&self.folder, RecursiveMode::Recursive)?;
        }
        Ok(watcher)
    }
}

fn rescan_when_settled(mut watch: ResMut<FolderWatch>, mut mods: ResMut<Mods>) {
    let has_settled = |time: &mut Instant| time.elapsed() >= SETTLE_TIME;
    let settled =
        watch.last_event.lock().unwrap_or_else(PoisonError::into_inner).take_if(has_settled);
    if settled.is_some() {
        watch.renew();
        mods.rescan();
    }
}
