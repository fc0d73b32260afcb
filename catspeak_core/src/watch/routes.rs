//! The paths whose events concern a watched file or folder.

use std::collections::BTreeSet;
use std::path::{Component, Path, PathBuf};

use crate::ignored_files::is_ignored;

/// Links may lead round in a circle.
const MOST_LINKS: usize = 40;
const MAX_DEPTH: usize = 32;

/// A reason to hear of an event. Every path in it is real: no folder above it is a link.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Interest {
    /// A folder or a link on the way appears, goes or is replaced.
    Step(PathBuf),
    /// That happens to the file at the end, or the file is written.
    File(PathBuf),
    /// Any of those happens to something in this folder.
    Contents(PathBuf),
}

impl Interest {
    /// The folder to watch. The root is left out: on macOS, that would hear the whole disk.
    pub fn folder(&self) -> Option<&Path> {
        match self {
            Self::Step(path) => path.parent().filter(|folder| folder.parent().is_some()),
            Self::File(path) => path.parent(),
            Self::Contents(folder) => Some(folder),
        }
    }
}

pub(super) fn of_file(absolute: &Path) -> BTreeSet<Interest> {
    let mut found = BTreeSet::new();
    follow(absolute, &mut found);
    found
}

/// It enters the linked folders that are directly in it, and no others.
pub(super) fn of_folder(absolute: &Path) -> BTreeSet<Interest> {
    let mut found = BTreeSet::new();
    let mut open = Vec::from_iter(follow(absolute, &mut found).map(|real| (real, 0)));
    while let Some((folder, depth)) = open.pop() {
        let Ok(entries) = folder.read_dir() else { continue };
        if depth > MAX_DEPTH || !found.insert(Interest::Contents(folder)) {
            continue;
        }
        for entry in entries.flatten().filter(|entry| !is_ignored(&entry.file_name())) {
            let inner = match entry.file_type() {
                Ok(kind) if kind.is_dir() => Some(entry.path()),
                Ok(kind) if kind.is_symlink() => {
                    follow(&entry.path(), &mut found).filter(|_| depth == 0)
                }
                _ => None,
            };
            open.extend(inner.map(|inner| (inner, depth + 1)));
        }
    }
    found
}

/// Takes a path one name at a time as the system does, up to the first name that is missing.
/// Gives its real path, if it gets to the end.
fn follow(absolute: &Path, found: &mut BTreeSet<Interest>) -> Option<PathBuf> {
    let (mut real, mut rest, mut links) = (PathBuf::new(), absolute.to_owned(), 0);
    loop {
        let mut components = rest.components();
        let Some(first) = components.next() else { return Some(real) };
        let mut next = components.as_path().to_owned();
        match first {
            Component::CurDir => {}
            Component::ParentDir => _ = real.pop(),
            Component::Prefix(_) | Component::RootDir => real.push(first),
            Component::Normal(name) => {
                let step = real.join(name);
                if let Ok(target) = step.read_link() {
                    found.insert(Interest::Step(step));
                    (next, links) = (target.join(next), links + 1);
                    (links <= MOST_LINKS).then_some(())?;
                } else {
                    // Events have the letter case that is on the disk, which may be another.
                    let on_disk = step.canonicalize().ok();
                    real = on_disk.clone().unwrap_or(step);
                    let is_last = next.components().next().is_none();
                    let interest =
                        if is_last || !real.is_dir() { Interest::File } else { Interest::Step };
                    found.insert(interest(real.clone()));
                    on_disk?;
                }
            }
        }
        rest = next;
    }
}
