//! Pausing a coroutine that has used its share of fuel.
//!
//! A share ends with a slice of fuel, which sends the loop to the slow path. The pause comes when
//! that instruction is done, or, inside a native function's callback, soon after the native returns.

use crate::heap::{Gc, RawValue};
use crate::report::Result;
use crate::vm::Vm;
use crate::vm::interpreter::{Flow, Outcome};
use crate::vm::object::Fiber;

/// The value that a paused coroutine is suspended with.
pub(crate) const PAUSED: RawValue = RawValue::UNSET;

#[derive(Clone, Copy)]
pub(in crate::vm) struct PauseAfter {
    coroutine: Gc<Fiber>,
    /// It is spent when the call's fuel has fallen below this.
    pub floor: u64,
}

impl Vm {
    /// As [`Vm::resume`], but it also stops, with [`PAUSED`], after about `fuel`.
    pub(crate) fn resume_for(
        &mut self,
        coroutine: Gc<Fiber>,
        fuel: u64,
        arguments: &[RawValue],
    ) -> Result<Outcome> {
        let pause_after = PauseAfter { coroutine, floor: self.fuel_left().saturating_sub(fuel) };
        let outer = self.set_pause_after(Some(pause_after));
        self.finally(|vm| vm.resume(coroutine, arguments), |vm| _ = vm.set_pause_after(outer))
    }

    pub(in crate::vm) fn is_share_spent(&self) -> bool {
        self.budget.pause_after.is_some_and(|share| self.fuel_left() < share.floor)
    }

    /// Pauses between two instructions, if only script calls lead here from the shared coroutine.
    #[cold]
    pub(in crate::vm) fn try_pause(&mut self) -> Flow {
        let (Some(pause_after), Some(running)) = (self.budget.pause_after, self.fiber) else {
            return Flow::Continue;
        };
        if self
            .active_fibers()
            .find(|&fiber| fiber == pause_after.coroutine || !fiber.is_resumed_by_call.get())
            != Some(pause_after.coroutine)
        {
            return Flow::Continue;
        }
        running.is_paused.set(true);
        self.suspend(PAUSED, true);
        Flow::Suspend
    }
}
