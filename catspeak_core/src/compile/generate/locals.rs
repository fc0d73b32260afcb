//! Where variables live, and how they are declared, read and written.

use super::{Destination, Generator};
use crate::analysis::LocalId;
use crate::bytecode::{Constant, LocalKind, Op, Register, VariableName};
use crate::report::Span;
use crate::syntax::Symbol;
use crate::syntax::tree::{Expr, ExprKind, Import, Name};

#[derive(Clone, Copy)]
pub(super) enum Storage {
    Register(Register),
    /// The register holds a box.
    Shared(Register),
    /// The running closure holds the value itself, which is never assigned.
    Capture(usize),
    SharedCapture(usize),
    /// An index into the variables.
    Variable(u32),
}

impl Generator<'_> {
    /// A closure copies the locals that never change, and shares a box for the others.
    pub(super) fn is_shared(&self, id: LocalId) -> bool {
        let local = self.names.local(id);
        local.is_captured && (local.is_recursive || !local.assignments.is_empty())
    }

    pub(super) fn local_storage(&self, id: LocalId) -> Storage {
        match self.code.captures.iter().position(|&captured| captured == id) {
            Some(index) if self.is_shared(id) => Storage::SharedCapture(index),
            Some(index) => Storage::Capture(index),
            None => self.storage[id.0 as usize],
        }
    }

    pub(super) fn storage(&mut self, name: &Name) -> Storage {
        match self.names.binding(name) {
            Some(id) => self.local_storage(id),
            None => Storage::Variable(
                self.variables.index_of(VariableName { symbol: name.symbol, let_ordinal: None }),
            ),
        }
    }

    /// The register that already holds an expression's value, unless `later` may change it.
    pub(super) fn register_of(&self, expr: &Expr, later: Span) -> Option<Register> {
        let (name, is_other) = match &expr.ungrouped().kind {
            ExprKind::SelfValue => return Some(self.code.this),
            ExprKind::Name(name) => (name, false),
            ExprKind::Other(name) => (name, true),
            _ => return None,
        };
        let Some(id) = self.names.binding(name) else {
            return is_other.then(|| self.code.this.plus(1));
        };
        match self.local_storage(id) {
            Storage::Register(register) if !self.names.local(id).is_assigned_within(later) => {
                Some(register)
            }
            _ => None,
        }
    }

    pub(super) fn read_name(&mut self, expr: &Expr, to: Destination) {
        if let Some(register) = self.register_of(expr, Span::default()) {
            self.deliver(register, to);
        } else if let ExprKind::Name(name) | ExprKind::Other(name) = &expr.kind {
            let storage = self.storage(name);
            self.load(storage, name.span, to);
        }
    }

    pub(super) fn load(&mut self, storage: Storage, span: Span, to: Destination) {
        match storage {
            Storage::Register(register) => self.deliver(register, to),
            Storage::Shared(shared) => self.produce(Op::GetShared, to, |get| get.b(shared)),
            Storage::Capture(index) => self.produce(Op::GetCapture, to, |get| get.count_b(index)),
            Storage::SharedCapture(index) => {
                self.produce(Op::GetSharedCapture, to, |get| get.count_b(index))
            }
            Storage::Variable(index) => {
                self.produce(Op::GetVariable, to, |get| get.index(index).at(span))
            }
        }
    }

    pub(super) fn store(&mut self, storage: Storage, value: Register, span: Span) {
        match storage {
            Storage::Register(register) => self.code.copy(register, value),
            Storage::Shared(shared) => _ = self.code.emit(Op::SetShared).a(shared).b(value),
            Storage::SharedCapture(index) => {
                _ = self.code.emit(Op::SetSharedCapture).a(value).count_b(index)
            }
            Storage::Variable(index) => {
                _ = self.code.emit(Op::SetVariable).a(value).index(index).at(span)
            }
            Storage::Capture(_) => debug_assert!(false, "an assigned capture is shared"),
        }
    }

    /// Makes a register that holds a value into the home of a new local.
    pub(super) fn bind(&mut self, name: &Name, register: Register) {
        let Some(id) = self.names.binding(name) else { return };
        self.storage[id.0 as usize] = if self.is_shared(id) {
            self.code.emit(Op::NewShared).a(register).b(register).at(name.span);
            self.code.name_register(register, LocalKind::Shared(name.symbol));
            Storage::Shared(register)
        } else {
            self.code.name_register(register, LocalKind::Plain(name.symbol));
            Storage::Register(register)
        };
    }

    pub(super) fn declare_let(&mut self, name: &Name, value: Option<&Expr>) {
        self.declare(name, &|generator, to| match value {
            Some(value) => generator.named_value(name.symbol, None, value, to),
            None => generator.constant(Constant::Undefined, to),
        });
    }

    pub(super) fn import(&mut self, import: &Import) {
        let parts: Vec<_> = import.path.iter().map(|&part| self.symbols.text(part)).collect();
        let symbol = Symbol((self.symbols.count() + self.extra_symbols.len()) as u32);
        // A name cannot hold a space, though a raw one can hold `::`.
        self.extra_symbols.push(parts.join(" "));
        let path = self.constants.index_of(Constant::String(symbol));
        self.declare(&import.name, &|generator, to| {
            generator.produce(Op::Import, to, |load| load.index(path).at(import.path_span));
        });
    }

    fn declare(&mut self, name: &Name, initialise: &dyn Fn(&mut Self, Destination)) {
        let Some(id) = self.names.binding(name) else { return };
        let local = self.names.local(id);
        let register = self.code.take();
        let ordinal = local.is_top_level.then(|| {
            let count = self.let_ordinals.entry(name.symbol).or_default();
            std::mem::replace(count, *count + 1)
        });
        if local.is_captured && local.is_top_level {
            // It lives in the script, where a reload can keep it.
            let storage = Storage::Variable(
                self.variables.index_of(VariableName { symbol: name.symbol, let_ordinal: ordinal }),
            );
            self.storage[id.0 as usize] = storage;
            initialise(self, Destination::Scratch(register));
            self.store(storage, register, name.span);
            self.code.release(register);
        } else if local.is_recursive {
            self.constant(Constant::Undefined, Destination::Scratch(register));
            self.bind(name, register);
            let value = self.code.take();
            initialise(self, Destination::Scratch(value));
            self.store(Storage::Shared(register), value, name.span);
            self.code.release(value);
        } else {
            initialise(self, Destination::Scratch(register));
            self.bind(name, register);
        }
    }
}
