//! The way from a file's bytes to a program.

#[cfg(feature = "api")]
mod for_tools;

use std::sync::Arc;

use super::generate::generate;
use super::lasting::make_declarations_global;
use crate::analysis::Names;
use crate::bytecode::Program;
use crate::report::{Diagnostic, Error, ErrorKind, Result, Severity, size_in_words};
use crate::syntax::tree::Tree;
use crate::syntax::{Dialect, Input, Keywords, Token};

/// How deeply brackets and blocks may nest. Every pass over the tree fits a 1 MiB stack at this.
const MAX_NESTING: u32 = 128;
const DEFAULT_SOURCE_BYTES: usize = 4 << 20;
/// Keeps offsets within 32 bits, even when decoding triples the size.
const MAX_SOURCE_BYTES: usize = 256 << 20;
/// Two bytes of Avalanche can be a whole command, which takes far more to compile.
const AVALANCHE_WEIGHT: usize = 8;

/// Compiles scripts, with a game's own spelling of the keywords.
///
/// ```
/// # use catspeak_core::{Compiler, Engine};
/// let mut compiler = Compiler::new();
/// compiler.add_keyword("func", "fun")?;
/// let program = compiler.compile("mod.meow", "(func { 7 })()")?;
/// assert_eq!(Engine::new().run::<i32>(&program)?, 7);
/// # Ok::<(), catspeak_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Compiler {
    keywords: Keywords,
    dialect: Dialect,
    source_limit: usize,
    nesting_limit: u32,
    pub(crate) is_for_console: bool,
    /// Emits only the general instructions, to check the fused ones against.
    pub(crate) is_plain: bool,
}

impl Default for Compiler {
    fn default() -> Self {
        Self {
            keywords: Keywords::default(),
            dialect: Dialect::default(),
            source_limit: DEFAULT_SOURCE_BYTES,
            nesting_limit: MAX_NESTING,
            is_for_console: false,
            is_plain: false,
        }
    }
}

impl Compiler {
    /// A compiler for standard Catspeak 3.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the dialect of the files that do not choose their own, as [`Dialect`] describes.
    pub fn set_dialect(&mut self, dialect: Dialect) {
        self.dialect = dialect;
    }

    /// Sets the most bytes that a file may have, which bounds the time and memory of compiling
    /// it. The default is 4 MiB, and anything above 256 MiB means that. An Avalanche file may
    /// have an eighth as many.
    pub fn set_source_limit(&mut self, bytes: usize) {
        self.source_limit = bytes.min(MAX_SOURCE_BYTES);
    }

    /// Sets how deeply brackets and blocks may nest. The default is 128, which fits a 1 MiB
    /// stack, and anything above means that.
    pub fn set_nesting_limit(&mut self, depth: u32) {
        self.nesting_limit = depth.min(MAX_NESTING);
    }

    /// Adds `spelling` as another way to write the keyword `existing`.
    pub fn add_keyword(&mut self, spelling: &str, existing: &str) -> Result<()> {
        self.keywords.add(spelling, existing).map_err(Error::usage)
    }

    /// Makes a keyword an ordinary name. To rename one, add the new spelling first.
    pub fn remove_keyword(&mut self, spelling: &str) -> Result<()> {
        self.keywords.remove(spelling).map_err(Error::usage)
    }

    /// Compiles text, or a file's bytes as an editor saved them: UTF-8, UTF-16 with its mark, or
    /// Windows-1252, with any line ends. Errors show `name` as the file.
    pub fn compile(&self, name: &str, source: impl AsRef<[u8]>) -> Result<Program> {
        self.compile_and_lint(name, source.as_ref(), &mut |_, _, _| Vec::new())
    }

    /// Splits a file into its tokens, for people to look at. Comments are left out.
    pub fn tokens(&self, name: &str, source: impl AsRef<[u8]>) -> Result<Vec<Token>> {
        self.open(name, source.as_ref())?.0.tokens(&self.keywords)
    }

    pub(crate) fn is_unfinished(&self, name: &str, bytes: &[u8]) -> bool {
        self.open(name, bytes)
            .is_ok_and(|(input, _)| input.is_unfinished(&self.keywords, self.nesting_limit))
    }

    fn open(&self, name: &str, bytes: &[u8]) -> Result<(Input, Vec<Diagnostic>)> {
        let check = |limit: usize, kind: &str| {
            if bytes.len() <= limit {
                return Ok(());
            }
            let limit = size_in_words(limit);
            let message = format!("`{name}` is larger than the limit of {limit} for {kind}");
            Err(Error::of_kind(ErrorKind::Limit, message))
        };
        check(self.source_limit, "a script")?;
        let (input, diagnostics) = Input::open(name, bytes, self.dialect)?;
        if input.dialect == Dialect::Avalanche {
            check(self.source_limit / AVALANCHE_WEIGHT, "an Avalanche script")?;
        }
        Ok((input, diagnostics))
    }

    /// `lint` gives more warnings about a file that parses.
    pub(crate) fn compile_and_lint(
        &self,
        name: &str,
        bytes: &[u8],
        lint: &mut dyn FnMut(&Input, &Tree, &Names) -> Vec<Diagnostic>,
    ) -> Result<Program> {
        let (input, mut diagnostics) = self.open(name, bytes)?;
        let (mut tree, parse_diagnostics) = input.parse(&self.keywords, self.nesting_limit)?;
        diagnostics.extend(parse_diagnostics);
        Error::check_diagnostics(&mut diagnostics)?;
        if self.is_for_console {
            make_declarations_global(&mut tree);
        }

        let names = Names::resolve(&tree);
        diagnostics.extend(lint(&input, &tree, &names));
        let bytecode = generate(input, tree, &names, self.is_plain, &mut diagnostics);
        diagnostics.sort_by_key(|diagnostic| diagnostic.location().map(|place| place.span.start));
        Error::check_diagnostics(&mut diagnostics)?;
        debug_assert!(diagnostics.iter().all(|found| found.severity() == Severity::Warning));
        debug_assert_eq!(bytecode.verify(), Ok(()), "in\n{bytecode}");
        Ok(Program { bytecode: Arc::new(bytecode), warnings: diagnostics.into() })
    }
}

impl Program {
    /// Compiles with the standard keywords. See [`Compiler::compile`].
    pub fn compile(name: &str, source: impl AsRef<[u8]>) -> Result<Self> {
        Compiler::new().compile(name, source)
    }
}
