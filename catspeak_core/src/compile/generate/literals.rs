//! Constants, arrays, structs and templates.

use super::{Destination, Generator};
use crate::bytecode::{Constant, MAX_INTERNED_LENGTH, MAX_SHAPE_FIELDS, Op, Register, Site};
use crate::report::Span;
use crate::syntax::Symbol;
use crate::syntax::tree::{Expr, ExprKind, Field, UnaryOp};

/// A longer array is built this many elements at a time, so that it needs few registers.
const ARRAY_CHUNK: usize = 64;

/// The value of a number literal, with its sign.
pub(super) fn literal_number(expr: &Expr) -> Option<f64> {
    match &expr.ungrouped().kind {
        ExprKind::Number(number) => Some(*number),
        ExprKind::Unary(UnaryOp::Negate, operand) => match operand.ungrouped().kind {
            ExprKind::Number(number) => Some(-number),
            _ => None,
        },
        _ => None,
    }
}

impl Generator<'_> {
    pub(super) fn constant(&mut self, constant: Constant, to: Destination) {
        match (to, constant) {
            (Destination::Discard, _) => {}
            (Destination::Return, Constant::Undefined) => _ = self.code.emit(Op::ReturnUndefined),
            _ => {
                let index = self.constants.index_of(constant);
                self.produce(Op::LoadConstant, to, |load| load.index(index));
            }
        }
    }

    pub(super) fn number(&mut self, number: f64, to: Destination) {
        if to != Destination::Discard {
            self.produce(Op::LoadNumber, to, |load| load.number(number));
        }
    }

    /// Evaluates into consecutive new registers, and gives the first.
    pub(super) fn in_a_row<'e>(&mut self, items: impl IntoIterator<Item = &'e Expr>) -> Register {
        let first = self.code.first_free();
        items.into_iter().for_each(|item| _ = self.temporary(item));
        first
    }

    pub(super) fn template(&mut self, parts: &[Expr], span: Span, to: Destination) {
        let first = self.in_a_row(parts);
        self.produce(Op::Template, to, |join| join.b(first).count_c(parts.len()).at(span));
    }

    pub(super) fn array(&mut self, items: &[Expr], span: Span, to: Destination) {
        if items.len() <= ARRAY_CHUNK {
            let first = self.in_a_row(items);
            return self
                .produce(Op::NewArray, to, |new| new.b(first).count_c(items.len()).at(span));
        }
        let array = self.accumulator(to);
        for (index, chunk) in items.chunks(ARRAY_CHUNK).enumerate() {
            let first = self.in_a_row(chunk);
            let op = if index == 0 { Op::NewArray } else { Op::ExtendArray };
            self.code.emit(op).a(array).b(first).count_c(chunk.len()).at(span);
            self.code.release(first);
        }
        self.deliver(array, to);
    }

    pub(super) fn structure(&mut self, fields: &[Field], span: Span, to: Destination) {
        let layout = self.layout(fields);
        let (shaped, others) = fields.split_at(layout.len());
        let object = if others.is_empty() { self.result(to) } else { self.accumulator(to) };

        let first = self.code.first_free();
        for (field, &key) in shaped.iter().zip(&layout) {
            let register = self.code.take();
            self.named_value(key, None, &field.value, Destination::Scratch(register));
        }
        let layout = self.layouts.index_of(layout);
        self.code
            .emit(Op::NewStruct)
            .a(object)
            .b(first)
            .count_c(shaped.len())
            .index(layout)
            .at(span);

        for Field { key, value } in others {
            self.code.release(first);
            let key_register = self.operand_before(key, value.span);
            let register = self.code.take();
            match key.kind {
                ExprKind::String(name) => {
                    self.named_value(name, None, value, Destination::Scratch(register))
                }
                _ => self.expr(value, Destination::Scratch(register)),
            }
            let site = Site { whole: key.span, left: span, right: key.span };
            self.code.emit(Op::SetIndex).a(object).b(key_register).c(register).site(site);
        }
        self.deliver(object, to);
    }

    /// The leading keys that a shape can hold.
    fn layout(&self, fields: &[Field]) -> Vec<Symbol> {
        let mut keys = Vec::new();
        for field in fields.iter().take(if self.fuses { MAX_SHAPE_FIELDS } else { 0 }) {
            match field.key.kind {
                ExprKind::String(key)
                    if !keys.contains(&key)
                        && self.symbols.bytes(key).len() <= MAX_INTERNED_LENGTH =>
                {
                    keys.push(key);
                }
                _ => break,
            }
        }
        keys
    }
}
