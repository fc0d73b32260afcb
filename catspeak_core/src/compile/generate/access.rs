//! Chains of fields, indices and calls.

use super::{Destination, Generator};
use crate::bytecode::{Constant, Op, Register, Site};
use crate::report::Span;
use crate::syntax::tree::{Expr, Step, StepKind};

/// The site of `step`, which follows `base` and the steps `before`.
pub(super) fn step_site(base: &Expr, before: &[Step], step: &Step) -> Site {
    let left = before.last().map_or(base.span, |last| base.span.to(last.span));
    let right = step.operands().first().map_or(step.span, |operand| operand.span);
    let whole = match step.kind {
        // A call is known by its name, which in a chain over many lines is the last field.
        StepKind::Call(_) | StepKind::New(_) => before.last().map_or(base.span, |last| last.span),
        _ => step.span,
    };
    Site { whole, left, right }
}

impl Generator<'_> {
    pub(super) fn access(&mut self, base: &Expr, steps: &[Step], to: Destination) {
        let accumulator = self.accumulator(to);
        let result = |is_last| Self::step_result(to, is_last, accumulator);
        let (mut value, mut done) =
            match self.call_variable(base, steps, accumulator, result(steps.len() == 1)) {
                Some(value) => (value, 1),
                None => (
                    self.operand_in(
                        base,
                        steps.first().map_or(Span::default(), |step| step.span),
                        accumulator,
                    ),
                    0,
                ),
            };
        while let Some(step) = steps.get(done) {
            self.code.release(accumulator.plus(1));
            let site = step_site(base, &steps[..done], step);
            done += 1;
            value = match (&step.kind, steps.get(done)) {
                (
                    StepKind::Field(_) | StepKind::Index(_),
                    Some(call @ Step { kind: StepKind::Call(arguments), .. }),
                ) => {
                    self.take_frame_header();
                    let op = self.load_method(accumulator, value, step, site);
                    done += 1;
                    self.finish_call(
                        op,
                        accumulator,
                        arguments,
                        step_site(base, &steps[..done - 1], call),
                    )
                }
                (StepKind::Call(arguments) | StepKind::New(arguments), _) => {
                    let op = if matches!(step.kind, StepKind::New(_)) { Op::New } else { Op::Call };
                    self.code.copy(accumulator, value);
                    self.take_frame_header();
                    self.finish_call(op, accumulator, arguments, site)
                }
                _ => {
                    let result = result(done == steps.len());
                    self.read_step(result, value, step, site);
                    result
                }
            };
        }
        self.deliver(value, to);
    }

    /// Reads the field, element or export that `step` names.
    pub(super) fn read_step(
        &mut self,
        result: Register,
        object: Register,
        step: &Step,
        site: Site,
    ) {
        match &step.kind {
            StepKind::Field(name) if self.fuses => {
                self.code.emit(Op::GetField).a(result).b(object).index(name.0).site(site);
            }
            StepKind::Export(name) => {
                let name = self.constants.index_of(Constant::String(*name));
                self.code.emit(Op::GetExport).a(result).b(object).index(name).site(site);
            }
            _ => {
                let first_free = self.code.first_free();
                let key = self.key(step, Span::default());
                self.code.emit(Op::GetIndex).a(result).b(object).c(key).site(site);
                self.code.release(first_free);
            }
        }
    }

    /// A register with the key of a field or an index, which outlasts the code in `later`.
    pub(super) fn key(&mut self, step: &Step, later: Span) -> Register {
        if let StepKind::Index(index) = &step.kind {
            return self.operand_before(index, later);
        }
        let key = self.code.take();
        if let StepKind::Field(name) = step.kind {
            self.constant(Constant::String(name), Destination::Scratch(key));
        }
        key
    }

    /// A register with the value of `base` and `steps`, which outlasts the code in `later`.
    pub(super) fn object(&mut self, base: &Expr, steps: &[Step], later: Span) -> Register {
        if steps.is_empty() {
            return self.operand_before(base, later);
        }
        let object = self.code.take();
        self.access(base, steps, Destination::Scratch(object));
        self.code.release(object.plus(1));
        object
    }
}
