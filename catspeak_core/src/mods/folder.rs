//! One mod's folder, and the paths that stay inside it.

use std::collections::BTreeMap;
use std::fmt;
use std::path::{Path, PathBuf};

use super::manifest::{MAX_FILE_BYTES, blame, parse};
use super::settings::apply_overrides;
use super::{Manifest, Setting};
use crate::report::{Diagnostic, Error, Result, Source};
use crate::ron_file;

/// A mod whose manifest and settings are valid, and whose `main` exists.
#[derive(Clone)]
#[non_exhaustive]
pub struct ModFolder {
    /// Where it is.
    pub path: PathBuf,
    /// What its `mod.ron` says.
    pub manifest: Manifest,
    /// The manifest's settings, overridden by the player's `ID.settings.ron` beside the folder.
    pub settings: BTreeMap<String, Setting>,
    /// What is suspicious in those two files.
    pub warnings: Vec<Diagnostic>,
    source: Source,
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
    /// Reads the mod in a folder.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let mut folder = Self::with_manifest(path.as_ref())?;
        folder.complete().map(|()| folder)
    }

    pub(super) fn with_manifest(path: &Path) -> Result<Self> {
        let file = path.join(Manifest::FILE_NAME);
        // An error would quote the lines of whatever file a link leads to.
        if file.exists() {
            confine(path, Manifest::FILE_NAME)?;
        } else if let Some(inner) = inner_mod(path) {
            // Unpacking an archive often adds a level.
            let message = format!("`{}` has no `{}`", path.display(), Manifest::FILE_NAME);
            return Err(
                Error::new(message).with_help(format!("move `{}` up a level", inner.display()))
            );
        }
        let bytes = ron_file::read(&file, MAX_FILE_BYTES)?;
        let (source, warnings) =
            ron_file::open(&file.display().to_string(), &bytes, MAX_FILE_BYTES)?;
        let manifest: Manifest = parse(&source, "manifest")?;
        Ok(Self {
            path: path.to_owned(),
            settings: manifest.settings.clone(),
            manifest,
            warnings,
            source,
        })
    }

    pub(super) fn complete(&mut self) -> Result<()> {
        self.manifest.main = normalise(&self.manifest.main)
            .and_then(|main| self.file(&main).map(|_| main))
            .map_err(|error| {
                self.error_at(&["main"], format!("`main` is wrong: {}", error.message()))
            })?;
        // `.` has no name to replace.
        let folder =
            if self.path.file_name().is_some() { &self.path } else { &self.path.join("../_") };
        let overrides = folder.with_file_name(format!("{}.settings.ron", self.manifest.id));
        if overrides.exists() {
            self.warnings.extend(apply_overrides(&overrides, &mut self.settings)?);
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
    pub fn file(&self, relative: &str) -> Result<PathBuf> {
        confine(&self.path, &normalise(relative)?)
    }

    /// The one way to write a path in it, whether or not that file exists. It refuses the paths
    /// that [`ModFolder::file`] does.
    pub fn confined_path(&self, path: &str) -> Result<String> {
        let path = normalise(path)?;
        if self.path.join(&path).exists() {
            confine(&self.path, &path)?;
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
            owner.file(&path).map(|_| ModFile { id: owner.manifest.id.clone(), path })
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
        let found = beside.filter(|beside| self.path.join(beside).exists()).unwrap_or(file);
        in_mod(self, found).map_err(|error| {
            error
                .with_help(format!("if `{first}` is another mod, add it to `depends` in `mod.ron`"))
        })
    }
}

impl fmt::Debug for ModFolder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("ModFolder").field(&self.path).finish()
    }
}

fn inner_mod(folder: &Path) -> Option<PathBuf> {
    let entries = folder.read_dir().ok()?.flatten().map(|entry| entry.path());
    entries.filter(|inner| inner.join(Manifest::FILE_NAME).is_file()).min()
}

fn leads_out(path: &str) -> Error {
    Error::new(format_args!("{path:?} leads out of the mod's folder"))
}

/// Both kinds of slash separate, so that a mod means the same on every system.
fn normalise(path: &str) -> Result<String> {
    if path.starts_with(['/', '\\']) || path.contains(':') {
        return Err(leads_out(path));
    }
    let mut parts = Vec::new();
    for part in path.split(['/', '\\']) {
        match part {
            "" | "." => {}
            ".." => _ = parts.pop().ok_or_else(|| leads_out(path))?,
            _ => parts.push(part),
        }
    }
    Ok(parts.join("/"))
}

fn confine(folder: &Path, relative: &str) -> Result<PathBuf> {
    let missing =
        || Error::new(format_args!("there is no file {relative:?} in `{}`", folder.display()));
    let real_folder = folder.canonicalize().map_err(|_| missing())?;
    let real = real_folder.join(relative).canonicalize().map_err(|_| missing())?;
    match real.starts_with(&real_folder) {
        true => Some(real).filter(|real| real.is_file()).ok_or_else(missing),
        false => Err(leads_out(relative)),
    }
}
