//! Calls of a script's own functions, and what a function's body asks of its parameters.

use super::expressions::Goal;
use super::finding::{Callee, Problem, Subject};
use super::solver::{Reach, Solver};
use super::store::{Parameter, Value};
use crate::analysis::LocalKind;
use crate::report::Span;
use crate::syntax::tree::{Expr, ExprKind};
use crate::tools::catalog::{FormId, FunctionId, Ty, Word};

impl<'a> Solver<'a> {
    /// Tells a function of one of its callers' arguments.
    pub fn feed(&mut self, function: FunctionId, position: usize, value: Value) {
        if let Some(parameter) = self.store.function(function).parameters.get(position) {
            self.write(parameter.cell, value.widened());
        }
    }

    pub fn feed_rest(&mut self, function: FunctionId, first: usize, value: Value) {
        for position in first..self.store.function(function).parameters.len() {
            self.feed(function, position, value);
        }
    }

    /// A call that the game or the library makes, whose other arguments may be anything.
    pub fn call_back(
        &mut self,
        function: FunctionId,
        this: Value,
        arguments: impl IntoIterator<Item = Value>,
    ) {
        let mut count = 0;
        for argument in arguments {
            self.feed(function, count, argument);
            count += 1;
        }
        self.feed_rest(function, count, Value::ANY);
        self.write(self.store.function(function).this, this);
        self.unit_of(function).into_iter().for_each(|unit| self.start(unit));
    }

    /// A function has become a global, which the game or an importer may call.
    pub fn offer(&mut self, function: FunctionId, name: Word) {
        let catalog = self.catalog;
        if let Some(&callback) = catalog.callbacks.get(&name) {
            let types = catalog[callback].takes.iter().map(|&form| Value::of(catalog.plain(form)));
            self.call_back(function, self.own_entity(), types);
        } else if self.file.is_module {
            self.feed_rest(function, 0, Value::ANY);
        }
    }

    pub fn call_function(
        &mut self,
        function: FunctionId,
        this: Value,
        (span, arguments): (Span, &'a [Expr]),
    ) {
        self.write(self.store.function(function).this, this);
        let mut values = Vec::with_capacity(arguments.len());
        for (position, argument) in arguments.iter().enumerate() {
            values.push(self.expr(argument, Goal::Used));
            self.mark_tested(argument);
            let is_guess = self.held(argument, values[position]).is_guess;
            self.feed(function, position, Value { is_guess, ..values[position] });
        }
        self.visit(function);
        self.check_demands(function, (span, arguments), &values);
    }

    fn check_demands(
        &mut self,
        function: FunctionId,
        (span, arguments): (Span, &[Expr]),
        values: &[Value],
    ) {
        self.watch(self.store.function(function).demands);
        let callee = self.store.function(function);
        let Some(name) = callee.name else { return };
        let mut missing = callee.parameters.iter().skip(arguments.len());
        if missing.any(|it| it.is_needed && !it.is_tested)
            || arguments.len() > callee.parameters.len() && !callee.has_rest
        {
            let (callee, given) = (Callee::Script(function), arguments.len());
            self.report(span, Problem::ArgumentCount { callee, given });
        }
        for (position, (argument, &value)) in arguments.iter().zip(values).enumerate() {
            let parameter = self.store.function(function).parameters.get(position).copied();
            if let Some(Parameter { wants: Some(form), is_tested: false, .. }) = parameter
                && !self.check(argument.span, value, form, Subject::Name(name))
            {
                // One warning is enough.
                self.feed(function, position, Value::ANY);
            }
        }
    }

    pub fn result(&mut self, function: FunctionId) -> Value {
        let cell = self.store.function(function).result;
        match self.watch(cell) {
            value if value.ty == Ty::Unset => self.read(cell, false),
            value => value,
        }
    }

    /// Changes what is known of the parameter that an expression names, if it names one.
    fn demand(&mut self, expr: &Expr, change: impl FnOnce(&mut Parameter, bool)) {
        let ExprKind::Name(name) = &expr.kind else { return };
        let Some(id) = self.names.binding(name) else { return };
        let local = self.names.local(id);
        if local.kind != LocalKind::Parameter {
            return;
        }
        let (unit, cell) = (local.owner.0 as usize, self.local_cell(id));
        let function = self.function_id(unit);
        let function = &mut self.store.functions[function.0 as usize];
        // Their cells follow each other.
        let position = function.parameters.first().and_then(|it| cell.0.checked_sub(it.cell.0));
        let Some(it) = position.and_then(|at| function.parameters.get_mut(at as usize)) else {
            return;
        };
        let (before, demands) = ((it.wants, it.is_needed, it.is_tested), function.demands);
        change(it, unit == self.frame.unit);
        if before != (it.wants, it.is_needed, it.is_tested) {
            self.wake_readers(demands);
        }
    }

    pub fn mark_tested(&mut self, expr: &Expr) {
        self.demand(expr.ungrouped(), |parameter, _| parameter.is_tested = true);
    }

    pub fn mark_needed(&mut self, expr: &Expr) {
        if self.frame.reach == Reach::Always && !self.frame.has_returned {
            self.demand(expr, |parameter, is_own| parameter.is_needed |= is_own);
        }
    }

    pub fn mark_wanted(&mut self, expr: &Expr, form: FormId) {
        if self.frame.reach <= Reach::Usually {
            self.demand(expr, |it, is_own| it.wants = it.wants.or(is_own.then_some(form)));
        }
    }
}
