//! What `catspeak check` adds for a mod: its manifest, its dependencies and its imports.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use catspeak_core::{Compiler, Diagnostic, Manifest, ModFolder, ModPlan};
use walkdir::WalkDir;

use crate::game::find_above;

/// Each mod that has been met, by its real folder.
#[derive(Default)]
pub struct Mods(BTreeMap<PathBuf, Option<Mod>>);

pub struct Mod {
    pub folder: ModFolder,
    /// The mods beside it that can load.
    neighbours: Vec<ModFolder>,
}

/// The folders of the mods in or under a folder.
pub fn mods_in(path: &Path) -> Vec<PathBuf> {
    let entries = WalkDir::new(path).sort_by_file_name().into_iter().flatten();
    entries
        .map(walkdir::DirEntry::into_path)
        .filter(|it| it.join(Manifest::FILE_NAME).exists())
        .collect()
}

/// What is wrong with a mod's manifest, its settings, or its place among the mods beside it.
pub fn check_manifest(path: &Path) -> Vec<Diagnostic> {
    let folder = match ModFolder::open(path) {
        Ok(folder) => folder,
        Err(error) => return error.diagnostics().cloned().collect(),
    };
    let real = path.canonicalize().ok();
    let refused =
        plan_around(path).refused.into_iter().filter(|it| it.path.canonicalize().ok() == real);
    let errors = refused.flat_map(|refused| Vec::from_iter(refused.error.diagnostics().cloned()));
    folder.warnings.into_iter().chain(errors).collect()
}

fn plan_around(path: &Path) -> ModPlan {
    let beside = match path.parent().filter(|_| path.file_name().is_some()) {
        Some(parent) if parent.as_os_str().is_empty() => PathBuf::from("."),
        Some(parent) => parent.to_owned(),
        None => path.join(".."),
    };
    ModPlan::read(beside, None, |_| Ok(())).unwrap_or_default()
}

impl Mods {
    /// The mod that a script is in, unless its manifest is broken.
    pub fn around(&mut self, script: &Path) -> Option<&Mod> {
        let path = find_above(script, Manifest::FILE_NAME)?.parent()?.to_owned();
        let open = |path: &PathBuf| {
            Some(Mod { folder: ModFolder::open(path).ok()?, neighbours: plan_around(path).mods })
        };
        self.0.entry(path).or_insert_with_key(open).as_ref()
    }
}

impl Mod {
    /// An absent optional dependency is no fault, and an absent required one is the manifest's.
    pub fn check_imports(
        &self,
        compiler: &Compiler,
        script: &Path,
        name: &str,
        source: &[u8],
    ) -> Vec<Diagnostic> {
        let (Ok(program), Ok(real)) = (compiler.compile(name, source), script.canonicalize())
        else {
            return Vec::new();
        };
        let importer = real
            .strip_prefix(&self.folder.path)
            .unwrap_or(&real)
            .to_string_lossy()
            .replace('\\', "/");
        program.check_imports(|path| {
            let is_absent = |id: &&str| {
                self.folder.manifest.declares(id)
                    && self.neighbours.iter().all(|it| it.manifest.id != **id)
            };
            match path.first().is_some_and(is_absent) {
                true => Ok(()),
                false => self.folder.resolve_import(&importer, path, &self.neighbours).map(drop),
            }
        })
    }
}
