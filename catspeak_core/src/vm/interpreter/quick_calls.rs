//! Calls that the loop makes with no safe point: of cheap library functions, and of constructors.

use crate::bytecode::{Op, frame};
use crate::heap::RawValue;
use crate::vm::Vm;
use crate::vm::object::{Closure, Frame, Pc};

/// A native function's common case, given its arguments. It reaches no safe point, runs none of
/// the host's code, and does no more work than the fuel for its call pays for. It either does
/// just what the function's body would, or changes nothing and gives `None`.
pub(crate) type QuickBody = fn(&mut Vm, &[RawValue]) -> Option<RawValue>;

/// What the loop tries for a call of a library function, before the function's body.
#[derive(Clone, Copy)]
pub(crate) enum FastPath {
    None,
    Quick(QuickBody),
    /// [`Vm::switch_to_coroutine`]
    Resume,
    /// [`Vm::switch_to_resumer`]
    Yield,
}

/// Each changes nothing unless it succeeds, and needs `pc` to be at its call, in `frame`.
impl Vm {
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::vm) unsafe fn call_quickly(
        &mut self,
        pc: Pc,
        frame: Frame,
        quick: QuickBody,
    ) -> Option<RawValue> {
        if self.fuel <= 0 {
            return None;
        }
        // SAFETY: the call's arguments are in the frame.
        let result = quick(self, unsafe { frame.slice(pc.a() + frame::ARGUMENTS, pc.b()) })?;
        self.fuel -= 1;
        Some(result)
    }

    /// `new` of a script function that has made an object before. It saves the entry's position.
    #[inline(never)]
    pub(in crate::vm) unsafe fn try_construct(&mut self, pc: Pc, frame: Frame) -> bool {
        // SAFETY: the callee's frame lies within the caller's, and has its arguments. The shape
        // has no keys, so the struct needs no values.
        unsafe {
            let callee = frame.at(pc.a());
            let Some(closure) = callee.get(frame::CALLEE).get::<Closure>() else { return false };
            let prototype = closure.prototype;
            let Some(shape) = prototype.instance_shape.get() else { return false };
            let space = prototype.instance_space.get();
            if !self.heap.has_cell(space) || !self.try_enter(&prototype, callee, pc.b()) {
                return false;
            }
            callee.set(frame::OTHER, frame.get(pc.c()));
            callee.link(pc.after(Op::New), pc.a());
            (self.pc, self.frame) = (prototype.entry.get(), callee);
            callee.set(frame::SELF, self.heap.new_struct_with(space, shape.into(), &[]).into());
        }
        true
    }
}
