//! `import` for the command line: files in the main script's folder tree.

use std::path::{Component, Path, PathBuf};

use catspeak_core::{Error, Resolver, Result};

use crate::options::{has_script_extension, read_bytes};

/// `import a::b` is `a/b.meow`, beside the importing file or else beside the main script.
pub struct Folder {
    root: PathBuf,
    /// Hears of each file that is looked for, found or not.
    on_lookup: Box<dyn FnMut(&Path) + Send>,
}

impl Folder {
    pub fn around(script: &Path, on_lookup: impl FnMut(&Path) + Send + 'static) -> Self {
        Self::new(script.parent().unwrap_or(script), on_lookup)
    }

    pub fn new(root: &Path, on_lookup: impl FnMut(&Path) + Send + 'static) -> Self {
        Self { root: root.to_owned(), on_lookup: Box::new(on_lookup) }
    }

    fn find(&mut self, wanted: &Path) -> Option<PathBuf> {
        (self.on_lookup)(wanted);
        let found = find_module(wanted)?;
        if found != wanted {
            (self.on_lookup)(&found);
        }
        Some(found)
    }

    fn is_inside(&self, file: &Path) -> bool {
        let (Ok(file), Ok(root)) = (file.canonicalize(), or_current(&self.root).canonicalize())
        else {
            return false;
        };
        file.starts_with(root)
    }
}

/// That file, or one that differs only in its script extension.
pub fn find_module(wanted: &Path) -> Option<PathBuf> {
    if wanted.is_file() {
        return Some(wanted.to_owned());
    }
    let neighbours = std::fs::read_dir(or_current(wanted.parent()?)).ok()?;
    let mut names = neighbours.filter_map(|entry| Some(PathBuf::from(entry.ok()?.file_name())));
    let name =
        names.find(|name| has_script_extension(name) && name.file_stem() == wanted.file_stem())?;
    Some(wanted.with_file_name(name))
}

/// The file that an import means, beside a script or in any folder above. Only the game knows which
/// is its root. `None` for standard input and an editor's unsaved text, which are in no folder.
pub fn find_above(importer: &Path, path: &[&str]) -> Result<Option<PathBuf>> {
    let (true, Ok(folder)) =
        (importer.is_file(), or_current(importer.parent().unwrap_or(importer)).canonicalize())
    else {
        return Ok(None);
    };
    let relative = module_path(path)?;
    let found = folder.ancestors().find_map(|folder| find_module(&folder.join(&relative)));
    let missing =
        || Error::new(format_args!("there is no file `{relative}` beside this one or above it"));
    found.map(Some).ok_or_else(missing)
}

/// `a/b.meow` for `import a::b`.
pub fn module_path(path: &[&str]) -> Result<String> {
    if !path.iter().all(|part| is_plain_name(part)) {
        return Err(outside());
    }
    Ok(format!("{}.meow", path.join(std::path::MAIN_SEPARATOR_STR)))
}

pub fn read_file(path: &Path) -> Result<Vec<u8>> {
    read_bytes(path)
        .map_err(|error| Error::new(format_args!("cannot read `{}`: {error}", path.display())))
}

fn outside() -> Error {
    Error::new("a module must be inside the main script's folder")
}

fn or_current(folder: &Path) -> &Path {
    if folder.as_os_str().is_empty() { Path::new(".") } else { folder }
}

fn is_plain_name(part: &str) -> bool {
    let mut components = Path::new(part).components();
    !part.contains(['/', '\\'])
        && matches!((components.next(), components.next()), (Some(Component::Normal(_)), None))
}

impl Resolver for Folder {
    fn resolve(&mut self, importer: &str, path: &[&str]) -> Result<String> {
        let relative = module_path(path)?;
        let beside_importer = Path::new(importer).with_file_name(&relative);
        let beside_main = self.root.join(&relative);
        match self.find(&beside_importer).or_else(|| self.find(&beside_main)) {
            Some(file) if self.is_inside(&file) => Ok(file.display().to_string()),
            Some(_) => Err(outside()),
            None => {
                Err(Error::new(format_args!("there is no file `{}`", beside_importer.display())))
            }
        }
    }

    fn read(&mut self, name: &str) -> Result<Vec<u8>> {
        read_file(Path::new(name))
    }
}
