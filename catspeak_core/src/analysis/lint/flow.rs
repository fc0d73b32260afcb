//! Conditions that assign, and code that can never run.

use crate::report::Span;
use crate::syntax::Problems;
use crate::syntax::tree::{Arm, BinaryOp, Block, Child, Expr, ExprKind, UnaryOp};

pub(super) fn check(body: &Block, problems: &mut Problems<'_>) {
    Reachability { problems, has_break: false }.block(body);
}

struct Reachability<'p, 's> {
    problems: &'p mut Problems<'s>,
    /// Whether the innermost loop has had a `break` so far.
    has_break: bool,
}

/// `block`, `expr` and `arms` say whether what they check never lets the code after it run. When
/// in doubt, they say that it does.
impl Reachability<'_, '_> {
    fn block(&mut self, block: &Block) -> bool {
        let mut exit = None;
        for (index, statement) in block.statements.iter().enumerate() {
            if self.expr(statement) && exit.is_none() {
                exit = Some(index);
            }
        }
        if let Some([exit, next, ..]) = exit.map(|index| &block.statements[index..]) {
            self.problems
                .warning(next.span, "this code can never run")
                .related(exit.span, "nothing runs after this")
                .help("remove it, or move it further up");
        }
        exit.is_some()
    }

    fn expr(&mut self, expr: &Expr) -> bool {
        match &expr.kind {
            ExprKind::Do(body) => self.block(body),
            ExprKind::Group(inner) => self.expr(inner),
            ExprKind::If(arms) => {
                arms.iter().flat_map(|arm| &arm.test).for_each(|test| self.condition(test));
                self.arms(arms)
            }
            ExprKind::Match(subject, arms) => {
                self.expr(subject);
                self.arms_after_else(arms);
                self.arms(arms)
            }
            ExprKind::Loop(body) => !self.loop_breaks(body),
            ExprKind::While(test, _) => {
                self.condition(test);
                self.children(expr, true);
                false
            }
            kind => {
                self.children(expr, matches!(kind, ExprKind::For(_) | ExprKind::With(..)));
                self.has_break |= matches!(kind, ExprKind::Break(_));
                matches!(kind, ExprKind::Return(_) | ExprKind::Throw(_))
                    || matches!(kind, ExprKind::Break(_) | ExprKind::Continue)
            }
        }
    }

    fn children(&mut self, expr: &Expr, is_loop: bool) {
        expr.each_child(&mut |child| {
            match child {
                Child::Expr(inner) => self.expr(inner),
                Child::Block(body) if is_loop => self.loop_breaks(body),
                Child::Block(body) => self.block(body),
            };
        });
    }

    fn loop_breaks(&mut self, body: &Block) -> bool {
        let outer = std::mem::take(&mut self.has_break);
        self.block(body);
        std::mem::replace(&mut self.has_break, outer)
    }

    fn arms(&mut self, arms: &[Arm]) -> bool {
        let mut all_leave = true;
        for arm in arms {
            if let Some(test) = &arm.test {
                self.expr(test);
            }
            all_leave &= self.block(&arm.body);
        }
        all_leave && arms.iter().any(|arm| arm.test.is_none())
    }

    fn arms_after_else(&mut self, arms: &[Arm]) {
        let position = arms.iter().position(|arm| arm.test.is_none());
        if let Some([otherwise, next, ..]) = position.map(|index| &arms[index..]) {
            let span = next.test.as_ref().map_or(next.body.span, |test| test.span);
            self.problems
                .warning(span, "this arm can never run")
                .related(otherwise.body.span, "this `else` takes every value first")
                .help("arms are tried in order, so put `else` last");
        }
    }

    /// Looks through the operators that join conditions.
    fn condition(&mut self, test: &Expr) {
        match &test.kind {
            ExprKind::Assign(assign) if !assign.gives_value => {
                self.assignment_as_condition(assign.op_span)
            }
            ExprKind::Group(inner) | ExprKind::Unary(UnaryOp::Not, inner) => self.condition(inner),
            ExprKind::Binary(first, rest)
                if rest
                    .iter()
                    .all(|it| matches!(it.op, BinaryOp::And | BinaryOp::Or | BinaryOp::Xor)) =>
            {
                self.condition(first);
                rest.iter().for_each(|next| self.condition(&next.operand));
            }
            _ => {}
        }
    }

    fn assignment_as_condition(&mut self, operator: Span) {
        self.problems
            .warning(operator, "this assigns, and an assignment always counts as false")
            .help("to compare, write `==`");
    }
}
