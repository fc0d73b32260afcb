//! `if`, `match`, `catch` and `throw`.

use super::{Destination, Generator, Label};
use crate::bytecode::{self, Constant, Op, Site};
use crate::report::Span;
use crate::syntax::tree::{Arm, BinaryOp, Expr, ExprKind, Handler};

impl Generator<'_> {
    pub(super) fn if_arms(&mut self, arms: &[Arm], to: Destination) {
        if let [Arm { test: Some(test), body }] = arms
            && let [only] = body.statements.as_slice()
            && let Some(exit) = self.bare_loop_exit(only)
        {
            let first = self.code.position();
            self.branch(test, true, exit);
            self.code.add_statement_after_jumps(first, exit, only.span);
            return self.constant(Constant::Undefined, to);
        }
        self.arms(arms, to, &mut |generator, test, next| generator.branch(test, false, next));
    }

    pub(super) fn match_arms(
        &mut self,
        subject: &Expr,
        arms: &[Arm],
        whole: Span,
        to: Destination,
    ) {
        // An arm's body cannot matter, because no test runs after it.
        let tests = arms.iter().filter_map(|arm| arm.test.as_ref());
        let in_place = tests.map(|test| self.register_of(subject, test.span)).reduce(Option::and);
        let value = in_place.flatten().unwrap_or_else(|| self.temporary(subject));
        self.arms(arms, to, &mut |generator, test, next| {
            let site = Site {
                whole: Span { end: subject.span.end, ..whole },
                left: subject.span,
                right: test.span,
            };
            generator.compare_and_branch(value, BinaryOp::Equal, test, false, next, site);
        });
    }

    /// `skip_unless` emits a test that jumps to the label when it fails.
    fn arms(
        &mut self,
        arms: &[Arm],
        to: Destination,
        skip_unless: &mut dyn FnMut(&mut Self, &Expr, Label),
    ) {
        let end = self.code.new_label();
        for (index, arm) in arms.iter().enumerate() {
            let Some(test) = &arm.test else {
                self.block(&arm.body, to);
                return self.code.place(end);
            };
            let next = self.code.new_label();
            if index > 0 {
                self.code.begin_statement(test.span);
            }
            skip_unless(self, test, next);
            self.block(&arm.body, to);
            if index + 1 < arms.len() || to != Destination::Discard {
                self.leave_arm(end, to);
            }
            self.code.place(next);
        }
        self.constant(Constant::Undefined, to);
        self.code.place(end);
    }

    /// Where a `break` or `continue` that does nothing but jump goes to.
    fn bare_loop_exit(&self, statement: &Expr) -> Option<Label> {
        let exits = self.code.loops.last().filter(|_| self.fuses)?;
        match statement.kind {
            ExprKind::Continue => Some(exits.on_continue),
            ExprKind::Break(None) if exits.value_to == Destination::Discard => Some(exits.on_break),
            _ => None,
        }
    }

    pub(super) fn catch(&mut self, body: &Expr, handlers: &[Handler], to: Destination) {
        let (start, end) = (self.code.position(), self.code.new_label());
        self.expr(body, to);
        for handler in handlers {
            self.leave_arm(end, to);
            let (target, caught) = (self.code.position(), self.code.take());
            self.code.handlers.push(bytecode::Handler { start, end: target, target, caught });
            if let Some(name) = &handler.name {
                self.bind(name, caught);
            }
            self.block(&handler.body, to);
            self.code.release(caught);
        }
        self.code.place(end);
    }

    pub(super) fn throw(&mut self, value: &Expr, span: Span) {
        let value = self.operand(value);
        self.code.emit(Op::Throw).a(value).at(span);
    }
}
