//! The operating system's watches, one for each folder, and the events that they bring.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use notify::event::{AccessKind, AccessMode, ModifyKind};
use notify::{Event, EventKind, RecommendedWatcher, RecursiveMode, Watcher as _};

/// With events for more paths than this waiting, they count as lost.
const MOST_WAITING: usize = 10_000;

#[derive(Debug, Default)]
pub(super) struct Events {
    pub paths: HashMap<PathBuf, Hint>,
    /// Anything may have changed.
    pub are_lost: bool,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Hint {
    pub time: Instant,
    /// The name was created, removed or renamed, and not only written.
    pub is_replaced: bool,
}

impl Events {
    fn add(&mut self, event: notify::Result<Event>) {
        let Some(event) =
            event.ok().filter(|it| !it.need_rescan() && self.paths.len() < MOST_WAITING)
        else {
            self.are_lost = true;
            return;
        };
        let is_replaced = match event.kind {
            EventKind::Access(AccessKind::Close(AccessMode::Write)) => false,
            EventKind::Access(_) => return,
            EventKind::Modify(kind) => matches!(kind, ModifyKind::Name(_)),
            _ => true,
        };
        for path in event.paths {
            let was_replaced = self.paths.get(&path).is_some_and(|hint| hint.is_replaced);
            let hint = Hint { time: Instant::now(), is_replaced: is_replaced || was_replaced };
            self.paths.insert(path, hint);
        }
    }
}

/// Watching a folder twice leaks a handle on Windows, and loses events on macOS.
#[derive(Debug)]
pub(super) struct Folders {
    backend: RecommendedWatcher,
    watched: BTreeSet<PathBuf>,
    events: Arc<Mutex<Events>>,
}

impl Folders {
    pub fn new() -> notify::Result<Self> {
        let events = Arc::<Mutex<Events>>::default();
        let shared = Arc::clone(&events);
        let backend = notify::recommended_watcher(move |event| {
            shared.lock().unwrap_or_else(PoisonError::into_inner).add(event);
        })?;
        Ok(Self { backend, watched: BTreeSet::new(), events })
    }

    /// Tells whether the watch is new.
    pub fn watch(&mut self, folder: &Path) -> notify::Result<bool> {
        if self.watched.contains(folder) {
            return Ok(false);
        }
        self.backend.watch(folder, RecursiveMode::NonRecursive)?;
        Ok(self.watched.insert(folder.to_owned()))
    }

    pub fn unwatch_those(&mut self, is_over: impl Fn(&Path) -> bool) {
        for folder in self.watched.extract_if(.., |folder| is_over(folder)) {
            _ = self.backend.unwatch(&folder);
        }
    }

    /// A watch follows a folder that is moved, and ends with one that is deleted, so this drops
    /// those watches. All who need them hear of the same event, and ask again.
    pub fn take_events(&mut self) -> Events {
        let events =
            std::mem::take(&mut *self.events.lock().unwrap_or_else(PoisonError::into_inner));
        let is_replaced = |path: &Path| events.paths.get(path).is_some_and(|hint| hint.is_replaced);
        if events.are_lost
            || events.paths.keys().any(|it| is_replaced(it) && self.watched.contains(it))
        {
            self.unwatch_those(|folder| events.are_lost || folder.ancestors().any(is_replaced));
        }
        events
    }
}
