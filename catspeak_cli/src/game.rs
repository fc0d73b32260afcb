//! Finding and reading the API file of the game that a script is for.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use catspeak_core::{Analyzer, Api, ApiItem, ApiKind, Diagnostic, Result};

use crate::modules::read_file;
use crate::{Failure, assertions, output};

/// The nearest API file in the folder of a script, or in one above it.
pub fn find_api(script: &Path) -> Option<PathBuf> {
    find_above(script, Api::FILE_NAME)
}

/// The nearest file of that name in `start`, if that is a folder, or in a folder above it.
pub fn find_above(start: &Path, name: &str) -> Option<PathBuf> {
    let start = start.canonicalize().or_else(|_| std::path::absolute(start)).ok()?;
    start.ancestors().map(|folder| folder.join(name)).find(|file| file.is_file())
}

/// With no file, a game that adds nothing to the standard library.
pub fn read_api(file: Option<&Path>) -> Result<(Api, Vec<Diagnostic>)> {
    let Some(file) = file else { return Ok(Default::default()) };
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

/// What is known of one game.
#[derive(Clone)]
pub struct Game {
    pub scripts: Analyzer,
    /// Also knows the functions that `catspeak test` adds.
    tests: Analyzer,
}

impl Game {
    pub fn new(api: Api) -> Result<Self> {
        let mut with_assertions = api.clone();
        let assertions = assertions::DECLARATIONS.iter().map(|&(name, params, doc)| {
            (name.to_owned(), ApiItem::function(params.iter().copied()).with_doc(doc))
        });
        with_assertions.globals.extend(assertions);
        Ok(Self { scripts: Analyzer::new(api)?, tests: Analyzer::new(with_assertions)? })
    }

    pub fn with_compiler(self, compiler: catspeak_core::Compiler) -> Self {
        let scripts = self.scripts.with_compiler(compiler.clone());
        Self { scripts, tests: self.tests.with_compiler(compiler) }
    }

    /// The names of the `test_*` functions in a file, in order.
    pub fn tests_in(&self, name: &str, source: &[u8]) -> Vec<String> {
        let outline = self.scripts.open(name, source, None).outline();
        let functions = outline.iter().filter(|symbol| symbol.item().kind == ApiKind::Function);
        let names = functions.map(|symbol| symbol.name().to_owned());
        names.filter(|name| name.starts_with("test_")).collect()
    }

    pub fn analyzer_for(&self, name: &str, source: &[u8]) -> &Analyzer {
        if self.tests_in(name, source).is_empty() { &self.scripts } else { &self.tests }
    }
}

/// By API file, so that each is read once.
pub type Games = BTreeMap<Option<PathBuf>, Game>;
