//! Reading and assigning locals and globals.

use super::expressions::Goal;
use super::finding::{Problem, Subject};
use super::solver::Solver;
use super::store::{Origin, Value};
use crate::api::ApiKind;
use crate::report::Span;
use crate::syntax::Symbol;
use crate::syntax::tree::{Assign, Expr, ExprKind, Name, UnaryOp};
use crate::tools::catalog::{CellId, ItemId, Scope, Ty};

#[derive(Clone, Copy)]
pub(super) enum Global {
    Own(CellId),
    Api(ItemId),
    Undefined,
}

impl<'a> Solver<'a> {
    pub fn global(&mut self, symbol: Symbol) -> Global {
        if let Some(known) = self.globals[symbol.0 as usize] {
            return known;
        }
        let name = self.word(symbol);
        let global = match self.catalog.find(Scope::Globals, name) {
            Some(item) if self.catalog[item].declared.kind == ApiKind::Variable => {
                Global::Api(item)
            }
            item if self.names.is_assigned_global(symbol) => {
                // Until the assignment, the name is still the game's.
                if item.is_some_and(|item| self.catalog[item].is_function()) {
                    self.set_field(self.file.globals, name, Value::of(Ty::Function(None)));
                }
                Global::Own(self.field_cell(self.file.globals, name))
            }
            Some(item) => Global::Api(item),
            None if self.names.is_key(symbol) => {
                Global::Own(self.field_cell(self.file.globals, name))
            }
            None => Global::Undefined,
        };
        *self.globals[symbol.0 as usize].insert(global)
    }

    pub fn variable(&mut self, name: &Name) -> Value {
        let value = match self.names.binding(name) {
            Some(local) => self.read(self.local_cell(local), false),
            None => match self.global(name.symbol) {
                Global::Own(cell) => self.read(cell, true),
                Global::Api(item) => Value::of(self.catalog.value_of(item)),
                Global::Undefined => Value::ANY,
            },
        };
        self.note(name.span, value)
    }

    /// Gives a value to a local.
    pub fn bind(&mut self, name: &Name, value: Value) {
        if let Some(local) = self.names.binding(name) {
            self.write(self.local_cell(local), value);
            self.note_variable(name);
        }
    }

    pub fn note_variable(&mut self, name: &Name) {
        if self.types.is_some() {
            self.variable(name);
        }
    }

    pub fn declare(&mut self, name: &'a Name, value: Option<&'a Expr>) {
        let value = value.map_or(Value::UNDEFINED, |value| self.named_value(name, value));
        self.bind(name, value);
    }

    /// The value of an expression that is assigned to a variable.
    fn named_value(&mut self, name: &'a Name, expr: &'a Expr) -> Value {
        if let ExprKind::Function(function) = &expr.ungrouped().kind {
            let (id, word) = (self.function(function), self.word(name.symbol));
            self.store.functions[id.0 as usize].name = Some(word);
            self.units[function.id.0 as usize].variable = Some(name);
        }
        self.expr(expr, Goal::Used)
    }

    pub fn assign(&mut self, assign: &'a Assign) -> Value {
        match &assign.target.kind {
            ExprKind::Name(name) | ExprKind::Other(name) => self.assign_variable(name, assign),
            ExprKind::Access(base, steps) => self.assign_member(base, steps, assign),
            _ => _ = self.expr(&assign.value, Goal::Used),
        }
        if assign.gives_value { Value::ANY } else { Value::UNDEFINED }
    }

    fn assign_variable(&mut self, name: &'a Name, assign: &'a Assign) {
        let is_local = self.names.binding(name).is_some();
        if !is_local && let Global::Api(item) = self.global(name.symbol) {
            return self.assign_item(item, name.span, assign);
        }
        let value = match assign.op {
            None => self.named_value(name, &assign.value),
            Some(_) => {
                let old = self.variable(name);
                self.combined(old, assign)
            }
        };
        if is_local {
            return self.bind(name, value);
        }
        let (word, value) =
            (self.word(name.symbol), self.stored(Some(name.symbol), &assign.value, value));
        self.set_field(self.file.globals, word, value);
        self.note_variable(name);
        if let Ty::Function(Some(function)) = value.ty {
            self.offer(function, word);
        }
    }

    /// An assignment to something of the game's.
    pub fn assign_item(&mut self, item: ItemId, span: Span, assign: &'a Assign) {
        let entry = &self.catalog[item];
        if entry.declared.kind == ApiKind::ReadOnly {
            self.report(span, Problem::ReadOnly(item));
        }
        if assign.op.is_some() {
            self.combined(Value::of(self.catalog.value_of(item)), assign);
        } else if entry.is_function() {
            self.expr(&assign.value, Goal::Used);
        } else {
            self.expr(&assign.value, Goal::Fit(entry.gives, Subject::Item(item)));
        }
    }

    /// What a field, a global or an array holds when it is given the value of `expr`.
    pub fn stored(&mut self, name: Option<Symbol>, expr: &Expr, value: Value) -> Value {
        if self.is_vector_view(value) && !value.is_guess {
            self.stored_view(name, expr);
        }
        match &expr.kind {
            ExprKind::Struct(fields) => fields.iter().for_each(|it| self.keep_view(&it.value)),
            ExprKind::Array(items) => items.iter().for_each(|item| self.keep_view(item)),
            _ => {}
        }
        self.held(expr, value)
    }

    /// A part of a literal that has turned out to be stored.
    fn keep_view(&mut self, part: &Expr) {
        if self.views_in_literals.contains(&part.span.start) {
            self.stored_view(None, part);
        }
    }

    fn stored_view(&mut self, name: Option<Symbol>, expr: &Expr) {
        let is_path = matches!(expr.kind, ExprKind::Name(_) | ExprKind::Access(..));
        self.report(expr.span, Problem::StoredView { name, is_path });
    }

    /// What a literal holds when it is given the value of `expr`.
    pub fn part_of_literal(&mut self, expr: &Expr, value: Value) -> Value {
        if self.is_vector_view(value) && !value.is_guess {
            self.views_in_literals.insert(expr.span.start);
        } else if !self.views_in_literals.is_empty() {
            self.views_in_literals.remove(&expr.span.start);
        }
        self.held(expr, value).widened()
    }

    /// The same, where it is not known that the value will last.
    pub fn held(&self, expr: &Expr, value: Value) -> Value {
        // These often stand for "none yet", until another script puts something else there.
        let is_placeholder = match &expr.ungrouped().kind {
            ExprKind::Number(number) => *number == 0.0,
            ExprKind::Bool(_) | ExprKind::Unary(UnaryOp::Negate, _) => {
                value.ty.as_object().is_none()
            }
            ExprKind::String(text) => self.tree.symbols.bytes(*text).is_empty(),
            _ => false,
        };
        let origin = if self.is_vector_view(value) { Origin::Plain } else { value.origin };
        Value { ty: value.ty, origin, is_guess: value.is_guess || is_placeholder }
    }
}
