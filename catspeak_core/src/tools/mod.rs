//! What `catspeak check`, `fmt` and `lsp` know about a script that is not running.

mod catalog;
mod check;
mod cursor;
mod document;
mod format;
mod index;
mod infer;
mod members;
mod receivers;
mod rename;
mod symbol;
mod walk;

pub use check::Checker;
pub use document::Document;
pub use symbol::Symbol;

use std::sync::{Arc, OnceLock};

use self::catalog::{Catalog, add_library, add_vectors};
use self::check::{Neighbours, NoModules};
use crate::api::{Api, ApiItem, ApiKind};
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
    vectors: Arc<[&'static str]>,
    /// Formatting needs none of it.
    game: Arc<OnceLock<Game>>,
    neighbours: Arc<Neighbours>,
    compiler: Compiler,
}

struct Game {
    catalog: Arc<Catalog>,
    /// Sorted.
    global_names: Vec<String>,
}

impl std::fmt::Debug for Game {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Game").finish_non_exhaustive()
    }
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
        add_library(&mut api);
        let (vectors, compiler) = (add_vectors(&mut api).into(), api.compiler()?);
        let (game, neighbours) = Default::default();
        Ok(Self { api: Arc::new(api), vectors, game, neighbours, compiler })
    }

    /// Reads scripts as this compiler does, whatever keywords the API names.
    #[must_use]
    pub fn with_compiler(self, compiler: Compiler) -> Self {
        Self { compiler, ..self }
    }

    /// Tells it of the game's other scripts, which may define components, assign fields and call
    /// functions. `read` gives each one's name and bytes, and is called at most once.
    ///
    /// With `are_all`, no further script runs in the game, so a component that none of them defines
    /// is reported even if it is not nearly another's name.
    #[must_use]
    pub fn with_scripts(
        self,
        are_all: bool,
        read: impl Fn() -> Vec<(String, Vec<u8>)> + Send + Sync + 'static,
    ) -> Self {
        Self { neighbours: Arc::new(Neighbours::new(read, are_all)), ..self }
    }

    /// What [`Engine::check`](crate::Engine::check) finds, and the mistakes that the game's types
    /// show, such as an unknown field or a wrong argument. Nothing is known of the file's imports.
    pub fn check(&self, name: &str, source: impl AsRef<[u8]>) -> Vec<Diagnostic> {
        self.checker().check(name, source, &mut NoModules)
    }

    /// For checking files together with their imports.
    pub fn checker(&self) -> Checker {
        Checker::new(self)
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

    fn game(&self) -> &Game {
        self.game.get_or_init(|| Game {
            catalog: Arc::new(Catalog::new(&self.api, &self.vectors)),
            global_names: self.api.globals.keys().filter(|it| !it.contains('.')).cloned().collect(),
        })
    }
}
