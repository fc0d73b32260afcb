//! What operators give, and the operands that they cannot take.

use super::expressions::Goal;
use super::finding::Problem;
use super::solver::Solver;
use super::store::Value;
use crate::report::Span;
use crate::syntax::tree::{Assign, BinaryOp, Expr, Operation, UnaryOp};
use crate::tools::catalog::{Ty, TypeId};

impl<'a> Solver<'a> {
    pub fn unary(&mut self, op: UnaryOp, operand: &'a Expr) -> Value {
        if op == UnaryOp::Not {
            self.test(operand);
            return Value::of(Ty::Bool);
        }
        let value = self.expr(operand, Goal::Used);
        match self.operand(value.ty) {
            Ty::Bool | Ty::Number => Value { ty: Ty::Number, ..value },
            ty @ Ty::Object(id) if self.catalog[id].is_vector => Value::of(ty),
            _ => value.unknown(),
        }
    }

    pub fn binary(&mut self, first: &'a Expr, rest: &'a [Operation]) -> Value {
        use BinaryOp::*;
        let (mut left, mut written) = (self.expr(first, Goal::Used), Some(first));
        let outer = self.frame.reach;
        for Operation { op, op_span, operand } in rest {
            if matches!(op, And | Or) {
                self.lower_reach();
            }
            let right = self.expr(operand, Goal::Used);
            let sides = [(written.take(), left), (Some(operand), right)];
            for (expr, value) in sides.into_iter().filter_map(|(expr, it)| Some((expr?, it))) {
                match op {
                    And | Or | Xor | Equal | NotEqual => self.mark_tested(expr),
                    PipeLeft | PipeRight => {}
                    Less | LessEqual | Greater | GreaterEqual => self.check_called(expr, value),
                    _ => {
                        self.mark_needed(expr);
                        self.check_called(expr, value);
                    }
                }
            }
            left = match op {
                Equal | NotEqual => {
                    self.compare(left, right, operand);
                    self.compare(right, left, sides[0].0.unwrap_or(operand));
                    Value::of(Ty::Bool)
                }
                Less | LessEqual | Greater | GreaterEqual | Xor => Value::of(Ty::Bool),
                // The left side is the result only if it is false.
                And if matches!(left.ty, Ty::Object(_)) => right,
                And | Or => left.join(right),
                PipeLeft => self.pipe(left, right, operand.span),
                PipeRight => self.pipe(right, left, sides[0].0.map_or(*op_span, |it| it.span)),
                _ => self.arithmetic(*op, *op_span, left, right),
            };
        }
        self.frame.reach = outer;
        left
    }

    /// The value that a compound assignment stores.
    pub fn combined(&mut self, old: Value, assign: &'a Assign) -> Value {
        let operand = self.expr(&assign.value, Goal::Used);
        self.mark_needed(&assign.value);
        self.check_called(&assign.value, operand);
        assign.op.map_or(operand, |op| self.arithmetic(op, assign.op_span, old, operand))
    }

    /// A string that an enum is compared with must be one of its variants.
    pub fn compare(&mut self, value: Value, other: Value, written: &Expr) {
        if let Ty::Text(Some(name)) = other.ty
            && let Some(owner) = self.catalog.enum_in(value.ty)
            && !self.catalog[owner].variants.contains(&name)
            && !value.is_guess
            && !other.is_guess
        {
            self.report(written.span, Problem::NoVariant { owner, name });
        }
    }

    fn check_called(&mut self, expr: &Expr, value: Value) {
        if let Ty::Api(item) = value.ty
            && self.catalog[item].is_function()
        {
            self.report(expr.span, Problem::NotCalled(item));
        }
    }

    /// A wrapper takes part as what it wraps.
    fn operand(&self, ty: Ty) -> Ty {
        self.catalog.layers(ty).last().unwrap_or(ty)
    }

    fn arithmetic(&mut self, op: BinaryOp, span: Span, left: Value, right: Value) -> Value {
        use BinaryOp::{Add, Divide, Multiply, Subtract};
        use Ty::{Bool, Number, Object, Text, Unset};
        let (a, b) = (self.operand(left.ty), self.operand(right.ty));
        let vector = |ty: Ty| ty.as_object().filter(|&ty| self.catalog[ty].is_vector);
        let is_quat = |ty: TypeId| self.catalog[ty].name == "Quat";
        let is_plain = |ty| matches!(ty, Bool | Number | Text(_) | Ty::Array(_) | Ty::Struct(_));
        let result = match (vector(a), vector(b)) {
            (None, None) => match (a, b) {
                (Bool | Number, Bool | Number) => Some(Number),
                (Text(_), Text(_)) if op == Add => Some(Text(None)),
                (Text(_), Bool | Number) | (Bool | Number, Text(_)) if op == Add => None,
                (Object(_), _) if a == b && op == Add => Some(a),
                (Unset, _) | (_, Unset) => Some(Unset),
                _ => Some(Ty::Any),
            },
            _ if !matches!(op, Add | Subtract | Multiply | Divide) => Some(Ty::Any),
            (Some(one), Some(other)) if is_quat(one) => {
                (op == Multiply && self.catalog[other].name != "Vec2").then_some(b)
            }
            (Some(one), Some(other)) => (one == other).then_some(a),
            (Some(one), None) | (None, Some(one)) => {
                let other = if vector(a).is_some() { b } else { a };
                let scales = other == Number && (op == Multiply || op == Divide && b == Number);
                match is_quat(one) {
                    is_quat if is_plain(other) => (scales && !is_quat).then_some(Object(one)),
                    true => Some(Value::of(other).unknown().ty),
                    false => Some(Object(one)),
                }
            }
        };
        let is_guess = left.is_guess || right.is_guess;
        if result.is_none() && !is_guess {
            self.report(span, Problem::Operands { op, left: a, right: b });
        }
        let ty = result.unwrap_or(Ty::Any);
        let is_sure = |side: Value| !side.is_guess && self.catalog.vector_in(side.ty).is_some();
        Value { is_guess: is_guess && !is_sure(left) && !is_sure(right), ..Value::of(ty) }
    }
}
