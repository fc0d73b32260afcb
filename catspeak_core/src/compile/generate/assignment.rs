//! Assignment to variables, fields and elements.

use super::access::step_site;
use super::calls::only_reads;
use super::locals::Storage;
use super::{Destination, Generator};
use crate::bytecode::{Constant, Op, Register, Site};
use crate::report::Span;
use crate::syntax::Symbol;
use crate::syntax::tree::{Assign, BinaryOp, Expr, ExprKind, Name, Step, StepKind};

fn operator_site(assign: &Assign) -> Site {
    let (left, right) = (assign.target.span, assign.value.span);
    Site { whole: left.to(right), left, right }
}

impl Generator<'_> {
    pub(super) fn assignment(&mut self, assign: &Assign, to: Destination) {
        let value = match &assign.target.kind {
            ExprKind::Other(name) if self.names.binding(name).is_none() => {
                self.error(
                    "`other` cannot be assigned to",
                    name.span,
                    "to use it as a variable, declare it: `let other = …`",
                );
                None
            }
            ExprKind::Name(name) | ExprKind::Other(name) => Some(self.assign_name(name, assign)),
            ExprKind::Access(base, steps) => steps
                .split_last()
                .and_then(|(last, before)| self.assign_part(base, before, last, assign)),
            _ => None,
        };
        match value.filter(|_| assign.gives_value) {
            Some(value) => self.deliver(value, to),
            None => self.constant(Constant::Undefined, to),
        }
    }

    fn assign_name(&mut self, name: &Name, assign: &Assign) -> Register {
        let storage = self.storage(name);
        let result = match (assign.op, storage) {
            (None, Storage::Register(register)) => {
                self.named_value(name.symbol, None, &assign.value, Destination::Variable(register));
                return register;
            }
            (None, _) => self.assigned_value(Some(name.symbol), None, &assign.value),
            (Some(op), _) => {
                let old = self.operand_before(&assign.target, assign.value.span);
                let result = if let Storage::Register(register) = storage { register } else { old };
                self.operate(op, result, old, &assign.value, None, operator_site(assign));
                result
            }
        };
        self.store(storage, result, name.span);
        result
    }

    fn assigned_value(
        &mut self,
        name: Option<Symbol>,
        owner: Option<Span>,
        value: &Expr,
    ) -> Register {
        let Some(name) = name else { return self.operand(value) };
        self.register_of(value, Span::default()).unwrap_or_else(|| {
            let register = self.code.take();
            self.named_value(name, owner, value, Destination::Scratch(register));
            register
        })
    }

    /// Gives the register of the value, unless one instruction does the whole update.
    fn assign_part(
        &mut self,
        base: &Expr,
        before: &[Step],
        last: &Step,
        assign: &Assign,
    ) -> Option<Register> {
        let site = step_site(base, before, last);
        let object = self.object(base, before, last.span.to(assign.value.span));
        let field = if let StepKind::Field(name) = last.kind { Some(name) } else { None };
        if object == self.code.this {
            self.code.self_fields.extend(field);
        }
        let cached_field = field.filter(|_| self.fuses);
        if cached_field.is_some_and(|name| self.update_field(object, name, assign, site)) {
            return None;
        }

        let key = cached_field.ok_or_else(|| self.key(last, assign.value.span));
        let value = match assign.op {
            None => self.assigned_value(field, Some(site.left), &assign.value),
            Some(op) => {
                let value = self.code.take();
                match key {
                    Ok(name) => {
                        self.code.emit(Op::GetField).a(value).b(object).index(name.0).site(site)
                    }
                    Err(key) => self.code.emit(Op::GetIndex).a(value).b(object).c(key).site(site),
                };
                self.operate(op, value, value, &assign.value, None, operator_site(assign));
                value
            }
        };
        match key {
            Ok(name) => self.code.emit(Op::SetField).a(object).b(value).index(name.0).site(site),
            Err(key) => self.code.emit(Op::SetIndex).a(object).b(key).c(value).site(site),
        };
        Some(value)
    }

    /// Emits `object.name += value` or `-=` as one instruction, if the field can be read last.
    /// Its site has the whole target, the object, and the value.
    fn update_field(
        &mut self,
        object: Register,
        name: Symbol,
        assign: &Assign,
        field: Site,
    ) -> bool {
        let op = match assign.op {
            Some(BinaryOp::Add) if only_reads(&assign.value) => Op::AddField,
            Some(BinaryOp::Subtract) if only_reads(&assign.value) => Op::SubtractField,
            _ => return false,
        };
        let site = Site { whole: assign.target.span, left: field.left, right: assign.value.span };
        match self.immediate(&assign.value).filter(|_| op == Op::AddField) {
            Some(number) => {
                self.code.emit(Op::AddFieldNumber).a(object).index(name.0).number(number).site(site)
            }
            None => {
                let value = self.operand(&assign.value);
                self.code.emit(op).a(object).b(value).index(name.0).site(site)
            }
        };
        true
    }
}
