//! Calls, methods, `new` and pipes.

use super::access::step_site;
use super::locals::Storage;
use super::{Destination, Generator};
use crate::bytecode::{BuiltinRegisters, Op, Register, Site, frame};
use crate::syntax::tree::{BinaryOp, Child, Expr, ExprKind, Name, Operation, Step, StepKind};

/// Whether an expression declares nothing, assigns nothing and has no block.
pub(super) fn is_straight_line(expr: &Expr) -> bool {
    is_simple(expr, true)
}

/// Whether an expression only reads, so that a read before it can be moved after it.
pub(super) fn only_reads(expr: &Expr) -> bool {
    is_simple(expr, false)
}

fn is_pipe(next: &Operation) -> bool {
    matches!(next.op, BinaryOp::PipeLeft | BinaryOp::PipeRight)
}

fn is_call(step: &Step) -> bool {
    matches!(step.kind, StepKind::Call(_) | StepKind::New(_))
}

fn is_simple(expr: &Expr, may_call: bool) -> bool {
    use ExprKind::*;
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
        // Even in plain code, because a host's method can have the name of a field.
        if let StepKind::Field(name) = &step.kind {
            self.code.emit(Op::GetMethod).a(frame).b(object).index(name.0).site(site);
            return Op::CallMethod;
        }
        let receiver = frame.plus(frame::SELF);
        self.code.copy(receiver, object);
        self.read_step(frame, receiver, step, site);
        Op::CallIndexed
    }

    /// Emits a chain's first step, if it is a call of a global that has an instruction of its own.
    /// Gives the register of the result.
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
        if !self.fuses {
            return None;
        }
        // Reading the callee after the arguments saves a dispatch, if they cannot change it.
        let can_read_late = match self.names.binding(name) {
            Some(id) if self.names.local(id).assignments.is_empty() => true,
            None if !self.names.is_assigned_global(name.symbol) => {
                arguments.iter().all(|argument| self.assigns_nothing(argument))
            }
            _ => arguments.iter().all(only_reads),
        };
        let (site, this) = (step_site(base, &[], step), self.code.this);
        if let (Some(op), [first, others @ ..]) = (self.builtin(name, arguments), &arguments[..]) {
            let callee = (!can_read_late).then_some(frame);
            let scratch = callee.map_or(frame, |callee| {
                self.expr(base, Destination::Scratch(callee));
                self.code.take()
            });
            let later = others.first().map(|second| second.span).unwrap_or_default();
            let first = self.operand_in(first, later, scratch);
            let second = others.first().map_or(first, |second| self.operand(second));
            let call = self.code.emit(op).a(result).b(first).c(second).index(variable);
            call.builtin(BuiltinRegisters { this, callee }).site(site);
            return Some(result);
        }
        if !can_read_late {
            return None;
        }
        self.take_frame_header();
        self.in_a_row(arguments);
        let call = self.code.emit(Op::CallVariable).a(frame).count_b(arguments.len()).c(this);
        call.index(variable).site(site);
        Some(frame)
    }

    /// The instruction for a call of a name that is likely to mean the library's function.
    fn builtin(&self, name: &Name, arguments: &[Expr]) -> Option<Op> {
        let is_library =
            self.names.binding(name).is_none() && !self.names.is_assigned_global(name.symbol);
        Op::for_builtin(self.symbols.bytes(name.symbol), arguments.len()).filter(|_| is_library)
    }

    /// As [`only_reads`], but it may make objects, and call built-ins that the file never replaces.
    fn assigns_nothing(&self, expr: &Expr) -> bool {
        use ExprKind::*;
        let mut is_so = match &expr.kind {
            Function(_) => return true,
            Group(_) | Unary(..) | Array(_) | Struct(_) | Template(_) => true,
            Binary(_, rest) => !rest.iter().any(is_pipe),
            Access(base, steps) => match (&base.kind, &steps[..]) {
                (Name(name), [Step { kind: StepKind::Call(arguments), .. }, later @ ..]) => {
                    self.builtin(name, arguments).is_some()
                        && !self.names.is_key(name.symbol)
                        && !later.iter().any(is_call)
                }
                _ => !steps.iter().any(is_call),
            },
            _ => return only_reads(expr),
        };
        expr.each_child(&mut |child| {
            is_so = is_so && matches!(child, Child::Expr(child) if self.assigns_nothing(child));
        });
        is_so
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
