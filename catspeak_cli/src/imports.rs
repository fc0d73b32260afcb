//! The modules of a script that is being checked.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use catspeak_core::{Error, Resolver, Result};

use crate::mods::Mod;
use crate::modules::{find_above, read_file};
use crate::search::real_path;

/// What an import is resolved to if it is neither at fault nor to be read.
const UNKNOWN: &str = "";

pub struct Imports {
    /// An error if the mod's manifest is broken.
    pub owner: Result<Option<Arc<Mod>>, ()>,
    /// An editor's texts, by real path, which stand in for the files on disk.
    pub unsaved: BTreeMap<PathBuf, String>,
}

impl Resolver for Imports {
    fn resolve(&mut self, importer: &str, path: &[&str]) -> Result<String> {
        let found = match &self.owner {
            Ok(None) => find_above(Path::new(importer), path)?,
            // An absent optional dependency is no fault, and an absent required one is the manifest's.
            Ok(Some(owner)) if !owner.is_absent(path) => {
                Some(owner.resolve(importer, path)?.into())
            }
            _ => None,
        };
        let Some(module) = found else { return Ok(UNKNOWN.to_owned()) };
        // `import damage` in `tests/damage.meow` finds that very file.
        if real_path(&module).is_some_and(|it| Some(it) == real_path(Path::new(importer))) {
            return Err(Error::new("that is this file").with_help(
                "an import looks beside the script first, so rename one of the two files",
            ));
        }
        Ok(module.display().to_string())
    }

    fn read(&mut self, name: &str) -> Result<Vec<u8>> {
        match real_path(Path::new(name)).and_then(|path| self.unsaved.get(&path)) {
            Some(text) => Ok(text.clone().into_bytes()),
            None => read_file(Path::new(name)),
        }
    }
}
