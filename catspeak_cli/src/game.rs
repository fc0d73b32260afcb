//! Finding and reading the API file of the game that a script is for.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use catspeak_core::{
    Analyzer, Api, ApiItem, ApiKind, Checker, Compiler, Diagnostic, Engine, Manifest, Result,
};

use crate::imports::Imports;
use crate::mods::{Mod, SETTINGS};
use crate::modules::read_file;
use crate::neighbours::Neighbours;
use crate::search::split_at_zip;
use crate::{Failure, assertions, output};

/// The nearest API file in the folder of a script, or in one above it.
pub fn find_api(script: &Path) -> Option<PathBuf> {
    find_above(script, Api::FILE_NAME)
}

/// The manifest of the mod that a script is in. A linked mod stays where its link is, because the
/// game looks there for its settings and its dependencies.
pub fn find_manifest(script: &Path) -> Option<PathBuf> {
    if let Some((zip, _)) = split_at_zip(script) {
        return Some(std::path::absolute(zip).ok()?.join(Manifest::FILE_NAME));
    }
    let real = find_above(script, Manifest::FILE_NAME)?;
    let is_same = |file: &PathBuf| file.canonicalize().ok() == real.canonicalize().ok();
    let as_given = std::path::absolute(script).ok()?;
    let folders = as_given.ancestors().filter(|folder| folder.file_name().is_some());
    let found = folders.map(|folder| folder.join(Manifest::FILE_NAME)).find(is_same);
    Some(found.unwrap_or(real))
}

/// The nearest file of that name in `start`, if that is a folder, or in a folder above it.
fn find_above(start: &Path, name: &str) -> Option<PathBuf> {
    let start = start.canonicalize().or_else(|_| std::path::absolute(start)).ok()?;
    start.ancestors().map(|folder| folder.join(name)).find(|file| file.is_file())
}

/// With no file, it is what `catspeak run` has: the standard library, and vectors.
pub fn read_api(file: Option<&Path>) -> Result<(Api, Vec<Diagnostic>)> {
    let Some(file) = file else {
        let mut engine = Engine::new();
        engine.enable_vectors();
        return Ok((engine.api(), Vec::new()));
    };
    Api::from_ron(&file.display().to_string(), read_file(file)?)
}

/// Shows what is wrong with an API file.
pub fn reported(read: Result<(Api, Vec<Diagnostic>)>) -> Result<Api, Failure> {
    let (api, warnings) = read.map_err(|error| {
        output::error(&error);
        Failure::ApiFile
    })?;
    warnings.iter().for_each(output::diagnostic);
    Ok(api)
}

/// The files that say how a script is to be read. Scripts with the same ones share a [`Game`].
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Surroundings {
    pub api_file: Option<PathBuf>,
    pub manifest: Option<PathBuf>,
}

/// One game, as the scripts of one mod see it, or as those of none do.
pub struct Game {
    pub compiler: Compiler,
    pub scripts: Analyzer,
    /// Also knows the functions that `catspeak test` adds.
    tests: Analyzer,
    /// An error if the manifest or the settings are broken.
    pub owner: Result<Option<Arc<Mod>>>,
    /// By a script's neighbours, and whether it has tests.
    folders: RefCell<BTreeMap<(Neighbours, bool), (Analyzer, Checker)>>,
}

impl Game {
    pub fn new(mut api: Api, mut compiler: Compiler, manifest: Option<&Path>) -> Result<Self> {
        let owner = manifest.map(|it| Mod::open(it, &compiler).map(Arc::new)).transpose();
        match &owner {
            Ok(Some(owner)) => {
                compiler = owner.compiler_for(&owner.folder);
                owner.describe_settings(&mut api);
            }
            Ok(None) => {}
            // The fault is the manifest's, and not that of each script that reads a setting.
            Err(_) => _ = api.globals.insert(SETTINGS.to_owned(), ApiItem::new(ApiKind::Constant)),
        }
        let mut with_assertions = api.clone();
        let assertions = assertions::DECLARATIONS.iter().map(|&(name, params, doc)| {
            (name.to_owned(), ApiItem::function(params.iter().copied()).with_doc(doc))
        });
        with_assertions.globals.extend(assertions);
        let scripts = Analyzer::new(api)?.with_compiler(compiler.clone());
        let tests = Analyzer::new(with_assertions)?.with_compiler(compiler.clone());
        Ok(Self { compiler, scripts, tests, owner, folders: RefCell::default() })
    }

    /// Each module is read once, however many scripts import it.
    pub fn check(&self, name: &str, source: &[u8]) -> Vec<Diagnostic> {
        let imports = &mut self.imports(BTreeMap::new());
        self.with_folder(name, source, |_, checker| checker.check(name, source, imports))
    }

    /// `unsaved` has an editor's texts, by real path.
    pub fn check_while_editing(
        &self,
        name: &str,
        source: &[u8],
        unsaved: BTreeMap<PathBuf, String>,
    ) -> Vec<Diagnostic> {
        self.analyzer_for(name, source).checker().check(name, source, &mut self.imports(unsaved))
    }

    fn imports(&self, unsaved: BTreeMap<PathBuf, String>) -> Imports {
        Imports { owner: self.owner.as_ref().cloned().map_err(drop), unsaved }
    }

    /// After a script has changed on disk.
    pub fn forget_scripts(&self) {
        self.folders.take();
    }

    /// The names of the `test_*` functions in a file, in order.
    pub fn tests_in(&self, name: &str, source: &[u8]) -> Vec<String> {
        let outline = self.scripts.open(name, source).outline();
        let functions = outline.iter().filter(|symbol| symbol.item().kind == ApiKind::Function);
        let names = functions.map(|symbol| symbol.name().to_owned());
        names.filter(|name| name.starts_with("test_")).collect()
    }

    pub fn analyzer_for(&self, name: &str, source: &[u8]) -> Analyzer {
        self.with_folder(name, source, |analyzer, _| analyzer.clone())
    }

    fn with_folder<T>(
        &self,
        name: &str,
        source: &[u8],
        work: impl FnOnce(&Analyzer, &mut Checker) -> T,
    ) -> T {
        let has_tests = may_have_tests(source) && !self.tests_in(name, source).is_empty();
        let owner = match &self.owner {
            Ok(owner) => owner.as_ref().map(|it| &*it.folder.path),
            Err(_) => Path::new(name).parent(),
        };
        let (neighbours, mut folders) =
            (Neighbours::of(Path::new(name), owner), self.folders.borrow_mut());
        let (analyzer, checker) =
            folders.entry((neighbours.clone(), has_tests)).or_insert_with(|| {
                let plain = if has_tests { &self.tests } else { &self.scripts };
                let analyzer =
                    plain.clone().with_scripts(neighbours.are_all(), move || neighbours.read());
                (analyzer.clone(), analyzer.checker())
            });
        work(analyzer, checker)
    }
}

/// It saves reading most files twice. One with a zero byte may be in UTF-16.
fn may_have_tests(source: &[u8]) -> bool {
    let text = String::from_utf8_lossy(source);
    let starts_word = |at| !text[..at].ends_with(|last: char| last.is_ascii_alphanumeric());
    text.contains('\0') || text.match_indices("test_").any(|(at, _)| starts_word(at))
}

/// So that each file is read, and its warnings are shown, once.
#[derive(Default)]
pub struct Games {
    pub apis: BTreeMap<Option<PathBuf>, Api>,
    pub known: BTreeMap<Surroundings, Game>,
}
