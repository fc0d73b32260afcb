//! Unary and binary operators that give a value.

use super::literals::literal_number;
use super::{Destination, Generator};
use crate::bytecode::{Op, Register, Site};
use crate::report::Span;
use crate::syntax::tree::{BinaryOp, Expr, Operation, UnaryOp};

impl Generator<'_> {
    pub(super) fn unary(&mut self, op: UnaryOp, operand: &Expr, whole: &Expr, to: Destination) {
        if let Some(number) = literal_number(whole) {
            return self.number(number, to);
        }
        let op = match op {
            UnaryOp::Not => Op::Not,
            UnaryOp::BitNot => Op::BitNot,
            UnaryOp::Negate => Op::Negate,
            UnaryOp::Plus => Op::ToNumber,
        };
        let value = self.operand(operand);
        let site = Site { whole: whole.span, left: operand.span, right: operand.span };
        self.produce(op, to, |unary| unary.b(value).site(site));
    }

    /// A number that can be folded into an instruction.
    pub(super) fn immediate(&self, expr: &Expr) -> Option<f64> {
        literal_number(expr).filter(|number| self.fuses && !number.is_nan())
    }

    pub(super) fn binary(&mut self, first: &Expr, rest: &[Operation], to: Destination) {
        let Some(head) = rest.first() else { return self.expr(first, to) };
        match head.op {
            BinaryOp::And | BinaryOp::Or | BinaryOp::Xor => return self.logical(first, rest, to),
            BinaryOp::PipeLeft | BinaryOp::PipeRight => return self.pipeline(first, rest, to),
            _ => {}
        }
        let accumulator = self.accumulator(to);
        let mut left = None;
        let mut left_span = first.span;
        for (index, Operation { op, operand, .. }) in rest.iter().enumerate() {
            let result = Self::step_result(to, index + 1 == rest.len(), accumulator);
            let site =
                Site { whole: first.span.to(operand.span), left: left_span, right: operand.span };
            if let (None, Some(op), Some(number)) =
                (left, with_number_first(*op), self.immediate(first))
            {
                let right = self.operand_in(operand, Span::default(), accumulator);
                self.code.emit(op).a(result).b(right).number(number).site(site);
            } else {
                let left =
                    left.unwrap_or_else(|| self.operand_in(first, operand.span, accumulator));
                let spare = (left != accumulator).then_some(accumulator);
                self.operate(*op, result, left, operand, spare, site);
            }
            (left, left_span) = (Some(result), site.whole);
        }
        self.deliver(left.unwrap_or(accumulator), to);
    }

    /// Emits `result = left op right`. `spare` is a free register for the right operand.
    pub(super) fn operate(
        &mut self,
        op: BinaryOp,
        result: Register,
        left: Register,
        right: &Expr,
        spare: Option<Register>,
        site: Site,
    ) {
        if let (Some(op), Some(number)) = (with_number_second(op), self.immediate(right)) {
            self.code.emit(op).a(result).b(left).number(number).site(site);
            return;
        }
        let first_free = self.code.first_free();
        let right = match spare {
            Some(spare) => self.operand_in(right, Span::default(), spare),
            None => self.operand(right),
        };
        match op {
            BinaryOp::Greater | BinaryOp::GreaterEqual => {
                self.code.emit(on_registers(op)).a(result).b(right).c(left).site(swapped(site))
            }
            _ => self.code.emit(on_registers(op)).a(result).b(left).c(right).site(site),
        };
        self.code.release(first_free);
    }

    fn logical(&mut self, first: &Expr, rest: &[Operation], to: Destination) {
        let value = self.accumulator(to);
        self.expr(first, Destination::Scratch(value));
        let same_operator = |one: &Operation, next: &Operation| one.op == next.op;
        for run in rest.chunk_by(same_operator) {
            let decided = self.code.new_label();
            for Operation { op, operand, op_span } in run {
                if *op == BinaryOp::Xor {
                    let site = Site { whole: *op_span, left: first.span, right: operand.span };
                    self.operate(*op, value, value, operand, None, site);
                    continue;
                }
                let skip = if *op == BinaryOp::Or { Op::JumpIfTrue } else { Op::JumpUnlessTrue };
                self.code.emit(skip).a(value).to(decided).at(*op_span);
                self.expr(operand, Destination::Scratch(value));
            }
            self.code.place(decided);
        }
        self.deliver(value, to);
    }
}

pub(super) fn swapped(site: Site) -> Site {
    Site { left: site.right, right: site.left, ..site }
}

/// `>` and `>=` need their operands swapped. The operators that branch or call never come here.
fn on_registers(op: BinaryOp) -> Op {
    use BinaryOp::*;
    match op {
        Multiply => Op::Multiply,
        Divide => Op::Divide,
        IntDivide => Op::IntDivide,
        Remainder => Op::Remainder,
        Add => Op::Add,
        Subtract => Op::Subtract,
        BitAnd => Op::BitAnd,
        BitOr => Op::BitOr,
        BitXor => Op::BitXor,
        ShiftLeft => Op::ShiftLeft,
        ShiftRight => Op::ShiftRight,
        Less | Greater => Op::Less,
        LessEqual | GreaterEqual => Op::LessEqual,
        Equal => Op::Equal,
        NotEqual => Op::NotEqual,
        Xor | And | Or | PipeLeft | PipeRight => Op::Xor,
    }
}

fn with_number_second(op: BinaryOp) -> Option<Op> {
    Some(match op {
        BinaryOp::Add => Op::AddNumber,
        BinaryOp::Subtract => Op::SubtractNumber,
        BinaryOp::Multiply => Op::MultiplyNumber,
        BinaryOp::Divide => Op::DivideNumber,
        BinaryOp::Remainder => Op::RemainderNumber,
        _ => return None,
    })
}

fn with_number_first(op: BinaryOp) -> Option<Op> {
    Some(match op {
        BinaryOp::Add => Op::NumberAdd,
        BinaryOp::Subtract => Op::NumberSubtract,
        BinaryOp::Multiply => Op::NumberMultiply,
        BinaryOp::Divide => Op::NumberDivide,
        _ => return None,
    })
}
