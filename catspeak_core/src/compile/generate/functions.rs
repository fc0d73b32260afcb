//! Functions, their captures, and the identity that lets a reload recognise them.

use std::hash::{BuildHasher, Hash};

use foldhash::HashMap;
use foldhash::quality::FixedState;

use super::locals::Storage;
use super::{Builder, Destination, Generator};
use crate::bytecode::{FunctionCode, MAX_CAPTURES, Op};
use crate::report::Span;
use crate::syntax::Symbol;
use crate::syntax::tree::{Block, Expr, Function};

/// The assignments and struct keys that surround the expression being compiled.
#[derive(Clone, Copy, Default)]
pub(super) struct Naming {
    /// A hash of their names, back to the start of the function.
    path: u64,
    /// The innermost name, and the value that it is given to.
    innermost: Option<(Symbol, Span)>,
}

/// Where a function stands in its file, in terms that most edits leave alone.
#[derive(Clone, Copy, Default)]
pub(super) struct Lineage {
    parent: u32,
    path: u64,
    /// A hash of the names of its captures.
    captures: u64,
}

fn hash(value: impl Hash) -> u64 {
    FixedState::default().hash_one(value)
}

impl Generator<'_> {
    pub(super) fn top_level(&mut self, body: &Block) {
        self.functions.push(FunctionCode::default());
        self.lineages.push(Lineage::default());
        self.block(body, Destination::Return);
        self.functions[0] = self.finish_function(Builder::new(0), Span::default());
        self.assign_identities();
        self.tell_paths_apart();
    }

    /// Emits a value that is given to a variable, or to a field of `owner`.
    pub(super) fn named_value(
        &mut self,
        name: Symbol,
        owner: Option<Span>,
        value: &Expr,
        to: Destination,
    ) {
        let outer = self.naming;
        self.trail.push((owner, name));
        let owner = owner.map(|owner| self.source.slice(owner));
        self.naming = Naming {
            path: hash((outer.path, owner, self.symbols.bytes(name))),
            innermost: Some((name, value.ungrouped().span)),
        };
        self.expr(value, to);
        self.naming = outer;
        self.trail.pop();
    }

    pub(super) fn function(&mut self, function: &Function, span: Span, to: Destination) {
        let head = Span { end: function.body.span.start + 1, ..span };
        let mut captures = self.names.captures(function.id).to_vec();
        if captures.len() > MAX_CAPTURES {
            let message =
                format!("this function uses more than {MAX_CAPTURES} variables from around it");
            return self.error(message, head, "keep some of them in a struct or an array");
        }
        // Sorted, so that an edit which only reorders their uses keeps the closures' layout.
        let name_of = |id| self.symbols.bytes(self.names.local(id).name.symbol);
        captures.sort_by_key(|&id| name_of(id));
        self.lineages.push(Lineage {
            parent: self.code.index,
            path: self.naming.path,
            captures: captures.iter().fold(0, |earlier, &id| hash((earlier, name_of(id)))),
        });
        let index = self.functions.len() as u32;
        self.functions.push(FunctionCode::default());

        let naming = std::mem::take(&mut self.naming);
        let outer = std::mem::replace(&mut self.code, Builder::new(index));
        self.code.captures.clone_from(&captures);
        for parameter in function.parameters.iter().chain(&function.rest) {
            let register = self.code.take();
            self.bind(parameter, register);
        }
        self.block(&function.body, Destination::Return);
        self.naming = naming;
        let name = naming.innermost.filter(|&(_, value)| value == span).map(|(name, _)| name);
        self.functions[index as usize] = FunctionCode {
            name,
            path: self.function_path(name.is_some()),
            parameter_count: function.parameters.len() as u16,
            has_rest: function.rest.is_some(),
            captures: captures.iter().map(|&id| self.is_shared(id)).collect(),
            ..self.finish_function(outer, head)
        };

        if captures.is_empty() && self.code.index == 0 && self.code.loop_depth == 0 {
            return self.produce(Op::LoadFunction, to, |load| load.index(index));
        }
        let first = self.code.first_free();
        for &id in &captures {
            let slot = self.code.take();
            match self.local_storage(id) {
                Storage::Register(held) | Storage::Shared(held) => self.code.copy(slot, held),
                Storage::Capture(held) | Storage::SharedCapture(held) => {
                    self.code.emit(Op::GetCapture).a(slot).count_b(held);
                }
                Storage::Variable(_) => debug_assert!(false, "a variable is not captured"),
            }
        }
        self.produce(Op::NewClosure, to, |new| {
            new.b(first).count_c(captures.len()).index(index).at(head)
        });
    }

    fn finish_function(&mut self, outer: Builder, head: Span) -> FunctionCode {
        std::mem::replace(&mut self.code, outer).finish().unwrap_or_else(|limit| {
            self.error(
                format!("this code needs more than {limit}"),
                head,
                "split it into smaller functions",
            );
            FunctionCode::default()
        })
    }

    /// Functions with the same path are told apart by their order. Their number counts too, so
    /// that adding one gives none of the others a neighbour's code.
    fn assign_identities(&mut self) {
        let mut counts = HashMap::<(u32, u64), u32>::default();
        let count_one = |lineage: &Lineage| {
            let count = counts.entry((lineage.parent, lineage.path)).or_default();
            std::mem::replace(count, *count + 1)
        };
        let ordinals: Vec<u32> = self.lineages[1..].iter().map(count_one).collect();
        let mut places = vec![0];
        for ((lineage, ordinal), function) in
            self.lineages[1..].iter().zip(ordinals).zip(&mut self.functions[1..])
        {
            let count = counts[&(lineage.parent, lineage.path)];
            let place = hash((places[lineage.parent as usize], lineage.path, ordinal, count));
            places.push(place);
            function.identity = hash((place, lineage.captures, &function.captures));
        }
    }
}
