//! Expressions that decide a jump, with no bool made in between.

use super::operators::swapped;
use super::{Generator, Label};
use crate::bytecode::{Constant, Op, Register, Site};
use crate::syntax::tree::{BinaryOp, Expr, ExprKind, Operation, UnaryOp};

/// A single comparison, taken apart.
pub(super) fn comparison(expr: &Expr) -> Option<(&Expr, BinaryOp, &Expr)> {
    use BinaryOp::*;
    let ExprKind::Binary(left, rest) = &expr.ungrouped().kind else { return None };
    match rest.as_slice() {
        [
            Operation {
                op: op @ (Less | LessEqual | Greater | GreaterEqual | Equal | NotEqual),
                operand,
                ..
            },
        ] => Some((left, *op, operand)),
        _ => None,
    }
}

impl Generator<'_> {
    /// Jumps forward to `label` if the expression's truth is `when`, and otherwise goes on.
    pub(super) fn branch(&mut self, expr: &Expr, when: bool, label: Label) {
        let first_free = self.code.first_free();
        let all = |rest: &[Operation], op| rest.iter().all(|next| next.op == op);
        match (&expr.ungrouped().kind, comparison(expr)) {
            _ if !self.fuses => self.branch_on_value(expr, when, label),
            (_, Some((left, op, right))) => {
                let site = Site { whole: expr.span, left: left.span, right: right.span };
                let left = self.operand_before(left, right.span);
                self.compare_and_branch(left, op, right, when, label, site);
            }
            (ExprKind::Bool(value), _) if *value == when => _ = self.code.emit(Op::Jump).to(label),
            (ExprKind::Bool(_), _) => {}
            (ExprKind::Unary(UnaryOp::Not, operand), _) => self.branch(operand, !when, label),
            (ExprKind::Binary(first, rest), _) if all(rest, BinaryOp::And) => {
                self.short_circuit(first, rest, false, when, label);
            }
            (ExprKind::Binary(first, rest), _) if all(rest, BinaryOp::Or) => {
                self.short_circuit(first, rest, true, when, label);
            }
            _ => self.branch_on_value(expr, when, label),
        }
        self.code.release(first_free);
    }

    fn branch_on_value(&mut self, expr: &Expr, when: bool, label: Label) {
        let value = self.operand(expr);
        let op = if when { Op::JumpIfTrue } else { Op::JumpUnlessTrue };
        self.code.emit(op).a(value).to(label).at(expr.span);
    }

    /// `decisive` is the truth of an operand that settles the whole chain.
    fn short_circuit(
        &mut self,
        first: &Expr,
        rest: &[Operation],
        decisive: bool,
        when: bool,
        label: Label,
    ) {
        let past = self.code.new_label();
        let mut operand = first;
        for next in rest {
            self.branch(operand, decisive, if decisive == when { label } else { past });
            operand = &next.operand;
        }
        self.branch(operand, when, label);
        self.code.place(past);
    }

    pub(super) fn compare_and_branch(
        &mut self,
        left: Register,
        op: BinaryOp,
        right: &Expr,
        when: bool,
        label: Label,
        site: Site,
    ) {
        use BinaryOp::*;
        let (op, when) = if op == NotEqual { (Equal, !when) } else { (op, when) };
        let pick = |(if_so, if_not)| if when { if_so } else { if_not };
        if self.fuses && op == Equal && matches!(right.ungrouped().kind, ExprKind::Undefined) {
            self.code.emit(pick((Op::JumpIfUndefined, Op::JumpUnlessUndefined))).a(left).to(label);
        } else if let (true, Equal, ExprKind::String(text)) =
            (self.fuses, op, &right.ungrouped().kind)
        {
            let (jump, text) = (
                pick((Op::JumpIfEqualString, Op::JumpUnlessEqualString)),
                self.constants.index_of(Constant::String(*text)),
            );
            self.code.emit(jump).a(left).index(text).to(label).site(site);
        } else if let Some(number) = self.immediate(right) {
            let jumps = match op {
                Less => (Op::JumpIfLessNumber, Op::JumpUnlessLessNumber),
                LessEqual => (Op::JumpIfLessEqualNumber, Op::JumpUnlessLessEqualNumber),
                Greater => (Op::JumpIfGreaterNumber, Op::JumpUnlessGreaterNumber),
                GreaterEqual => (Op::JumpIfGreaterEqualNumber, Op::JumpUnlessGreaterEqualNumber),
                _ => (Op::JumpIfEqualNumber, Op::JumpUnlessEqualNumber),
            };
            self.code.emit(pick(jumps)).a(left).number(number).to(label).site(site);
        } else {
            let first_free = self.code.first_free();
            let right = self.operand(right);
            let jump = pick(match op {
                Less | Greater => (Op::JumpIfLess, Op::JumpUnlessLess),
                LessEqual | GreaterEqual => (Op::JumpIfLessEqual, Op::JumpUnlessLessEqual),
                _ => (Op::JumpIfEqual, Op::JumpUnlessEqual),
            });
            match op {
                Greater | GreaterEqual => {
                    self.code.emit(jump).a(right).b(left).to(label).site(swapped(site))
                }
                _ => self.code.emit(jump).a(left).b(right).to(label).site(site),
            };
            self.code.release(first_free);
        }
    }
}
