//! Resuming and yielding without leaving the loop.
//!
//! [`Vm::resume`] starts the loop again on the Rust stack. When a script resumes a coroutine that
//! stopped at a plain yield, the running loop takes up that fiber instead, and marks it *inline*.
//! Its next plain yield switches back. If it stops in any other way the loop returns, with the
//! inline fiber still running, and [`Vm::execute`] hands the outcome to the instruction that waits.
//!
//! A switch gives the instruction to go on at, in the saved frame. If it declines it gives
//! [`Pc::NONE`], and has changed nothing.

use super::coroutine::Outcome;
use crate::bytecode::iterator::{FIRST, SECOND};
use crate::bytecode::{Op, frame};
use crate::heap::{Gc, HOST, RawValue};
use crate::report::Result;
use crate::vm::Vm;
use crate::vm::object::{Fiber, FiberState, Frame, Pc};

impl Vm {
    /// Runs the current fiber from the saved position. Gives [`RawValue::UNSET`] if it was suspended.
    #[inline(always)]
    pub(in crate::vm) fn execute(&mut self) -> Result<RawValue> {
        let result = self.run_loop();
        // The fiber that it began with is not inline, as Rust has entered it.
        match self.fiber {
            Some(fiber) if fiber.is_inline.get() => self.return_to_resumers(result),
            _ => result,
        }
    }

    /// The fast path of the `coroutine_resume` at `pc`.
    #[inline(never)]
    pub(in crate::vm) unsafe fn switch_to_coroutine(&mut self, pc: Pc, frame: Frame) -> Pc {
        // SAFETY: the call's arguments are in the frame.
        let arguments = unsafe { frame.slice(pc.a() + frame::ARGUMENTS, pc.b()) };
        let argument = |index| arguments.get(index).copied().unwrap_or(RawValue::UNDEFINED);
        self.enter_inline((pc, frame), argument(0), argument(1), true)
    }

    /// Begins a turn of the `for` at `pc`, if its items are a coroutine's.
    #[inline(never)]
    pub(in crate::vm) fn switch_to_items(&mut self, pc: Pc, frame: Frame, items: RawValue) -> Pc {
        self.enter_inline((pc, frame), items, RawValue::UNDEFINED, false)
    }

    /// The fast path of the `coroutine_yield` at `pc`.
    #[inline(never)]
    pub(in crate::vm) unsafe fn switch_to_resumer(&mut self, pc: Pc, frame: Frame) -> Pc {
        // SAFETY: the call's arguments are in the frame.
        let arguments = unsafe { frame.slice(pc.a() + frame::ARGUMENTS, pc.b()) };
        let value = arguments.first().copied().unwrap_or(RawValue::UNDEFINED);
        let Some(fiber) = self.fiber.filter(|it| it.is_inline.get() && self.fuel > 0) else {
            return Pc::NONE;
        };
        self.fuel -= 1;
        (self.pc, self.frame) = (pc, frame);
        self.leave_inline(fiber, true);
        self.take_yield(value)
    }

    #[inline(always)]
    fn enter_inline(
        &mut self,
        from: (Pc, Frame),
        coroutine: RawValue,
        sent: RawValue,
        is_call: bool,
    ) -> Pc {
        /// For the call or the turn, and for waking the coroutine.
        const COST: i64 = 2;
        let (Some(resumer), Some(fiber)) = (self.fiber, coroutine.get::<Fiber>()) else {
            return Pc::NONE;
        };
        let is_at_yield = fiber.state.get() == FiberState::Suspended
            && fiber.child.get().is_none()
            && !fiber.is_paused.get();
        let is_ours = fiber.tenant.get() == HOST || fiber.tenant.get() == self.tenancy.running;
        if !(is_at_yield && is_ours && self.fuel >= COST && self.budget.try_nest()) {
            return Pc::NONE;
        }
        self.fuel -= COST;
        self.depth_left -= fiber.depth.replace(self.depth_left);
        resumer.pc.set(from.0);
        resumer.frame.set(from.1);
        fiber.state.set(FiberState::Running);
        fiber.is_resumed_by_call.set(is_call);
        fiber.is_inline.set(true);
        fiber.parent.set(Some(resumer));
        self.switch_to(Some(fiber));
        // SAFETY: a suspended fiber that is not paused is at a call.
        unsafe { self.finish_call(sent) }
    }

    /// Makes the resumer the running fiber, at the instruction that resumed.
    #[inline(always)]
    fn leave_inline(&mut self, fiber: Gc<Fiber>, can_go_on: bool) {
        let depth_outside = fiber.depth.get();
        if can_go_on {
            self.park(fiber, depth_outside);
        } else {
            fiber.finish();
        }
        fiber.is_inline.set(false);
        self.depth_left = depth_outside;
        self.budget.unnest();
        self.retrace_stopped(fiber);
        self.switch_to(fiber.parent.take());
    }

    /// Completes the call or the turn of `for` that resumed a coroutine, and gives the position
    /// after it.
    #[inline(always)]
    fn take_yield(&mut self, value: RawValue) -> Pc {
        // SAFETY: the saved position is at a call, or at a `for` with its registers.
        unsafe {
            if self.pc.head().op != Op::ForNext {
                return self.finish_call(value);
            }
            let state = self.frame.at(self.pc.a());
            state.set(FIRST, RawValue::count(Self::advance(state)));
            state.set(SECOND, value);
            self.pc.target()
        }
    }

    /// Goes on in the resumer of each inline fiber in which the loop returns.
    #[cold]
    #[inline(never)]
    fn return_to_resumers(&mut self, mut result: Result<RawValue>) -> Result<RawValue> {
        while let Some(fiber) = self.fiber.filter(|fiber| fiber.is_inline.get()) {
            let outcome = result.map(|result| self.outcome(fiber, result));
            self.leave_inline(fiber, !matches!(outcome, Ok(Outcome::Finished(_)) | Err(_)));
            let is_call = fiber.is_resumed_by_call.get();
            let error = match outcome {
                Ok(Outcome::Finished(_)) if !is_call => {
                    self.pc = self.pc.after(Op::ForNext);
                    None
                }
                Ok(Outcome::Finished(value) | Outcome::Yielded(value)) => {
                    self.pc = self.take_yield(value);
                    None
                }
                Ok(Outcome::SuspendedByHost(_)) if !is_call => {
                    Some(Self::cannot_wait_in_for(fiber))
                }
                Ok(stop) => {
                    self.suspend_with(fiber, stop);
                    let Err(error) = self.suspend_here() else {
                        result = Ok(RawValue::UNSET);
                        continue;
                    };
                    Some(error)
                }
                Err(error) => Some(error.without_blame()),
            };
            result = error.map_or(Ok(()), |it| self.recover(it)).and_then(|()| self.run_loop());
        }
        result
    }
}
