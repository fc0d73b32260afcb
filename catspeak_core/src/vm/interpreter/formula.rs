//! Vector methods and constructors that the loop runs with no call.

use crate::bytecode::frame;
use crate::heap::Operand;
use crate::vm::Vm;
use crate::vm::object::{Frame, Pc};

/// A function that depends on nothing but its `N` operands. `None` is for the wrong kinds.
pub(crate) trait Calculation<const N: usize> {
    /// Whether `self` is the first operand.
    const IS_METHOD: bool;

    fn calculate(operands: &[Operand]) -> Option<Operand>;
}

/// A [`Calculation`] with its type erased.
#[derive(Clone, Copy)]
pub(crate) struct Formula {
    pub calculate: fn(&[Operand]) -> Option<Operand>,
    /// Does the call at `pc`, and puts the result in a register. Each calculation has its own copy,
    /// in which the operands never leave the processor's registers.
    pub(super) run: unsafe fn(&mut Vm, Pc, Frame, usize) -> bool,
}

impl Formula {
    pub const fn of<const N: usize, C: Calculation<N>>() -> Self {
        Self { calculate: C::calculate, run: run::<N, C> }
    }
}

unsafe fn run<const N: usize, C: Calculation<N>>(
    vm: &mut Vm,
    pc: Pc,
    frame: Frame,
    to: usize,
) -> bool {
    // SAFETY: the instruction is a call, whose frame has its `self` and its arguments.
    unsafe {
        let (callee, first) = (frame.at(pc.a()), usize::from(C::IS_METHOD));
        if first + pc.b() != N || vm.fuel <= 0 {
            return false;
        }
        let mut operands = [Operand::ZERO; N];
        for (index, operand) in operands.iter_mut().enumerate() {
            let register =
                if index < first { frame::SELF } else { frame::ARGUMENTS + index - first };
            let Some(given) = vm.quick_operand(callee.get(register)) else { return false };
            *operand = given;
        }
        let Some(result) = C::calculate(&operands) else { return false };
        let is_done = vm.give_operand(pc, frame, to, result);
        vm.fuel -= i64::from(is_done);
        is_done
    }
}
