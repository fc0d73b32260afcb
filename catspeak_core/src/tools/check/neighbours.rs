//! What a game's other scripts say about the names that they share. Each answer is worked out when
//! it is first needed, which for most files is never.

use std::sync::OnceLock;

use foldhash::{HashMap, HashSet};

use super::field_uses::field_uses;
use crate::compile::Compiler;
use crate::syntax::{Symbol, decode};

/// Each has its name.
type Scripts = Vec<(String, Vec<u8>)>;

#[derive(Default)]
pub(in crate::tools) struct Neighbours {
    read: Option<Box<dyn Fn() -> Scripts + Send + Sync>>,
    /// No other script runs in the game.
    pub are_all: bool,
    scripts: OnceLock<Scripts>,
    components: OnceLock<HashMap<String, Vec<Definer>>>,
    words: OnceLock<Words>,
}

pub(super) struct Definer {
    pub script: usize,
    pub has_fields: bool,
}

#[derive(Default)]
struct Words {
    given: HashSet<Box<[u8]>>,
    read: HashSet<Box<[u8]>>,
}

impl Neighbours {
    pub fn new(read: impl Fn() -> Scripts + Send + Sync + 'static, are_all: bool) -> Self {
        Self { read: Some(Box::new(read)), are_all, ..Self::default() }
    }

    fn scripts(&self) -> &Scripts {
        self.scripts.get_or_init(|| self.read.as_ref().map(|read| read()).unwrap_or_default())
    }

    pub(super) fn script(&self, index: usize) -> (&str, &[u8]) {
        let (name, bytes) = &self.scripts()[index];
        (name, bytes)
    }

    /// `function` is the one that defines a component.
    pub(super) fn components(&self, function: &str) -> &HashMap<String, Vec<Definer>> {
        self.components.get_or_init(|| {
            let mut all = HashMap::<String, Vec<_>>::default();
            for (script, (name, bytes)) in self.scripts().iter().enumerate() {
                for (name, has_fields) in definitions_in(decode(name, bytes).0.text(), function) {
                    all.entry(name.to_owned()).or_default().push(Definer { script, has_fields });
                }
            }
            all
        })
    }

    pub(super) fn definers(&self, function: &str, name: &str) -> &[Definer] {
        self.components(function).get(name).map_or(&[], Vec::as_slice)
    }

    fn words(&self, compiler: &Compiler) -> &Words {
        self.words.get_or_init(|| {
            let mut words = Words::default();
            for (name, bytes) in self.scripts() {
                let tree = compiler.parse_leniently(name, bytes).tree;
                for (symbol, it) in (0..).map(Symbol).zip(field_uses(&tree)) {
                    let text = || tree.symbols.bytes(symbol).into();
                    words.given.extend(it.is_given.then(text));
                    words.read.extend(it.is_read.then(text));
                }
            }
            words
        })
    }

    /// Whether any gives a value to a field of this name.
    pub(super) fn give(&self, compiler: &Compiler, name: &str) -> bool {
        self.words(compiler).given.contains(name.as_bytes())
    }

    pub(super) fn read(&self, compiler: &Compiler, name: &str) -> bool {
        self.words(compiler).read.contains(name.as_bytes())
    }
}

impl std::fmt::Debug for Neighbours {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Neighbours").finish_non_exhaustive()
    }
}

/// Each `component("Name"` in a text, and whether more arguments follow. It is far quicker than
/// parsing, and one that is in a comment only makes the checker read a file for nothing.
pub(super) fn definitions_in<'a>(
    text: &'a str,
    function: &'a str,
) -> impl Iterator<Item = (&'a str, bool)> {
    memchr::memmem::find_iter(text.as_bytes(), function).filter_map(move |at| {
        let arguments = text.get(at + function.len()..)?.trim_start().strip_prefix('(')?;
        let (name, rest) = arguments.trim_start().strip_prefix('"')?.split_once('"')?;
        Some((name, !rest.trim_start().starts_with(')')))
    })
}
