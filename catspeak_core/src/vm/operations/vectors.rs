//! Arithmetic on vectors, and on the host objects that stand for them.

use super::operators::Arithmetic;
use crate::heap::{Operand, OperandKind, RawValue, Vector, VectorCell};
use crate::report::Result;
use crate::vm::Vm;

/// `None` if the operator does not work on these kinds. The results are `glam`'s to the last bit.
#[inline(always)]
pub(crate) fn combine(op: Arithmetic, left: Operand, right: Operand) -> Option<Vector> {
    use OperandKind::*;
    let is_vector = |kind| matches!(kind, Vec2 | Vec3);
    let are_alike = is_vector(left.kind) && left.kind == right.kind;
    let is_scaled = is_vector(left.kind) && right.kind == Number;
    let axes = match op {
        Arithmetic::Add if are_alike => left.axes + right.axes,
        Arithmetic::Subtract if are_alike => left.axes - right.axes,
        Arithmetic::Divide if is_scaled || are_alike => left.axes / right.axes,
        Arithmetic::Multiply if is_scaled || are_alike => left.axes * right.axes,
        Arithmetic::Multiply if left.kind == Number && is_vector(right.kind) => {
            return Some(Vector(Operand { axes: left.axes * right.axes, ..right }));
        }
        Arithmetic::Multiply => {
            let rotation = left.as_quat()?;
            let turned = right.as_vec3().map(|vector| (rotation * vector).into());
            return turned.or_else(|| Some((rotation * right.as_quat()?).into()));
        }
        _ => return None,
    };
    Some(Vector(Operand { axes, ..left }))
}

impl Vm {
    /// A vector, or what a host object that stands for one has now, if its shortcut tells.
    #[inline(always)]
    pub(crate) fn quick_vector(&mut self, value: RawValue) -> Option<Vector> {
        match value.as_vector() {
            Some(vector) => Some(Vector(vector.get())),
            None => {
                let mut axes = glam::Vec4::ZERO;
                let kind = self.vector_by_shortcut(value, &mut axes)?;
                Some(Vector(Operand { axes, kind }))
            }
        }
    }

    /// As [`Vm::quick_vector`], or a number.
    #[inline(always)]
    pub(crate) fn quick_operand(&mut self, value: RawValue) -> Option<Operand> {
        match value.as_number() {
            Some(number) => Operand::from_number(number),
            None => self.quick_vector(value).map(|vector| vector.0),
        }
    }

    /// As [`Vm::quick_vector`], but it asks the host if need be.
    pub(crate) fn find_vector(&mut self, value: RawValue) -> Result<Option<Vector>> {
        if let Some(vector) = self.quick_vector(value) {
            return Ok(Some(vector));
        }
        let copy = self.host_vector(value)?.and_then(RawValue::as_vector);
        Ok(copy.map(|vector| Vector(vector.get())))
    }

    /// The usual cases of an operator. `None` leaves it to the operands' classes.
    #[inline]
    pub(in crate::vm) fn try_vector_arithmetic(
        &mut self,
        op: Arithmetic,
        left: RawValue,
        right: RawValue,
    ) -> Option<Vector> {
        combine(op, self.quick_operand(left)?, self.quick_operand(right)?)
    }

    /// A pinned vector. The class of vectors must have been described.
    #[inline]
    pub(crate) fn new_vector(&mut self, value: Vector) -> Result<RawValue> {
        self.safepoint(size_of::<VectorCell>())?;
        self.expect_vectors_here();
        let vector = self.heap.new_vector(value);
        Ok(self.pin(vector.into()))
    }

    /// A number, or a pinned vector.
    pub(crate) fn operand_value(&mut self, operand: Operand) -> Result<RawValue> {
        match operand.as_vector() {
            Some(vector) => self.new_vector(vector),
            None => Ok(RawValue::number(operand.axes.x.into())),
        }
    }
}
