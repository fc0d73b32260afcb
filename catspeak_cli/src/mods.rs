//! The mod that a script is in: its manifest, its dependencies and its imports.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use catspeak_core::{
    Api, ApiItem, ApiKind, Compiler, Diagnostic, Error, Manifest, ModFolder, ModPlan, Result,
};

use crate::modules::module_path;
use crate::search::real_path;

/// The global that holds a mod's settings.
pub const SETTINGS: &str = "settings";

pub struct Mod {
    pub folder: ModFolder,
    /// The mods beside it that can load.
    neighbours: Vec<ModFolder>,
    /// For a mod that does not choose its dialect.
    game_compiler: Compiler,
}

/// What a game makes of each folder of mods, so that `check` says just what the game would.
#[derive(Default)]
pub struct Plans(BTreeMap<PathBuf, ModPlan>);

impl Plans {
    fn of(&mut self, folder: &Path) -> &ModPlan {
        self.0.entry(folder.to_owned()).or_insert_with(|| plan_of(folder))
    }

    /// All in a folder of mods that the game loads or refuses.
    pub fn entries_of(&mut self, folder: &Path) -> Vec<PathBuf> {
        let ModPlan { mods, refused, .. } = self.of(folder);
        mods.iter().map(|it| &it.path).chain(refused.iter().map(|it| &it.path)).cloned().collect()
    }

    /// What is wrong with a mod's manifest, its settings, or its place among the mods beside it.
    pub fn check_manifest(&mut self, path: &Path) -> Vec<Diagnostic> {
        let is_it = |other: &Path| match path.file_name() {
            Some(name) => other.file_name() == Some(name),
            None => other.canonicalize().ok() == path.canonicalize().ok(),
        };
        // A folder of mods that has a manifest is refused as a whole.
        let own =
            self.0.get(path).and_then(|it| it.refused.iter().find(|it| it.path == path)).cloned();
        let around = folder_around(path);
        let mut beside = self.of(&around).refused.iter().filter(|it| it.path != around);
        let refusal = beside.find(|it| is_it(&it.path)).or(own.as_ref()).map(|it| it.error.clone());
        let (warnings, error) = match ModFolder::open(path) {
            Ok(folder) => (folder.warnings, refusal),
            Err(error) => (Vec::new(), refusal.or(Some(error))),
        };
        warnings.into_iter().chain(error.iter().flat_map(Error::diagnostics).cloned()).collect()
    }
}

fn plan_of(folder: &Path) -> ModPlan {
    ModPlan::read(folder, None, |_| Ok(())).unwrap_or_default()
}

fn folder_around(path: &Path) -> PathBuf {
    match path.parent().filter(|_| path.file_name().is_some()) {
        Some(parent) if parent.as_os_str().is_empty() => PathBuf::from("."),
        Some(parent) => parent.to_owned(),
        None => path.join(".."),
    }
}

impl Mod {
    /// `manifest` is an absolute path, as `find_manifest` gives.
    pub fn open(manifest: &Path, game_compiler: &Compiler) -> Result<Self> {
        let path = manifest.parent().unwrap_or(manifest);
        let (folder, neighbours) = (ModFolder::open(path)?, plan_of(&folder_around(path)).mods);
        Ok(Self { folder, neighbours, game_compiler: game_compiler.clone() })
    }

    pub fn compiler_for(&self, folder: &ModFolder) -> Compiler {
        let mut compiler = self.game_compiler.clone();
        if let Some(dialect) = folder.manifest.dialect {
            compiler.set_dialect(dialect);
        }
        compiler
    }

    pub fn describe_settings(&self, api: &mut Api) {
        // `check` reports a name that a namespace lacks.
        let all = ApiItem::new(ApiKind::Namespace).with_doc("The mod's settings, from `mod.ron`.");
        api.globals.insert(SETTINGS.to_owned(), all);
        for name in self.folder.settings.keys() {
            api.globals.insert(format!("{SETTINGS}.{name}"), ApiItem::new(ApiKind::Constant));
        }
    }

    fn folders(&self) -> impl Iterator<Item = &ModFolder> {
        [&self.folder].into_iter().chain(&self.neighbours)
    }

    /// Which of these mods has a script, and its path there. One that is not on disk is this mod's.
    pub fn locate(&self, script: &str) -> (&ModFolder, String) {
        let real = real_path(Path::new(script)).unwrap_or_default();
        let found = self.folders().find_map(|folder| {
            let inside = real.strip_prefix(folder.path.canonicalize().ok()?).ok()?;
            Some((folder, inside.to_string_lossy().replace('\\', "/")))
        });
        found.unwrap_or((&self.folder, String::new()))
    }

    /// The file that the game would give to an `import` in this mod or in one beside it.
    pub fn resolve(&self, importer: &str, path: &[&str]) -> Result<String> {
        let (folder, importer) = self.locate(importer);
        let file = folder.resolve_import(&importer, path, &self.neighbours)?;
        let owner = self.folders().find(|it| it.manifest.id == file.id);
        let owner = owner.ok_or_else(|| Error::new("that mod is not installed"))?;
        let path = owner.path.join(&file.path);
        Ok(real_path(&path).unwrap_or(path).display().to_string())
    }

    /// The files that decide a mod's settings, whether or not they exist.
    pub fn settings_files(folder: &ModFolder) -> [PathBuf; 2] {
        let overrides = format!("{}.settings.ron", folder.manifest.id);
        [folder.path.join(Manifest::FILE_NAME), folder.path.with_file_name(overrides)]
    }

    /// Where an `import` that finds no file would find one.
    pub fn places_for(&self, importer: &str, path: &[&str]) -> Vec<PathBuf> {
        let (folder, inside) = self.locate(importer);
        match path {
            [id, rest @ ..] if folder.manifest.declares(id) => {
                let owner = self.folders().filter(|it| it.manifest.id == *id);
                owner.filter_map(|it| Some(it.path.join(module_path(rest).ok()?))).collect()
            }
            _ => module_path(path).map_or(Vec::new(), |file| {
                vec![
                    folder.path.join(Path::new(&inside).with_file_name(&file)),
                    folder.path.join(file),
                ]
            }),
        }
    }

    /// Whether an import is from a dependency that is not installed.
    pub fn is_absent(&self, path: &[&str]) -> bool {
        path.first().is_some_and(|id| {
            self.folder.manifest.declares(id)
                && self.neighbours.iter().all(|it| it.manifest.id != *id)
        })
    }
}
