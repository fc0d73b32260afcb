//! One mod, in a folder or a zip, and the paths that stay inside it.

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::fmt;
use std::path::{Path, PathBuf};

use super::files::{ModFiles, names_in};
use super::manifest::{MAX_FILE_BYTES, blame, claimed_id, parse};
use super::paths::{is_near_miss, normalise};
use super::settings::apply_overrides;
use super::{Manifest, Setting, archive};
use crate::ignored_files::is_ignored;
use crate::report::{Diagnostic, Error, Result, Source, Span};
use crate::ron_file;

/// A mod whose manifest and settings are valid, and whose `main` exists.
#[derive(Clone)]
#[non_exhaustive]
pub struct ModFolder {
    /// Its folder, or its zip.
    pub path: PathBuf,
    /// What its `mod.ron` says.
    pub manifest: Manifest,
    /// The manifest's settings, overridden by the player's `ID.settings.ron` beside the folder.
    pub settings: BTreeMap<String, Setting>,
    /// What is suspicious in those two files.
    pub warnings: Vec<Diagnostic>,
    source: Source,
    files: ModFiles,
}

/// What an `import` in a mod leads to.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ModFile {
    /// The id of the mod that has the file.
    pub id: String,
    /// Its path in that mod, with `/` between the parts.
    pub path: String,
}

impl ModFolder {
    /// Reads the mod in a folder, or in a file whose name ends in `.zip`.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let mut folder = Self::with_manifest(path.as_ref())?;
        folder.complete().map(|()| folder)
    }

    /// Whether a file or a folder of this name is one that systems and editors leave behind, such
    /// as `.git`, `._main.meow`, `main.meow~` or `__MACOSX`. It is no part of a mod.
    pub fn ignores(name: impl AsRef<OsStr>) -> bool {
        is_ignored(name.as_ref())
    }

    pub(super) fn with_manifest(path: &Path) -> Result<Self> {
        let files = ModFiles::open(path)?;
        let (source, warnings) = read_manifest(path, &files)?;
        let manifest: Manifest = parse(&source, "manifest")?;
        let settings = manifest.settings.clone();
        Ok(Self { path: path.to_owned(), settings, manifest, warnings, source, files })
    }

    /// The id that a broken manifest seems to give.
    pub(super) fn claimed_id(path: &Path) -> Option<String> {
        let (source, _) = read_manifest(path, &ModFiles::open(path).ok()?).ok()?;
        claimed_id(source.text()).map(str::to_owned)
    }

    pub(super) fn is_zipped(&self) -> bool {
        self.files.is_zipped()
    }

    pub(super) fn complete(&mut self) -> Result<()> {
        self.manifest.main = normalise(&self.manifest.main)
            .and_then(|main| self.files.find(&main).map(|_| main))
            .map_err(|error| {
                self.error_at(&["main"], format!("`main` is wrong: {}", error.message()))
            })?;
        // `.` has no name to replace.
        let folder =
            if self.path.file_name().is_some() { &self.path } else { &self.path.join("../_") };
        let name = format!("{}.settings.ron", self.manifest.id);
        let overrides = folder.with_file_name(&name);
        if overrides.exists() {
            self.warnings.extend(apply_overrides(&overrides, &mut self.settings)?);
        } else if let Some(near) =
            names_in(&folder.with_file_name(".")).iter().find(|it| is_near_miss(it, &name))
        {
            let message =
                format!("`{near}` is not read: the settings' file must be named `{name}`");
            self.warnings.push(Diagnostic::warning(message, self.source.locate(Span::default())));
        }
        Ok(())
    }

    /// An error at a field of the manifest, or at a quoted word after that field:
    /// `["permissions", "spawn"]`.
    pub fn error_at(&self, trail: &[&str], message: impl fmt::Display) -> Error {
        blame(&self.source, trail, message.to_string())
    }

    /// The real path of one of its files. It is an error if there is none, or if the path leads
    /// out of the folder: by `..`, by being absolute, by naming a source, or through a link.
    /// A file in a zip has no path, so prefer [`ModFolder::read`].
    pub fn file(&self, relative: &str) -> Result<PathBuf> {
        self.files.find(&normalise(relative)?)?.ok_or_else(|| {
            Error::new(format_args!("{relative:?} is inside `{}`", self.path.display()))
        })
    }

    /// The bytes of one of its files. It refuses the paths that lead out of the mod.
    pub fn read(&self, relative: &str) -> Result<Vec<u8>> {
        self.files.read(&normalise(relative)?, u64::MAX)
    }

    /// The path of each of its files, with a number that changes when that file is saved. It looks
    /// at a folder anew each time, and gives a zip's files as they were when it was opened.
    pub fn files(&self) -> BTreeMap<String, u64> {
        self.files.stamps()
    }

    /// A zip of its files, in a top folder that is named after its id. It fails if a game would
    /// refuse that zip for its size.
    pub fn to_zip(&self) -> Result<Vec<u8>> {
        let files = self.files();
        if !files.contains_key(&self.manifest.main) {
            return Err(self.error_at(&["main"], "`main` is hidden, and a zip has no hidden files"));
        }
        archive::write_zip(files.into_keys().map(|name| {
            let bytes = self.files.read(&normalise(&name)?, archive::MAX_FILE_BYTES + 1)?;
            Ok((format!("{}/{name}", self.manifest.id), bytes))
        }))
    }

    /// The one way to write a path in it, whether or not that file exists. It refuses the paths
    /// that [`ModFolder::file`] does.
    pub fn confined_path(&self, path: &str) -> Result<String> {
        let path = normalise(path)?;
        if self.files.exists(&path) {
            self.files.find(&path)?;
        }
        Ok(path)
    }

    /// What `import a::b` means in its script `importer`, given the mods that are loaded.
    ///
    /// If the manifest declares `a`, it is that mod's `b.meow`, and `import a` is that mod's
    /// `main`. Otherwise it is `a/b.meow` beside the importer, or else in the mod's folder.
    pub fn resolve_import<'m>(
        &self,
        importer: &str,
        path: &[&str],
        loaded: impl IntoIterator<Item = &'m Self>,
    ) -> Result<ModFile> {
        let is_plain = |part: &&str| !part.is_empty() && !part.contains(['/', '\\', '.', ':', '#']);
        let (first, rest) = path
            .split_first()
            .filter(|_| path.iter().all(is_plain))
            .ok_or_else(|| Error::new("a module must be inside the mod's folder"))?;
        let in_mod = |owner: &Self, path: String| {
            owner.files.find(&path).map(|_| ModFile { id: owner.manifest.id.clone(), path })
        };
        if self.manifest.declares(first) {
            let owner = loaded.into_iter().find(|other| other.manifest.id == *first);
            let owner =
                owner.ok_or_else(|| Error::new(format_args!("the mod `{first}` is not loaded")))?;
            let file = if rest.is_empty() {
                owner.manifest.main.clone()
            } else {
                rest.join("/") + ".meow"
            };
            return in_mod(owner, file);
        }
        let file = path.join("/") + ".meow";
        let beside = importer.rsplit_once('/').map(|(folder, _)| format!("{folder}/{file}"));
        let places = || beside.iter().chain([&file]);
        let found = places().find(|it| self.files.exists(it));
        match found.or_else(|| places().find(|it| self.files.near_miss(it).is_some())) {
            Some(found) => in_mod(self, found.clone()),
            None => in_mod(self, file).map_err(|error| {
                error.with_help(format!(
                    "if `{first}` is another mod, add it to `depends` in `mod.ron`"
                ))
            }),
        }
    }
}

