//! Noticing that a file has been saved.
//!
//! Editors save in place, by renaming another file onto the old one, or by deleting and creating.
//! Events are therefore only a hint: once they have settled, the file's content decides.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::Metadata;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use notify::event::{AccessKind, AccessMode};
use notify::{Event, EventKind, RecommendedWatcher, RecursiveMode, Watcher as _};

use crate::report::{Error, Result};

/// How long a file must be left alone before it is read.
const SETTLE_TIME: Duration = Duration::from_millis(100);
/// A file that is missing or empty is more likely in the middle of a save.
const SETTLE_TIME_WHEN_BLANK: Duration = Duration::from_millis(400);
/// Links may lead round in a circle.
const LONGEST_LINK_CHAIN: usize = 8;
/// A larger file is known by its size and its date.
const LARGEST_HASHED_FILE: u64 = 16 << 20;

/// Reports the files whose content has changed, however they were saved.
///
/// ```no_run
/// # use catspeak_core::{Engine, Watcher};
/// # fn main() -> Result<(), Box<dyn std::error::Error>> {
/// let mut engine = Engine::new();
/// let mut watcher = Watcher::new()?;
/// watcher.watch("boss.meow")?;
/// let program = engine.compile("boss.meow", std::fs::read("boss.meow")?)?;
/// let script = engine.load(&program)?;
/// loop {
///     for path in watcher.changed() {
///         let Ok(source) = std::fs::read(path) else { continue };
///         let program = engine.compile("boss.meow", source);
///         if let Err(error) = program.and_then(|program| script.reload(&mut engine, &program)) {
///             eprintln!("{error}");
///         }
///     }
///     script.call::<()>(&mut engine, "on_update", (1.0 / 60.0,))?;
/// }
/// # }
/// ```
#[derive(Debug)]
pub struct Watcher {
    backend: RecommendedWatcher,
    files: Arc<Mutex<BTreeMap<PathBuf, File>>>,
    folders: BTreeSet<PathBuf>,
}

#[derive(Debug)]
struct File {
    absolute: PathBuf,
    /// The paths under which its events arrive: through its folder's real name, and through its
    /// own if it is a link.
    real_paths: Vec<PathBuf>,
    /// A hash of its bytes, if it could be read.
    content: Option<u64>,
    last_event: Option<Instant>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A mod may have a huge file, or a link to a pipe or a device that never ends.
fn content_of(path: &Path) -> Option<u64> {
    let metadata = std::fs::metadata(path).ok().filter(Metadata::is_file)?;
    let mut hasher = DefaultHasher::new();
    if metadata.len() > LARGEST_HASHED_FILE {
        (metadata.len(), metadata.modified().ok()).hash(&mut hasher);
    } else {
        let mut bytes = Vec::new();
        std::fs::File::open(path).ok()?.take(LARGEST_HASHED_FILE).read_to_end(&mut bytes).ok()?;
        bytes.hash(&mut hasher);
    }
    Some(hasher.finish())
}

/// A file may not exist yet, so only the part of its path that does can be resolved.
fn real_paths(absolute: &Path) -> Vec<PathBuf> {
    let through_folder = |path: PathBuf| {
        path.ancestors().skip(1).find_map(|folder| {
            Some(folder.canonicalize().ok()?.join(path.strip_prefix(folder).ok()?))
        })
    };
    // One link at a time, because the last may lead to a file that is missing for now.
    let follow = |link: &PathBuf| Some(link.parent()?.join(link.read_link().ok()?));
    let chain = std::iter::successors(Some(absolute.to_owned()), follow);
    chain.take(LONGEST_LINK_CHAIN).filter_map(through_folder).collect()
}

fn note_event(files: &mut BTreeMap<PathBuf, File>, event: notify::Result<Event>) {
    let is_read = |kind| matches!(kind, EventKind::Access(access) if access != AccessKind::Close(AccessMode::Write));
    let paths = match &event {
        Ok(event) if is_read(event.kind) => return,
        Ok(event) if !event.need_rescan() => Some(&event.paths),
        // Events were lost, so any file may have changed.
        _ => None,
    };
    for file in files.values_mut() {
        let concerns_file =
            |changed: &PathBuf| file.real_paths.iter().any(|path| path.starts_with(changed));
        if paths.is_none_or(|paths| paths.iter().any(concerns_file)) {
            file.last_event = Some(Instant::now());
        }
    }
}

impl Watcher {
    /// Starts a thread that listens to the operating system.
    pub fn new() -> Result<Self> {
        let files = Arc::<Mutex<_>>::default();
        let shared = Arc::clone(&files);
        let backend =
            notify::recommended_watcher(move |event| note_event(&mut lock(&shared), event));
        let backend =
            backend.map_err(|error| Error::new(format_args!("cannot watch files: {error}")))?;
        Ok(Self { backend, files, folders: BTreeSet::new() })
    }

