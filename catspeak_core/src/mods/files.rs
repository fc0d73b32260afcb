//! A mod's files, whether they are in a folder or in a zip.

use std::collections::BTreeMap;
use std::fs::{self, Metadata};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::archive::Archive;
use super::paths::{has_extension, is_near_miss, is_script, leads_out};
use crate::ignored_files::is_ignored;
use crate::report::{Error, Result};

/// A link to a folder above would make a listing endless.
const MAX_DEPTH: usize = 32;
/// A stamp covers this much of a script's text.
const STAMPED_BYTES: u64 = 4 << 20;

/// Each method takes a path that has been normalised.
#[derive(Clone)]
pub(super) struct ModFiles {
    root: PathBuf,
    archive: Option<Arc<Archive>>,
}

pub(super) fn is_zip(path: &Path) -> bool {
    has_extension(path, &["zip"]) && !path.is_dir()
}

impl ModFiles {
    pub fn open(root: &Path) -> Result<Self> {
        let archive = is_zip(root).then(|| Archive::open(root).map(Arc::new)).transpose()?;
        Ok(Self { root: root.to_owned(), archive })
    }

    pub fn is_zipped(&self) -> bool {
        self.archive.is_some()
    }

    /// Whether anything has that name, even a link that leads out.
    pub fn exists(&self, name: &str) -> bool {
        match &self.archive {
            Some(archive) => archive.entries.contains_key(name),
            None => self.root.join(name).exists(),
        }
    }

    /// Fails unless it is a file inside the mod. Gives its real path, if it is on disk.
    pub fn find(&self, name: &str) -> Result<Option<PathBuf>> {
        if self.is_zipped() {
            return if self.exists(name) { Ok(None) } else { Err(self.missing(name)) };
        }
        let root = self.root.canonicalize().map_err(|_| self.missing(name))?;
        let real = root.join(name).canonicalize().map_err(|_| self.missing(name))?;
        if !real.starts_with(&root) {
            return Err(leads_out(name));
        }
        if real.is_file() { Ok(Some(real)) } else { Err(self.missing(name)) }
    }

    fn missing(&self, name: &str) -> Error {
        let message = format!("there is no file {name:?} in `{}`", self.root.display());
        match self.near_miss(name) {
            Some(near) => Error::new(format_args!("{message}, but there is {near:?}"))
                .with_help("a name must match exactly, in letter case too"),
            None => Error::new(message),
        }
    }

    pub fn near_miss(&self, wanted: &str) -> Option<String> {
        let found = match &self.archive {
            Some(archive) => archive.entries.keys().find(|it| is_near_miss(it, wanted)).cloned(),
            None => wanted.split('/').try_fold(String::new(), |above, part| {
                let names = names_in(&self.root.join(&above));
                let near = names.into_iter().filter(|it| is_near_miss(it, part));
                Some(child(&above, &near.min_by_key(|it| it != part)?))
            }),
        };
        found.filter(|found| found != wanted)
    }

    /// At most `limit` bytes of a file.
    pub fn read(&self, name: &str, limit: u64) -> Result<Vec<u8>> {
        let path = self.find(name)?.unwrap_or_default();
        match &self.archive {
            Some(archive) => archive.read(name, limit),
            None => read_start(&path, limit).map_err(|error| {
                Error::new(format_args!(
                    "cannot read `{}`: {error}",
                    self.root.join(name).display()
                ))
            }),
        }
    }

    /// Each file, with a number that changes when the file does.
    pub fn stamps(&self) -> BTreeMap<String, u64> {
        if let Some(archive) = &self.archive {
            let entries = archive.entries.iter();
            return entries
                .map(|(name, it)| (name.clone(), hash((it.size, it.checksum))))
                .collect();
        }
        let mut stamps = BTreeMap::new();
        if let Ok(root) = self.root.canonicalize() {
            add_stamps(&mut stamps, &mut vec![root], "");
        }
        stamps
    }
}

/// `open` holds the real paths of the mod's folder, and of those from there down to this one.
fn add_stamps(stamps: &mut BTreeMap<String, u64>, open: &mut Vec<PathBuf>, above: &str) {
    let Some(folder) = open.last().filter(|_| open.len() <= MAX_DEPTH).cloned() else { return };
    for name in names_in(&folder).into_iter().filter(|name| !is_ignored(name.as_ref())) {
        let (mut path, name) = (folder.join(&name), child(above, &name));
        let is_link = path.is_symlink();
        if is_link {
            let Some(real) = path.canonicalize().ok().filter(|it| it.starts_with(&open[0])) else {
                continue;
            };
            path = real;
        }
        // Only one link is followed on the way to a file, or links could multiply without end.
        let may_enter = !is_link || open[0].join(above) == folder && !open.contains(&path);
        match path.metadata() {
            Ok(it) if it.is_file() => _ = stamps.insert(name, stamp(&path, &it)),
            Ok(it) if it.is_dir() && may_enter => {
                open.push(path);
                add_stamps(stamps, open, &name);
                open.pop();
            }
            _ => {}
        }
    }
}

/// A tool may leave a file's size and date as they were, so a script's text counts too. Any other
/// file may be large, and is known by what the system says of it.
fn stamp(path: &Path, metadata: &Metadata) -> u64 {
    #[cfg(unix)]
    let identity = {
        use std::os::unix::fs::MetadataExt;
        (metadata.ino(), metadata.ctime(), metadata.ctime_nsec())
    };
    #[cfg(not(unix))]
    let identity = metadata.created().ok();
    let text = is_script(path).then(|| read_start(path, STAMPED_BYTES).ok());
    hash((metadata.len(), metadata.modified().ok(), identity, text))
}

fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

fn read_start(path: &Path, limit: u64) -> std::io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    fs::File::open(path)?.take(limit).read_to_end(&mut bytes).map(|_| bytes)
}

pub(super) fn names_in(folder: &Path) -> Vec<String> {
    let entries = folder.read_dir().into_iter().flatten().flatten();
    entries.filter_map(|entry| entry.file_name().into_string().ok()).collect()
}

fn child(folder: &str, name: &str) -> String {
    if folder.is_empty() { name.to_owned() } else { format!("{folder}/{name}") }
}
