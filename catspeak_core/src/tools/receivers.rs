//! What `self` may be in each function of a file.
//!
//! A plain call passes on the caller's `self`, so in a function that the top level calls,
//! `self.name` is the global `name`. Anywhere else it is a field of some object.

use std::collections::BTreeMap;

use super::index::{Index, Mention, Target, Usage};
use crate::api::Api;

/// A stretch of code with one `self`.
#[derive(Clone, Copy)]
pub(super) enum Body {
    TopLevel,
    /// A `with` block, or a function that is stored in a field.
    Method,
    /// A function that is assigned to the variable of this mention.
    Named(usize),
    /// A function that is made in the body `outer` and passed on.
    Anonymous {
        outer: usize,
    },
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Receiver {
    may_be_file: bool,
    may_be_object: bool,
}

impl Receiver {
    pub const FILE: Self = Self { may_be_file: true, may_be_object: false };
    pub const EITHER: Self = Self { may_be_file: true, may_be_object: true };
    const OBJECT: Self = Self { may_be_file: false, may_be_object: true };

    fn or(self, other: Self) -> Self {
        Self {
            may_be_file: self.may_be_file || other.may_be_file,
            may_be_object: self.may_be_object || other.may_be_object,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Node<'a> {
    Body(usize),
    Local(u32),
    Global(&'a str),
}

#[derive(Default)]
struct Flow<'a> {
    receivers: BTreeMap<Node<'a>, Receiver>,
    /// What each node passes its `self` to.
    callees: BTreeMap<Node<'a>, Vec<Node<'a>>>,
}

impl<'a> Flow<'a> {
    fn receiver(&self, node: Node<'a>) -> Receiver {
        self.receivers.get(&node).copied().unwrap_or_default()
    }

    fn link(&mut self, caller: Node<'a>, callee: Node<'a>) {
        self.callees.entry(caller).or_default().push(callee);
    }

    fn spread(&mut self, mut pending: Vec<(Node<'a>, Receiver)>) {
        while let Some((node, more)) = pending.pop() {
            let all = self.receiver(node).or(more);
            if self.receivers.insert(node, all) != Some(all) {
                pending.extend(self.callees.get(&node).into_iter().flatten().map(|&it| (it, all)));
            }
        }
    }
}

fn variable(mention: &Mention) -> Option<Node<'_>> {
    match &mention.target {
        Target::Local(id) => Some(Node::Local(*id)),
        Target::Global(name) => Some(Node::Global(name)),
        _ => None,
    }
}

/// One for each body.
pub(super) fn infer(bodies: &[Body], index: &Index, api: &Api) -> Vec<Receiver> {
    let from_outside = if api.self_type.is_some() { Receiver::OBJECT } else { Receiver::EITHER };
    let mut flow = Flow::default();
    let mut known: Vec<_> =
        api.callbacks.keys().map(|name| (Node::Global(name), from_outside)).collect();
    for (at, &body) in bodies.iter().enumerate() {
        let node = Node::Body(at);
        match body {
            Body::TopLevel => known.push((node, Receiver::FILE)),
            Body::Method => known.push((node, Receiver::OBJECT)),
            Body::Named(mention) => match variable(&index.mentions[mention]) {
                Some(variable) => flow.link(variable, node),
                None => known.push((node, Receiver::OBJECT)),
            },
            Body::Anonymous { outer } => {
                flow.link(Node::Body(outer), node);
                known.push((node, Receiver::OBJECT));
            }
        }
    }
    for mention in &index.mentions {
        let as_global = || index.field_of_self(mention).map(Node::Global);
        let Some(callee) = variable(mention).or_else(as_global) else { continue };
        if matches!(mention.usage, Usage::Called | Usage::Read) {
            flow.link(Node::Body(mention.body), callee);
        }
        // A function that is passed on may be called as it is, or be given to an object.
        if matches!(mention.usage, Usage::Constructed | Usage::Read) {
            known.push((callee, Receiver::OBJECT));
        }
    }
    flow.spread(known);

    // What nothing here calls is for the game or for an importer.
    let nodes = || (0..bodies.len()).map(Node::Body);
    let uncalled = nodes().filter(|&node| flow.receiver(node) == Receiver::default());
    flow.spread(uncalled.map(|node| (node, from_outside)).collect());
    nodes().map(|node| flow.receiver(node)).collect()
}
