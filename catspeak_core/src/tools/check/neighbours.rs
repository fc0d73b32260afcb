//! What a game's other scripts say about the names that they share. Each answer is worked out when
//! it is first needed, which for most files is never.

use std::sync::OnceLock;

use foldhash::{HashMap, HashSet};

use crate::analysis::Names;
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
    /// The fields, the keys, the strings and the globals.
    assigned: HashSet<Box<[u8]>>,
    /// What some script names without defining it.
    used: HashSet<Box<[u8]>>,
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
                let names = Names::resolve(&tree);
                for symbol in (0..tree.symbols.count() as u32).map(Symbol) {
                    let text = tree.symbols.bytes(symbol);
                    if names.is_key(symbol) || names.is_assigned_global(symbol) {
                        words.assigned.insert(text.into());
                    }
                    if !names.is_assigned_global(symbol) {
                        words.used.insert(text.into());
                    }
                }
            }
            words
        })
    }

    pub(super) fn assign(&self, compiler: &Compiler, name: &str) -> bool {
        self.words(compiler).assigned.contains(name.as_bytes())
    }

    pub(super) fn call(&self, compiler: &Compiler, name: &str) -> bool {
        self.words(compiler).used.contains(name.as_bytes())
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
