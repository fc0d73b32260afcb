//! The scripts that may run in the same game as one that is being checked.

use std::path::{Path, PathBuf};

use catspeak_core::{Api, ModFolder};
use walkdir::{DirEntry, WalkDir};

use crate::options::{has_script_extension, read_bytes};
use crate::search::{is_zip, scripts_in};

/// A folder that has one of these holds a game's scripts. The second is the player's.
const MARKS: [&str; 2] = [Api::FILE_NAME, "game.ron"];
/// Folders that are large and hold no one's own scripts.
const SKIPPED_FOLDERS: [&str; 2] = ["target", "node_modules"];
/// A folder with no mark may be someone's whole home.
const MOST_LOOSE_ENTRIES: usize = 5_000;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Neighbours {
    folder: Option<PathBuf>,
    is_marked: bool,
    /// The folder or the zip of the script's mod.
    owner: Option<PathBuf>,
}

impl Neighbours {
    pub fn of(script: &Path, owner: Option<&Path>) -> Self {
        let owner = owner.map(Path::to_owned);
        let place = owner.as_deref().unwrap_or(script).canonicalize().unwrap_or_default();
        let has_mark = |folder: &&Path| MARKS.iter().any(|mark| folder.join(mark).is_file());
        let marked = place.ancestors().filter(|it| it.is_absolute()).find(has_mark);
        let folder = marked.or(place.parent().filter(|_| owner.is_none())).map(Path::to_owned);
        Self { folder, is_marked: marked.is_some(), owner }
    }

    /// A mod also runs beside the game's own scripts, which its author may not have.
    pub fn are_all(&self) -> bool {
        self.is_marked && self.owner.is_none()
    }

    pub fn read(&self) -> Vec<(String, Vec<u8>)> {
        let most = if self.is_marked { usize::MAX } else { MOST_LOOSE_ENTRIES };
        let entries = self.folder.iter().flat_map(|it| entries(WalkDir::new(it))).take(most);
        let mut paths =
            Vec::from_iter(entries.filter(|it| has_script_extension(it) && it.is_file()));
        let own = self.owner.iter().filter(|it| is_zip(it) || !self.is_marked);
        paths.extend(own.flat_map(|it| scripts_in(it)).flatten());
        paths.sort();
        let read = |path: PathBuf| Some((path.display().to_string(), read_bytes(&path).ok()?));
        paths.into_iter().filter_map(read).collect()
    }
}

/// All that a walk finds, outside the folders that cannot hold a game's scripts.
pub fn entries(walk: WalkDir) -> impl Iterator<Item = PathBuf> {
    let is_wanted = |entry: &DirEntry| {
        let name = entry.file_name().to_string_lossy();
        entry.depth() == 0 || !ModFolder::ignores(&*name) && !SKIPPED_FOLDERS.contains(&&*name)
    };
    walk.into_iter().filter_entry(is_wanted).flatten().map(DirEntry::into_path)
}
