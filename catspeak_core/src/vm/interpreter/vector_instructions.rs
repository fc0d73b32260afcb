//! The forms of instructions that expect vectors.
//!
//! None of these is a safe point. Each either finishes its instruction, or changes nothing that a
//! script can see and gives `false`. Each needs `pc` to be at its own instruction, in `frame`.

use crate::bytecode::{Op, frame};
use crate::heap::{Operand, OperandKind, RawValue};
use crate::vm::Vm;
use crate::vm::object::{Frame, Native, Pc};
use crate::vm::operations::{Arithmetic, combine};

macro_rules! operators {
    ($($name:ident $op:ident $symbol:tt;)*) => {$(
        /// Its usual case calls nothing, and so saves no register.
        #[inline(never)]
        pub(in crate::vm) unsafe fn $name(&mut self, pc: Pc, frame: Frame, left: RawValue, right: RawValue) -> bool {
            #[inline(never)]
            unsafe fn otherwise(vm: &mut Vm, pc: Pc, frame: Frame, left: RawValue, right: RawValue) -> bool {
                // A helper such as `lerp` may be given numbers as well.
                let number = left.number_or_nan() $symbol right.number_or_nan();
                // SAFETY: the instruction has a result.
                unsafe {
                    if !number.is_nan() {
                        frame.set(pc.a(), RawValue::not_nan(number));
                        return true;
                    }
                    vm.owe(1);
                    let Some(left) = vm.quick_operand(left) else { return false };
                    let Some(right) = vm.quick_operand(right) else { return false };
                    let Some(result) = combine(Arithmetic::$op, left, right) else { return false };
                    vm.give_operand(pc, frame, pc.a(), result.0)
                }
            }

            // SAFETY: the instruction has a result, and no other use for its spare byte.
            unsafe {
                if let Some(vector) = left.as_vector().map(|it| it.get())
                    && vector.kind != OperandKind::Quat
                    && let Some(other) = right.own_operand()
                    && let Some(result) = combine(Arithmetic::$op, vector, other)
                    && let Some(cell) = self.ready_cell(pc, frame, pc.head().x)
                {
                    cell.set(result);
                    frame.set(pc.a(), cell.into());
                    return true;
                }
                otherwise(self, pc, frame, left, right)
            }
        }
    )*};
}

impl Vm {
    /// At a safe point: has the running instruction expect vectors from now on.
    #[inline]
    pub(crate) fn expect_vectors_here(&mut self) {
        if self.fiber.is_some() && !self.compiler.is_plain {
            // SAFETY: a running fiber's position is saved at every safe point.
            unsafe { self.pc.expect_vectors() };
        }
    }

    operators! {
        add_vectors Add +;
        subtract_vectors Subtract -;
        multiply_vectors Multiply *;
        divide_vectors Divide /;
    }

    #[inline(never)]
    pub(in crate::vm) unsafe fn negate_vector(
        &mut self,
        pc: Pc,
        frame: Frame,
        value: RawValue,
    ) -> bool {
        let Some(vector) = self.quick_vector(value) else { return false };
        // SAFETY: the instruction has a result.
        unsafe { self.give_operand(pc, frame, pc.a(), vector.negated().0) }
    }

    /// Runs a call whose callee is a formula. If it does not, the call may go on as any other.
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::vm) unsafe fn call_formula(&mut self, pc: Pc, frame: Frame) -> bool {
        // SAFETY: the instruction is a call, whose frame has its callee.
        unsafe {
            let formula = frame.get(pc.a()).get::<Native>().and_then(|it| it.formula.get());
            formula.is_some_and(|formula| (formula.run)(self, pc, frame, pc.a())) || {
                Self::keep_arguments(pc, frame);
                false
            }
        }
    }

    /// As [`Vm::call_formula`], for a `new`. If it does not run it, the slow path must.
    #[inline(never)]
    pub(in crate::vm) unsafe fn construct_vector(&mut self, pc: Pc, frame: Frame) -> bool {
        // SAFETY: the instruction is a `new`, whose frame has its callee.
        unsafe {
            let formula = self.host_constructor(frame.get(pc.a())).and_then(|it| it.formula.get());
            formula.is_some_and(|it| (it.run)(self, pc, frame, pc.a() + frame::SELF))
        }
    }

    #[inline(always)]
    pub(super) unsafe fn give_operand(
        &mut self,
        pc: Pc,
        frame: Frame,
        to: usize,
        result: Operand,
    ) -> bool {
        // SAFETY: these instructions have no other use for their spare byte, and `to` is theirs.
        unsafe {
            let value = match result.as_vector() {
                Some(vector) => self.vector_result(pc, frame, pc.spare_byte(), vector),
                None => Some(RawValue::number(result.axes.x.into())),
            };
            value.map(|value| frame.set(to, value)).is_some()
        }
    }

    /// Before an instruction that expects vectors takes the slow path, marks those that it may keep.
    #[inline(always)]
    pub(in crate::vm) unsafe fn keep_operands(&mut self, op: Op) {
        let (pc, frame) = (self.pc, self.frame);
        // SAFETY: the saved position is at `op`, which has these operands.
        unsafe {
            match op {
                Op::VectorSetField => frame.get(pc.b()).mark_kept(),
                Op::VectorNew if self.host_constructor(frame.get(pc.a())).is_some() => {}
                Op::VectorCallMethod | Op::VectorNew => Self::keep_arguments(pc, frame),
                _ => {}
            }
        }
    }

    /// A host function needs a handle to keep anything, and making one marks the vector.
    #[inline(never)]
    unsafe fn keep_arguments(pc: Pc, frame: Frame) {
        // SAFETY: the instruction is a call.
        unsafe {
            let callee = frame.at(pc.a());
            if callee.get(frame::CALLEE).get::<Native>().is_none_or(|native| native.is_library) {
                callee.slice(frame::ARGUMENTS, pc.b()).iter().for_each(|value| value.mark_kept());
                if pc.head().op == Op::VectorCallMethod {
                    callee.get(frame::SELF).mark_kept();
                }
            }
        }
    }
}
