//! What `catspeak check`, `fmt` and `lsp` know about a script that is not running.

mod calls;
mod cursor;
mod document;
mod format;
mod index;
mod receivers;
mod rename;
mod symbol;
mod walk;

pub use document::Document;
pub use symbol::Symbol;

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::api::{Api, ApiItem, ApiKind, standard_library};
use crate::compile::Compiler;
use crate::report::{Diagnostic, Result};

/// How deeply namespaces are implied. Each costs a copy of the start of the name.
const MOST_NAMESPACES: usize = 8;

const CONTEXTUAL_KEYWORDS: [&str; 4] = ["as", "case", "import", "in"];

/// Checks, formats and explains scripts for one game. It runs nothing. Clones are cheap.
///
/// ```
/// use catspeak_core::{Analyzer, Api, ApiItem};
///
/// let mut api = Api::default();
/// api.globals.insert("roll".into(), ApiItem::function(["sides"]));
/// let analyzer = Analyzer::new(api)?;
///
/// let found = analyzer.check("dice.meow", "roll()");
/// assert_eq!(found[0].message(), "`roll` takes 1 argument, but is given 0");
/// assert_eq!(analyzer.format("dice.meow", "x=roll( 6 )")?, b"x = roll(6)\n");
/// # Ok::<(), catspeak_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Analyzer {
    /// With the standard library among its globals.
    api: Arc<Api>,
    compiler: Compiler,
}

impl Analyzer {
    /// Fails if the API's keywords are not valid.
    pub fn new(mut api: Api) -> Result<Self> {
        // A file that was written by hand may leave out the namespaces of its dotted names.
        let paths = api.globals.keys().flat_map(|name| {
            name.match_indices('.').map(|(at, _)| &name[..at]).take(MOST_NAMESPACES)
        });
        for path in paths.map(str::to_owned).collect::<Vec<_>>() {
            api.globals.entry(path).or_insert(ApiItem::new(ApiKind::Namespace));
        }
        for (name, item) in standard_library() {
            if !api.removed_library.iter().any(|removed| removed == name) {
                api.globals.entry(name.to_owned()).or_insert(item);
            }
        }
        Ok(Self { compiler: api.compiler()?, api: Arc::new(api) })
    }

    /// Reads scripts as this compiler does, whatever keywords the API names.
    #[must_use]
    pub fn with_compiler(self, compiler: Compiler) -> Self {
        Self { compiler, ..self }
    }

    /// What [`Engine::check`](crate::Engine::check) finds, and calls of the game's or the
    /// library's functions with too few or too many arguments.
    pub fn check(&self, name: &str, source: impl AsRef<[u8]>) -> Vec<Diagnostic> {
        let names = self.api.globals.keys().map(String::as_str);
        let registered: Vec<_> = names.filter(|name| !name.contains('.')).collect();
        match self.compiler.compile_and_lint(name, source.as_ref(), Some(&registered)) {
            Ok(program) => {
                let mut found = program.warnings().to_vec();
                found.extend(calls::check(&Document::new(self, name, source.as_ref())));
                in_source_order(found)
            }
            Err(error) => in_source_order(error.diagnostics().cloned().collect()),
        }
    }

    /// A Catspeak 3 file with standard indentation and spacing, in the same encoding and with the
    /// same line ends. Its line breaks and comments stay. A file with errors is refused.
    pub fn format(&self, name: &str, source: impl AsRef<[u8]>) -> Result<Vec<u8>> {
        format::format(&self.compiler, name, source.as_ref())
    }

    /// Reads a file, however broken, to answer an editor's questions.
    pub fn open(&self, name: &str, source: impl AsRef<[u8]>) -> Document {
        Document::new(self, name, source.as_ref())
    }

    /// The keywords of this game's Catspeak 3, with the words that are keywords only in places.
    pub fn keywords(&self) -> impl Iterator<Item = &str> {
        self.compiler.keywords().spellings().chain(CONTEXTUAL_KEYWORDS)
    }

    fn members_of_type(&self, type_name: &str) -> Option<&BTreeMap<String, ApiItem>> {
        self.api.types.get(type_name)
    }
}

fn in_source_order(mut found: Vec<Diagnostic>) -> Vec<Diagnostic> {
    found.sort_by_key(|diagnostic| diagnostic.location().map(|place| place.span.start));
    found
}
