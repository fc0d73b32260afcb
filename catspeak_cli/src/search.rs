//! Finding the scripts and the mods under a path.
//!
//! A file in a zipped mod has the zip's path with its own after it: `mods/pets.zip/main.meow`.

use std::path::{Path, PathBuf};

use catspeak_core::{Manifest, ModFolder};
use walkdir::{DirEntry, WalkDir};

use crate::options::has_script_extension;
use crate::output;

/// The usual name of a game's folder of mods.
const MODS_FOLDER: &str = "mods";

pub fn is_zip(path: &Path) -> bool {
    path.extension().is_some_and(|it| it.eq_ignore_ascii_case("zip")) && path.is_file()
}

/// The zip that a path leads into, and the rest of the path.
pub fn split_at_zip(path: &Path) -> Option<(&Path, &str)> {
    let zip = path.ancestors().skip(1).find(|above| is_zip(above))?;
    Some((zip, path.strip_prefix(zip).ok()?.to_str()?))
}

/// As `canonicalize`, which also takes a path into a zip.
pub fn real_path(path: &Path) -> Option<PathBuf> {
    match split_at_zip(path) {
        Some((zip, inside)) => Some(zip.canonicalize().ok()?.join(inside)),
        None => path.canonicalize().ok(),
    }
}

fn is_named_mods(folder: &Path) -> bool {
    let real = folder.file_name().is_none().then(|| folder.canonicalize().ok()).flatten();
    let name = real.as_deref().unwrap_or(folder).file_name();
    name.is_some_and(|name| name.eq_ignore_ascii_case(MODS_FOLDER))
}

/// Whether it lies directly in a folder named `mods`.
pub fn is_among_mods(path: &Path) -> bool {
    path.file_name().is_some() && is_named_mods(&path.with_file_name("."))
}

fn has_manifest(folder: &Path) -> bool {
    folder.join(Manifest::FILE_NAME).exists()
}

/// All that is under a path, in the order of the names. Of linked folders, it enters only mods.
fn walk(path: &Path) -> Vec<Result<PathBuf, String>> {
    let is_wanted = |it: &DirEntry| it.depth() == 0 || !ModFolder::ignores(it.file_name());
    let entries =
        |root: &Path| WalkDir::new(root).sort_by_file_name().into_iter().filter_entry(is_wanted);
    let is_linked_mod =
        |it: &DirEntry| it.depth() > 0 && it.path_is_symlink() && has_manifest(it.path());
    let with_linked = entries(path).flat_map(|entry| match entry {
        Ok(link) if is_linked_mod(&link) => Vec::from_iter(entries(link.path())),
        entry => vec![entry],
    });
    with_linked.map(|entry| entry.map(DirEntry::into_path).map_err(|it| it.to_string())).collect()
}

/// A zip elsewhere is a mod only if it was asked for, or turns out to be one.
fn is_mod(path: &Path, given: &Path) -> bool {
    has_manifest(path)
        || is_zip(path) && (path == given || is_among_mods(path) || ModFolder::open(path).is_ok())
}

/// The mods at or under a path.
pub fn mods_in(path: &Path) -> Vec<PathBuf> {
    walk(path).into_iter().flatten().filter(|it| is_mod(it, path)).collect()
}

/// The folders named `mods` at or under a path. A game's own scripts may be in a folder of that
/// name, so one that holds no mod counts only if it was asked for and has no script of its own.
pub fn mods_folders_in(path: &Path) -> Vec<PathBuf> {
    let has_script = |folder: &Path| {
        let mut entries = folder.read_dir().into_iter().flatten().flatten();
        entries.any(|entry| has_script_extension(&entry.path()))
    };
    let is_wanted = |it: &PathBuf| {
        it.is_dir()
            && is_named_mods(it)
            && (it == path && !has_script(it) || !mods_in(it).is_empty())
    };
    walk(path).into_iter().flatten().filter(is_wanted).collect()
}

/// A file as it is named, or the scripts under a folder or in a zip.
pub fn scripts_in(path: &Path) -> Vec<Result<PathBuf, String>> {
    if !path.is_dir() && !is_zip(path) {
        return vec![Ok(path.to_owned())];
    }
    let unzipped = walk(path).into_iter().flat_map(|found| match found {
        Ok(zip) if is_zip(&zip) => {
            let names = ModFolder::open(&zip).into_iter().flat_map(|it| it.files().into_keys());
            Vec::from_iter(names.map(|name| Ok(zip.join(name))))
        }
        found => vec![found],
    });
    let is_script = |it: &PathBuf| has_script_extension(it) && !it.is_dir();
    let scripts = Vec::from_iter(unzipped.filter(|it| it.as_ref().map_or(true, is_script)));
    if scripts.is_empty() && path.is_dir() {
        let path = path.display();
        output::note(format_args!("warning: there is no `.meow` or `.ava` file in `{path}`"));
    }
    scripts
}
