//! Infix expressions, with Catspeak 3's operators and ranks.

use super::lower::{Lowerer, settled};
use super::units::Unit;
use crate::report::Span;
use crate::syntax::builder::{Chain, TEMPORARY, call, choice, sequence};
use crate::syntax::catspeak3::rank;
use crate::syntax::tree::{BinaryOp, Expr, ExprKind, Operation, UnaryOp};
use crate::syntax::{Intrinsic, ParseError, Parsed};

fn binary_op(unit: &Unit) -> Option<BinaryOp> {
    match unit.word()? {
        b"and" => Some(BinaryOp::And),
        b"or" => Some(BinaryOp::Or),
        b"xor" => Some(BinaryOp::Xor),
        b"<|" => Some(BinaryOp::PipeLeft),
        b"|>" => Some(BinaryOp::PipeRight),
        symbol => BinaryOp::of_symbol(symbol),
    }
}

fn unary_op(unit: &Unit) -> Option<UnaryOp> {
    UnaryOp::of_symbol(unit.word()?)
}

pub(super) fn is_infix(first: &Unit, second: &Unit) -> bool {
    binary_op(second).is_some() || unary_op(first).is_some()
}

fn is_ordering(op: BinaryOp) -> bool {
    rank(op) == rank(BinaryOp::Less)
}

pub(super) fn truth(value: Expr) -> Expr {
    let span = value.span;
    match &value.kind {
        ExprKind::Bool(_) | ExprKind::Unary(UnaryOp::Not, _) => value,
        ExprKind::Binary(_, rest) if rest.iter().all(|next| is_ordering(next.op)) => value,
        _ => call(Intrinsic::Truth, vec![value], span),
    }
}

fn number(value: Expr) -> Expr {
    let span = value.span;
    match value.kind {
        ExprKind::Number(_) => value,
        _ => call(Intrinsic::Number, vec![value], span),
    }
}

pub(super) fn arithmetic(left: Expr, op: BinaryOp, right: Expr) -> Expr {
    let span = left.span.to(right.span);
    number(left).operated(op, span, number(right))
}

fn not(value: Expr, span: Span) -> Expr {
    ExprKind::Unary(UnaryOp::Not, Box::new(value)).at(span)
}

impl<'a> Lowerer<'a> {
    pub fn infix(&mut self, mut units: &'a [Unit]) -> Parsed<Expr> {
        let value = self.operations(&mut units, 0, Span::default())?;
        let Some(stray) = units.first() else { return Ok(value) };
        Err(ParseError::new(stray.span(), "expected an operator").help(
            "with an operator as second unit, this is an infix expression; a command inside one \
             goes in parentheses, and an operator that is only text goes in quotes",
        ))
    }

    /// `after` is the operator whose operand this is.
    fn operations(&mut self, units: &mut &'a [Unit], loosest: u8, after: Span) -> Parsed<Expr> {
        let mut chain = Chain::new(self.operand(units, after)?);
        while let [operator, rest @ ..] = *units
            && let Some(op) = binary_op(operator).filter(|&op| rank(op) >= loosest)
        {
            *units = rest;
            let op_span = operator.span();
            let operand = self.nested(op_span, |it| it.operations(units, rank(op) + 1, op_span))?;
            self.apply(&mut chain, Operation { op, op_span, operand });
        }
        Ok(chain.finish())
    }

    fn operand(&mut self, units: &mut &'a [Unit], after: Span) -> Parsed<Expr> {
        let Some(unit) = units.split_off_first() else {
            return Err(ParseError::new(after, "expected an operand after this operator")
                .help("an operator that is only text goes in quotes"));
        };
        let Some(op) = unary_op(unit) else { return self.unit(unit) };
        let operand = self.nested(unit.span(), |it| it.operand(units, unit.span()))?;
        let span = unit.span().to(operand.span);
        let operand = if op == UnaryOp::Not { truth(operand) } else { number(operand) };
        Ok(ExprKind::Unary(op, Box::new(operand)).at(span))
    }

    fn apply(&mut self, chain: &mut Chain, next: Operation) {
        use BinaryOp::*;
        let Operation { op, op_span, operand: right } = next;
        let span = chain.value.span.to(right.span);
        let is_arithmetic = rank(op) >= rank(Less);
        // Here the machine's operators give only numbers and bools, which it converts alike.
        if is_arithmetic && matches!(chain.value.kind, ExprKind::Binary(..)) {
            let next = Operation { op, op_span, operand: number(right) };
            return chain.operate(&mut self.tree, rank(op), next);
        }
        let pipe = |function: Expr, argument| {
            let at = function.span;
            call(Intrinsic::Command, vec![function], at).called_with(vec![settled(argument)], span)
        };
        chain.wrap(&mut self.tree, |tree, left| match op {
            Equal => call(Intrinsic::Equals, vec![left, right], span),
            NotEqual => not(call(Intrinsic::Equals, vec![left, right], span), span),
            Xor => truth(left).operated(Xor, op_span, truth(right)),
            PipeLeft => pipe(left, right),
            PipeRight => {
                let kept = tree.variable(TEMPORARY, left.span);
                sequence(vec![tree.declare(TEMPORARY, left), pipe(right, kept)], span)
            }
            And | Or => {
                let [tested, kept] = [(); 2].map(|()| tree.variable(TEMPORARY, left.span));
                let (then, otherwise) = if op == And { (right, kept) } else { (kept, right) };
                let outcome = choice(truth(tested), then, otherwise, span);
                sequence(vec![tree.declare(TEMPORARY, left), outcome], span)
            }
            _ => arithmetic(left, op, right),
        });
    }
}
