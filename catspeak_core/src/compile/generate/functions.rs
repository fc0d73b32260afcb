//! Functions and their captures.

use super::locals::Storage;
use super::{Builder, Destination, Generator};
use crate::analysis::FunctionKey;
use crate::bytecode::{Capture, FunctionCode, MAX_CAPTURES, Op};
use crate::report::Span;
use crate::syntax::Symbol;
use crate::syntax::tree::{Block, Expr, Function};

impl Generator<'_> {
    pub(super) fn top_level(&mut self, body: &Block) {
        self.functions.push(FunctionCode::default());
        let identity = self.identities.functions[0];
        self.outline.push(identity.key);
        self.statements(body, Destination::Return, |_| true);
        let code = self.finish_function(Builder::new(0), Span::default());
        self.functions[0] = FunctionCode { own_text: identity.own_text, ..code };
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
        let outer = self.naming.replace((name, value.ungrouped().span));
        self.trail.push((owner, name));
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
        let identity = self.identities.functions[function.id.0 as usize];
        self.outline.push(FunctionKey { parent: self.code.index, ..identity.key });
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
        let name = naming.filter(|&(_, value)| value == span).map(|(name, _)| name);
        let describe = |&id| Capture {
            name: self.symbols.text(self.names.local(id).name.symbol).into(),
            is_shared: self.is_shared(id),
            is_private: self.names.local(id).capturers == 1,
        };
        self.functions[index as usize] = FunctionCode {
            name,
            head,
            key: index as usize,
            own_text: identity.own_text,
            path: self.function_path(name.is_some()),
            parameter_count: function.parameters.len() as u16,
            has_rest: function.rest.is_some(),
            captures: captures.iter().map(describe).collect(),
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
}