    /// Watches a file from now on. Neither it nor its folder has to exist yet.
    pub fn watch(&mut self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        if lock(&self.files).contains_key(path) {
            return Ok(());
        }
        let failure = |error: &dyn std::fmt::Display| {
            Error::new(format_args!("cannot watch `{}`: {error}", path.display()))
        };
        let absolute = std::path::absolute(path).map_err(|error| failure(&error))?;
        let (real_paths, content) = (real_paths(&absolute), content_of(&absolute));
        // It is looked at once more, in case it changes before its folder is watched.
        let file = File {
            absolute,
            real_paths: real_paths.clone(),
            content,
            last_event: Some(Instant::now()),
        };
        lock(&self.files).insert(path.to_owned(), file);
        self.watch_folders(&real_paths).map_err(|error| failure(&error))
    }

    /// Stops watching a file.
    pub fn unwatch(&mut self, path: impl AsRef<Path>) {
        let mut files = lock(&self.files);
        files.remove(path.as_ref());
        let is_unused = |folder: &PathBuf| {
            !files.values().flat_map(|file| &file.real_paths).any(|path| path.starts_with(folder))
        };
        let unused: Vec<_> = self.folders.extract_if(.., is_unused).collect();
        // The backend's thread takes this lock, and must be free to answer.
        drop(files);
        unused.iter().for_each(|folder| _ = self.backend.unwatch(folder));
    }

    /// The files that have been changed, created or deleted since the last call, and have settled.
    /// It does not wait, so call it once a frame. Each path is as it was given.
    pub fn changed(&mut self) -> Vec<PathBuf> {
        let has_settled = |file: &File| {
            let is_blank =
                || std::fs::metadata(&file.absolute).map_or(true, |metadata| metadata.len() == 0);
            let quiet = file.last_event.map_or(Duration::ZERO, |time| time.elapsed());
            quiet >= SETTLE_TIME_WHEN_BLANK || quiet >= SETTLE_TIME && !is_blank()
        };
        let mut settled = Vec::new();
        for (path, file) in lock(&self.files).iter_mut().filter(|(_, file)| has_settled(file)) {
            (file.last_event, file.real_paths) = (None, real_paths(&file.absolute));
            settled.push((path.clone(), file.real_paths.clone()));
        }
        let mut changed = Vec::new();
        for (path, real_paths) in settled {
            // Its folder may be new. If that fails, the folder above is still watched.
            _ = self.watch_folders(&real_paths);
            if let Some(file) = lock(&self.files).get_mut(&path) {
                let content = content_of(&file.absolute);
                if std::mem::replace(&mut file.content, content) != content {
                    changed.push(path);
                }
            }
        }
        changed
    }

    /// Watches the nearest folder that exists, and the one above it in case that is replaced.
    fn watch_folders(&mut self, paths: &[PathBuf]) -> notify::Result<()> {
        for path in paths {
            let existing = path.ancestors().skip(1).filter(|folder| folder.is_dir());
            for (distance, folder) in existing.take(2).enumerate() {
                match self.backend.watch(folder, RecursiveMode::NonRecursive) {
                    Ok(()) => _ = self.folders.insert(folder.to_owned()),
                    Err(error) if distance == 0 => return Err(error),
                    Err(_) => {}
                }
            }
        }
        Ok(())
    }
}
