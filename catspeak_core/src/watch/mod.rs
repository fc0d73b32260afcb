//! Noticing that a file has been saved.
//!
//! Editors save in place, by renaming another file onto the old one, or by deleting and creating.
//! Build tools replace whole folders, and point links elsewhere. So every name on the way to a file
//! is watched, and an event is only a hint. Once a file's events have settled, its path is followed
//! anew, and its content decides.

mod folders;
mod routes;

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::fs::Metadata;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use folders::Folders;
use routes::Interest;

use crate::ignored_files::is_ignored;
use crate::report::{Error, Result};

/// How long a file must be left alone before it is read.
const SETTLE_TIME: Duration = Duration::from_millis(100);
/// Long enough for an editor that deletes a file and writes it anew.
const SETTLE_TIME_OF_FOLDER: Duration = Duration::from_millis(300);
/// A file that is missing or empty is more likely in the middle of a save.
const SETTLE_TIME_WHEN_BLANK: Duration = Duration::from_millis(400);
/// After this, events that never settle are waited for no longer.
const LONGEST_WAIT: Duration = Duration::from_secs(1);
/// A larger file is known by its size and its date.
const LARGEST_HASHED_FILE: u64 = 16 << 20;
/// How often a path is followed again because it has led to new folders.
const MOST_ROUNDS: usize = 8;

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
    folders: Folders,
    /// Here and below, a target goes by its path as it was given.
    targets: HashMap<PathBuf, Target>,
    interested: HashMap<Interest, HashSet<PathBuf>>,
    unsettled: BTreeMap<PathBuf, Burst>,
}

/// A file or a folder that was asked for.
#[derive(Debug)]
struct Target {
    absolute: PathBuf,
    is_folder: bool,
    interests: BTreeSet<Interest>,
    /// A hash of a file's bytes, if it could be read.
    content: Option<u64>,
}

/// The times of the first and the last event since a target was looked at.
#[derive(Debug)]
struct Burst {
    first: Instant,
    last: Instant,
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

impl Target {
    fn has_settled(&self, burst: &Burst) -> bool {
        let (quiet, is_overdue) = (burst.last.elapsed(), burst.first.elapsed() >= LONGEST_WAIT);
        if self.is_folder {
            return quiet >= SETTLE_TIME_OF_FOLDER || is_overdue;
        }
        let is_blank = || std::fs::metadata(&self.absolute).map_or(true, |it| it.len() == 0);
        quiet >= SETTLE_TIME_WHEN_BLANK || (quiet >= SETTLE_TIME || is_overdue) && !is_blank()
    }
}

impl Watcher {
    /// Starts a thread that listens to the operating system.
    pub fn new() -> Result<Self> {
        let folders = Folders::new();
        let folders = folders.map_err(|it| Error::new(format_args!("cannot watch files: {it}")))?;
        let (targets, interested, unsettled) = Default::default();
        Ok(Self { folders, targets, interested, unsettled })
    }

    /// Watches a file from now on. Neither it nor its folder has to exist yet.
    pub fn watch(&mut self, path: impl AsRef<Path>) -> Result<()> {
        self.add(path.as_ref(), false)
    }

    /// Watches all that is in a folder, which need not exist yet. The folder itself is reported
    /// when anything under it is written, added or removed, apart from hidden files and backups.
    pub fn watch_folder(&mut self, path: impl AsRef<Path>) -> Result<()> {
        self.add(path.as_ref(), true)
    }

    fn add(&mut self, path: &Path, is_folder: bool) -> Result<()> {
        if self.targets.contains_key(path) {
            return Ok(());
        }
        let failure = |error: &dyn std::fmt::Display| {
            Error::new(format_args!("cannot watch `{}`: {error}", path.display()))
        };
        let absolute = std::path::absolute(path).map_err(|error| failure(&error))?;
        let target = Target { absolute, is_folder, interests: BTreeSet::new(), content: None };
        self.targets.insert(path.to_owned(), target);
        let followed = self.follow(path);
        self.reread(path);
        followed.map_err(|error| failure(&error))
    }

