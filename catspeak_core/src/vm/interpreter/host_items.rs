//! Turns of a loop over a host's items, where shortcuts tell all that the turn needs.

use crate::bytecode::iterator::{FIRST, OWNER, POSITION, SECOND};
use crate::heap::RawValue;
use crate::vm::Vm;
use crate::vm::object::Frame;

/// Each changes nothing unless it gives `true`, and needs `state` to be a loop's registers.
impl Vm {
    /// Moves a `with` on to a host object that is still one of the items, and is true.
    #[inline(never)]
    pub(in crate::vm) unsafe fn enter_host_item(&mut self, state: Frame, item: RawValue) -> bool {
        // SAFETY: the caller vouches for the registers.
        unsafe {
            let owner = state.get(OWNER);
            let is_ready = match owner.is_undefined() {
                true => self.is_quickly_true(item),
                false => self.quickly_keeps(owner, item),
            };
            (is_ready && self.take_turn(state)).then(|| state.set(FIRST, item)).is_some()
        }
    }

    /// Moves a `for` on to an item that a host's collection still has.
    #[inline(never)]
    pub(in crate::vm) unsafe fn step_to_host_item(&mut self, state: Frame, item: RawValue) -> bool {
        // SAFETY: the caller vouches for the registers.
        unsafe {
            let position = state.get(POSITION);
            let is_turn = self.quickly_keeps(state.get(OWNER), item) && self.take_turn(state);
            if is_turn {
                state.set(FIRST, position);
                state.set(SECOND, item);
            }
            is_turn
        }
    }

    #[inline(always)]
    unsafe fn take_turn(&mut self, state: Frame) -> bool {
        if self.fuel <= 0 {
            return false;
        }
        self.fuel -= 1;
        // SAFETY: the caller vouches for the registers.
        unsafe {
            state.set(POSITION, RawValue::not_nan(state.get(POSITION).number_or_nan() + 1.0))
        };
        true
    }
}
