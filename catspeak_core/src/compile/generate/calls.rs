//! Calls, methods, `new` and pipes.

use super::access::step_site;
use super::locals::Storage;
use super::{Destination, Generator};
use crate::bytecode::{Op, Register, Site, frame};
use crate::syntax::tree::{BinaryOp, Child, Expr, ExprKind, Operation, Step, StepKind};

/// Whether an expression declares nothing, assigns nothing and has no block.
pub(super) fn is_straight_line(expr: &Expr) -> bool {
    is_simple(expr, true)
}

/// Whether an expression only reads, so that a read before it can be moved after it.
pub(super) fn only_reads(expr: &Expr) -> bool {
    is_simple(expr, false)
}

fn is_simple(expr: &Expr, may_call: bool) -> bool {
    use ExprKind::*;
    let is_pipe = |next: &Operation| matches!(next.op, BinaryOp::PipeLeft | BinaryOp::PipeRight);
    let is_call = |step: &Step| matches!(step.kind, StepKind::Call(_) | StepKind::New(_));
    let mut is_so = match &expr.kind {
        Undefined | Bool(_) | Number(_) | String(_) | Name(_) | SelfValue | Other(_) => {
            return true;
        }
        Group(_) | Unary(..) => true,
        Binary(_, rest) => may_call || !rest.iter().any(is_pipe),
        Access(_, steps) => may_call || !steps.iter().any(is_call),
        _ => return false,
    };
    expr.each_child(&mut |child| {
        is_so = is_so && matches!(child, Child::Expr(child) if is_simple(child, may_call));
    });
    is_so
}

impl Generator<'_> {
    /// Takes the registers between a frame's callee, which is on top, and its arguments.
    pub(super) fn take_frame_header(&mut self) {
        self.code.take_many(frame::ARGUMENTS - 1);
    }

    /// Evaluates the arguments, calls, and gives the register of the result.
    pub(super) fn finish_call(
        &mut self,
        op: Op,
        frame: Register,
        arguments: &[Expr],
        site: Site,
    ) -> Register {
        self.in_a_row(arguments);
        self.emit_call(op, frame, arguments.len(), site);
        frame
    }

    fn emit_call(&mut self, op: Op, frame: Register, argument_count: usize, site: Site) {
        let this = self.code.this;
        self.code.emit(op).a(frame).count_b(argument_count).c(this).site(site);
        if op == Op::New {
            self.code.copy(frame, frame.plus(frame::SELF));
        }
        self.code.release(frame.plus(1));
    }

    /// Puts a method and its receiver in a frame, and gives the instruction that calls it.
    pub(super) fn load_method(
        &mut self,
        frame: Register,
        object: Register,
        step: &Step,
        site: Site,
    ) -> Op {
        if let (StepKind::Field(name), true) = (&step.kind, self.fuses) {
            self.code.emit(Op::GetMethod).a(frame).b(object).index(name.0).site(site);
            return Op::CallMethod;
        }
        let receiver = frame.plus(frame::SELF);
        self.code.copy(receiver, object);
        self.read_step(frame, receiver, step, site);
        Op::CallIndexed
    }

    /// Emits a chain's first step if it is a call of a variable that can be read *after* the
    /// arguments, which saves a dispatch. Gives the register of the result.
    pub(super) fn call_variable(
        &mut self,
        base: &Expr,
        steps: &[Step],
        frame: Register,
        result: Register,
    ) -> Option<Register> {
        let (ExprKind::Name(name), Some(step @ Step { kind: StepKind::Call(arguments), .. })) =
            (&base.kind, steps.first())
        else {
            return None;
        };
        let Storage::Variable(variable) = self.storage(name) else { return None };
        let (is_fixed, builtin) = match self.names.binding(name) {
            Some(id) => (self.names.local(id).assignments.is_empty(), None),
            None => (
                !self.names.is_assigned_global(name.symbol),
                Op::for_builtin(self.symbols.bytes(name.symbol), arguments.len()),
            ),
        };
        if !self.fuses || !is_fixed && !arguments.iter().all(only_reads) {
            return None;
        }
        let (site, this) = (step_site(base, &[], step), self.code.this);
        if let (Some(op), true, [first, others @ ..]) = (builtin, is_fixed, arguments.as_slice()) {
            let later = others.first().map(|second| second.span).unwrap_or_default();
            let first = self.operand_in(first, later, frame);
            let second = others.first().map_or(first, |second| self.operand(second));
            self.code
                .emit(op)
                .a(result)
                .b(first)
                .c(second)
                .index(variable)
                .with_self(this)
                .site(site);
            return Some(result);
        }
        self.take_frame_header();
        self.in_a_row(arguments);
        self.code
            .emit(Op::CallVariable)
            .a(frame)
            .count_b(arguments.len())
            .c(this)
            .index(variable)
            .site(site);
        Some(frame)
    }

    pub(super) fn pipeline(&mut self, first: &Expr, rest: &[Operation], to: Destination) {
        let frame = self.accumulator(to);
        let mut left = first.span;
        for (index, Operation { op, op_span, operand }) in rest.iter().enumerate() {
            self.take_frame_header();
            let argument = self.code.take();
            let (call, callee) = if *op == BinaryOp::PipeLeft {
                let call = if index == 0 { self.load_callee(frame, first) } else { Op::Call };
                self.expr(operand, Destination::Scratch(argument));
                (call, left)
            } else {
                match index {
                    0 => self.expr(first, Destination::Scratch(argument)),
                    _ => self.code.copy(argument, frame),
                }
                (self.load_callee(frame, operand), operand.span)
            };
            self.emit_call(call, frame, 1, Site { whole: *op_span, left: callee, right: callee });
            left = first.span.to(operand.span);
        }
        self.deliver(frame, to);
    }

    /// Puts a pipe's function in a frame, and gives the instruction that calls it.
    fn load_callee(&mut self, frame: Register, callee: &Expr) -> Op {
        if let ExprKind::Access(base, steps) = &callee.kind
            && let [before @ .., last @ Step { kind: StepKind::Field(_) | StepKind::Index(_), .. }] =
                steps.as_slice()
        {
            let first_free = self.code.first_free();
            let object = self.object(base, before, last.span);
            let call = self.load_method(frame, object, last, step_site(base, before, last));
            self.code.release(first_free);
            return call;
        }
        self.expr(callee, Destination::Scratch(frame));
        Op::Call
    }
}