    /// Stops watching a file or a folder.
    pub fn unwatch(&mut self, path: impl AsRef<Path>) {
        let path = path.as_ref();
        self.set_interests(path, BTreeSet::new());
        self.targets.remove(path);
        self.unsettled.remove(path);
        self.drop_unused_watches();
    }

    /// The files that have been changed, created or deleted since the last call, and have settled.
    /// It does not wait, so call it once a frame. Each path is as it was given.
    pub fn changed(&mut self) -> Vec<PathBuf> {
        self.note_events();
        let targets = &self.targets;
        let has_settled = |path: &PathBuf, burst: &mut Burst| targets[path].has_settled(burst);
        let mut settled = Vec::from_iter(self.unsettled.extract_if(.., has_settled).map(|it| it.0));
        if !settled.is_empty() {
            // If a folder cannot be watched, the one above it still is.
            settled.iter().for_each(|path| _ = self.follow(path));
            self.drop_unused_watches();
            settled.retain(|path| self.reread(path));
        }
        settled
    }

    fn note_events(&mut self) {
        let events = self.folders.take_events();
        let mut note = |target: &PathBuf, time| {
            let burst = Burst { first: time, last: time };
            let burst = self.unsettled.entry(target.clone()).or_insert(burst);
            burst.last = burst.last.max(time);
        };
        if events.are_lost {
            self.targets.keys().for_each(|target| note(target, Instant::now()));
        }
        for (path, hint) in events.paths {
            let is_ignored = path.file_name().is_some_and(is_ignored);
            let folder = path.parent().filter(|_| !is_ignored).map(Path::to_owned);
            let step = hint.is_replaced.then(|| Interest::Step(path.clone()));
            let interests = [step, folder.map(Interest::Contents), Some(Interest::File(path))];
            let targets = interests.iter().flatten().filter_map(|it| self.interested.get(it));
            targets.flatten().for_each(|target| note(target, hint.time));
        }
    }

    /// Watches the folders on the way to a target. What changes in one before its watch begins
    /// gives no event, so the way is followed again until it needs no new watch.
    fn follow(&mut self, path: &Path) -> notify::Result<()> {
        let mut outcome = Ok(());
        for _ in 0..MOST_ROUNDS {
            let Target { absolute, is_folder, .. } = &self.targets[path];
            let interests = if *is_folder { routes::of_folder } else { routes::of_file }(absolute);
            let mut has_new_watch = false;
            for (interest, folder) in interests.iter().filter_map(|it| Some((it, it.folder()?))) {
                match self.folders.watch(folder) {
                    Ok(is_new) => has_new_watch |= is_new,
                    // The folders far above are often not the user's to read.
                    Err(_) if matches!(interest, Interest::Step(_)) => {}
                    Err(error) => outcome = Err(error),
                }
            }
            self.set_interests(path, interests);
            if !has_new_watch {
                break;
            }
        }
        outcome
    }

    fn set_interests(&mut self, path: &Path, interests: BTreeSet<Interest>) {
        let Some(target) = self.targets.get_mut(path) else { return };
        for old in target.interests.difference(&interests) {
            if self.interested.get_mut(old).is_some_and(|it| it.remove(path) && it.is_empty()) {
                self.interested.remove(old);
            }
        }
        for new in interests.difference(&target.interests) {
            self.interested.entry(new.clone()).or_default().insert(path.to_owned());
        }
        target.interests = interests;
    }

    fn drop_unused_watches(&mut self) {
        let used: HashSet<_> = self.interested.keys().filter_map(Interest::folder).collect();
        self.folders.unwatch_those(|folder| !used.contains(folder));
    }

    /// Tells whether a target has changed. A folder is taken at its events' word.
    fn reread(&mut self, path: &Path) -> bool {
        self.targets.get_mut(path).is_some_and(|target| {
            let content = content_of(&target.absolute);
            std::mem::replace(&mut target.content, content) != content || target.is_folder
        })
    }
}
