//! The walk over expressions and blocks.

use super::finding::Subject;
use super::solver::{Reach, Solver};
use super::store::Value;
use crate::syntax::tree::{Arm, Block, Expr, ExprKind, For, Handler, Import};
use crate::tools::catalog::{FormId, Ty};

/// What becomes of an expression's value.
#[derive(Clone, Copy)]
pub(super) enum Goal {
    Unused,
    Used,
    /// It is given to something that takes this type.
    Fit(FormId, Subject),
}

impl<'a> Solver<'a> {
    pub fn expr(&mut self, expr: &'a Expr, goal: Goal) -> Value {
        self.depth += 1;
        let value = match (&expr.kind, goal) {
            // These pass the goal on to the expressions that give their value.
            (ExprKind::Group(inner), _) => {
                let value = self.expr(inner, goal);
                self.note(expr.span, value)
            }
            (ExprKind::Do(body), _) => self.block(body, goal),
            (ExprKind::If(arms), _) => self.arms(None, arms, goal),
            (ExprKind::Match(subject, arms), _) => self.arms(Some(subject), arms, goal),
            (_, Goal::Fit(form, subject)) if form != FormId::ANY => self.fit(expr, form, subject),
            _ => self.evaluate(expr, !matches!(goal, Goal::Unused)),
        };
        self.depth -= 1;
        value
    }

    pub fn evaluate(&mut self, expr: &'a Expr, is_used: bool) -> Value {
        use ExprKind::*;
        Value::of(match &expr.kind {
            Name(name) => return self.variable(name),
            Other(name) if self.names.binding(name).is_some() => return self.variable(name),
            Other(_) => return self.note(expr.span, self.frame.other),
            SelfValue => return self.note(expr.span, self.frame.this),
            Access(base, steps) => return self.access(base, steps, is_used),
            Unary(op, operand) => return self.unary(*op, operand),
            Binary(first, rest) => return self.binary(first, rest),
            Assign(assign) => return self.assign(assign),
            Catch(body, handlers) => return self.catch(body, handlers),
            Undefined => Ty::Undefined,
            Bool(_) => Ty::Bool,
            Number(_) => Ty::Number,
            String(text) => Ty::Text(Some(self.word(*text))),
            Array(items) => self.array(expr.span, items),
            Struct(fields) => self.structure(expr.span, fields),
            Function(function) => Ty::Function(Some(self.function(function))),
            _ => self.statement(expr),
        })
    }

    fn statement(&mut self, expr: &'a Expr) -> Ty {
        use ExprKind::*;
        match &expr.kind {
            Template(parts) => {
                self.each(parts);
                return Ty::Text(None);
            }
            Let(name, value) => self.declare(name, value.as_deref()),
            Import(import) => self.import(import),
            Return(value) => self.leave(value.as_deref()),
            Break(value) => self.each(value.as_deref()),
            Throw(value) => {
                self.each([&**value]);
                self.frame.has_returned = true;
            }
            Continue => {}
            While(test, body) => {
                self.test(test);
                return self.repeat(body);
            }
            Loop(body) => return self.repeat(body),
            For(each) => return self.for_loop(each),
            With(subject, body) => return self.with(subject, body),
            _ => return Ty::Any,
        }
        Ty::Undefined
    }

    pub fn each(&mut self, exprs: impl IntoIterator<Item = &'a Expr>) {
        for expr in exprs {
            self.expr(expr, Goal::Used);
        }
    }

    pub fn block(&mut self, block: &'a Block, goal: Goal) -> Value {
        let Some((last, others)) = block.statements.split_last() else { return Value::UNDEFINED };
        for statement in others {
            self.expr(statement, Goal::Unused);
        }
        self.expr(last, goal)
    }

    /// A block that may not run.
    fn branch(&mut self, block: &'a Block, goal: Goal) -> Value {
        let outer = std::mem::replace(&mut self.frame.reach, Reach::Sometimes);
        let value = self.block(block, goal);
        self.frame.reach = outer;
        value
    }

    fn repeat(&mut self, body: &'a Block) -> Ty {
        self.branch(body, Goal::Unused);
        Ty::Any
    }

    fn arms(&mut self, subject: Option<&'a Expr>, arms: &'a [Arm], goal: Goal) -> Value {
        let (subject, outer) = (subject.map(|subject| self.test(subject)), self.frame.reach);
        let mut result = Value::UNDEFINED;
        for arm in arms {
            if let Some(test) = &arm.test {
                let value = self.test(test);
                subject.into_iter().for_each(|subject| self.compare(subject, value, test));
            }
            result = result.join(self.branch(&arm.body, goal));
            self.lower_reach();
        }
        self.frame.reach = outer;
        result
    }

    pub fn lower_reach(&mut self) {
        if self.frame.reach == Reach::Always {
            self.frame.reach = Reach::Usually;
        }
    }

    /// An expression whose value decides something.
    pub fn test(&mut self, expr: &'a Expr) -> Value {
        self.mark_tested(expr);
        self.expr(expr, Goal::Used)
    }

    fn catch(&mut self, body: &'a Expr, handlers: &'a [Handler]) -> Value {
        let outer = std::mem::replace(&mut self.frame.reach, Reach::Sometimes);
        let mut result = self.expr(body, Goal::Used);
        for handler in handlers {
            handler.name.iter().for_each(|name| self.bind(name, Value::ANY));
            result = result.join(self.block(&handler.body, Goal::Used));
        }
        self.frame.reach = outer;
        result
    }

    fn leave(&mut self, value: Option<&'a Expr>) {
        let value = value.map_or(Value::UNDEFINED, |value| self.expr(value, Goal::Used));
        self.write(self.store.function(self.function_id(self.frame.unit)).result, value);
        self.frame.has_returned = true;
    }

    fn import(&mut self, import: &Import) {
        let module = self.imports.get(&import.path).map(|file| self.store.files[file.0].globals);
        self.bind(&import.name, Value::of(module.map_or(Ty::Any, Ty::Module)));
    }

    fn for_loop(&mut self, each: &'a For) -> Ty {
        let subject = self.expr(&each.subject, Goal::Used);
        self.each(&each.end);
        let item = if each.end.is_some() { Value::of(Ty::Number) } else { self.item(subject) };
        each.key.iter().for_each(|key| self.bind(key, Value::ANY));
        self.bind(&each.item, item);
        self.repeat(&each.body)
    }

    fn with(&mut self, subject: &'a Expr, body: &'a Block) -> Ty {
        let subject = self.test(subject);
        let this = match subject.ty {
            Ty::Struct(_) | Ty::Module(_) => subject,
            Ty::Object(ty) if self.catalog.entity == Some(ty) => subject,
            _ => self.item(subject),
        };
        let outer = (self.frame.this, self.frame.other);
        (self.frame.this, self.frame.other) = (this, outer.0);
        self.repeat(body);
        (self.frame.this, self.frame.other) = outer;
        Ty::Any
    }
}
