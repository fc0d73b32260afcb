//! A file's definitions and the places that mention them.

use std::collections::BTreeMap;

use super::receivers::{self, Receiver};
use super::walk;
use crate::analysis::Names;
use crate::api::{Api, ApiItem};
use crate::report::Span;
use crate::syntax::tree::Tree;

#[derive(Default)]
pub(super) struct Index {
    /// By `LocalId`, in the order of their declarations.
    pub locals: BTreeMap<u32, Definition>,
    pub globals: BTreeMap<String, Definition>,
    /// What is assigned to `self.name` where `self` is not the file.
    pub fields: BTreeMap<String, Definition>,
    /// Each comes after the one that it is a member of.
    pub mentions: Vec<Mention>,
    /// What `self` is, by body.
    pub receivers: Vec<Receiver>,
}

pub(super) struct Definition {
    pub name: String,
    pub span: Span,
    pub extent: Span,
    /// Where it can be named, if it is a local.
    pub scope: Span,
    pub is_top_level: bool,
    pub item: ApiItem,
    /// The path, if it is an import.
    pub module: Option<Vec<String>>,
}

pub(super) struct Mention {
    pub span: Span,
    pub target: Target,
    pub form: Form,
    pub usage: Usage,
    /// The top level, function or `with` block that it is in.
    pub body: usize,
}

#[derive(Clone, Copy)]
pub(super) enum Usage {
    Read,
    Assigned,
    Called,
    Constructed,
}

pub(super) enum Target {
    Local(u32),
    Global(String),
    This,
    /// With the mention that it directly follows, if there is one.
    Member(Option<usize>, String),
    Module(Vec<String>),
}

/// The forms in which one word has two meanings.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Form {
    Plain,
    /// `{ name }`
    Shorthand,
    /// `import a::name`
    ImportPath,
}

impl Index {
    pub fn new(tree: &Tree, names: &Names, api: &Api) -> Self {
        let walk = |receivers| walk::gather(tree, names, receivers);
        // Only the whole file tells which functions have the file as their `self`.
        let (index, bodies) = walk(vec![Receiver::FILE]);
        let receivers = receivers::infer(&bodies, &index, api);
        match receivers[1..].contains(&Receiver::FILE) {
            true => walk(receivers).0,
            false => Self { receivers, ..index },
        }
    }

    /// The name in `self.name`.
    pub fn field_of_self<'a>(&self, mention: &'a Mention) -> Option<&'a str> {
        let Target::Member(owner, name) = &mention.target else { return None };
        matches!(self.mentions[(*owner)?].target, Target::This).then_some(name)
    }

    /// The name in a `self.name` that is a global in some calls and a field in others.
    pub fn possible_global<'a>(&self, mention: &'a Mention) -> Option<&'a str> {
        self.field_of_self(mention).filter(|_| self.receivers[mention.body] == Receiver::EITHER)
    }
}