impl fmt::Debug for ModFolder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("ModFolder").field(&self.path).finish()
    }
}

fn read_manifest(path: &Path, files: &ModFiles) -> Result<(Source, Vec<Diagnostic>)> {
    if !files.exists(Manifest::FILE_NAME) && files.near_miss(Manifest::FILE_NAME).is_none() {
        return Err(no_manifest(path, files));
    }
    let bytes = files.read(Manifest::FILE_NAME, MAX_FILE_BYTES as u64 + 1)?;
    ron_file::open(&path.join(Manifest::FILE_NAME).display().to_string(), &bytes, MAX_FILE_BYTES)
}

/// Unpacking an archive often adds a level.
fn no_manifest(path: &Path, files: &ModFiles) -> Error {
    let error = Error::new(format_args!("`{}` has no `{}`", path.display(), Manifest::FILE_NAME));
    let names = files.stamps().into_keys();
    let inner = names.filter_map(|name| match name.rsplit_once('/') {
        Some((folder, file)) if is_near_miss(file, Manifest::FILE_NAME) => Some(folder.to_owned()),
        _ => name.to_lowercase().ends_with(".zip").then_some(name),
    });
    let Some(inner) = inner.min_by_key(|it| it.matches('/').count()) else { return error };
    let shown = path.join(&inner).display().to_string();
    error.with_help(match inner.matches('/').count() {
        _ if files.is_zipped() => format!("unpack it, and put `{inner}` in the folder of mods"),
        0 => format!("move `{shown}` up a level"),
        more => format!("move `{shown}` up {} levels", more + 1),
    })
}
