//! Fibers that can stop in the middle of a call and go on later.
//!
//! A native function suspends its caller by returning [`Vm::suspend`]'s result. A script's yield
//! stops at whoever resumed it. The host's suspension passes through nested coroutines to the host.

use super::call::Flow;
use crate::bytecode::{Effect, Op};
use crate::heap::{Gc, GcPhase, HOST, RawValue};
use crate::report::{Error, Result};
use crate::vm::Vm;
use crate::vm::object::{Fiber, FiberState, Pc};

pub(crate) struct Suspension {
    value: RawValue,
    is_by_host: bool,
    child: Option<Gc<Fiber>>,
}

/// How a coroutine stopped. The value is pinned.
#[derive(Clone, Copy)]
pub(crate) enum Outcome {
    Finished(RawValue),
    Yielded(RawValue),
    SuspendedByHost(RawValue),
}

impl Outcome {
    fn value(self) -> RawValue {
        let (Self::Finished(value) | Self::Yielded(value) | Self::SuspendedByHost(value)) = self;
        value
    }
}

impl Gc<Fiber> {
    /// Finishes a coroutine whose wait never reached the host, and those that wait inside it.
    /// Otherwise a script could resume it with an answer that the host did not give.
    pub(in crate::vm) fn abandon(self) {
        std::iter::successors(Some(self), |fiber| fiber.child.take())
            .for_each(|fiber| fiber.finish());
    }
}

impl Vm {
    pub(crate) fn new_coroutine(
        &mut self,
        function: RawValue,
        this: RawValue,
        other: RawValue,
    ) -> Result<Gc<Fiber>> {
        self.safepoint(size_of::<Fiber>())?;
        let fiber = Fiber::new(&mut self.heap, true);
        fiber.prepare(function, this, other);
        self.heap.keep_alive(&[function, this, other]);
        self.pin(fiber.into());
        Ok(fiber)
    }

    /// What a native function must return, at once, to suspend its caller.
    #[inline]
    pub(crate) fn suspend(&mut self, value: RawValue, is_by_host: bool) -> RawValue {
        self.suspension = Some(Suspension { value, is_by_host, child: None });
        RawValue::UNSET
    }

    /// What `coroutine_resume` returns.
    pub(crate) fn resume_from_script(
        &mut self,
        child: Gc<Fiber>,
        arguments: &[RawValue],
    ) -> Result<RawValue> {
        Ok(match self.resume_by(child, arguments, true)? {
            Outcome::Finished(value) | Outcome::Yielded(value) => value,
            Outcome::SuspendedByHost(value) => {
                self.suspension = Some(Suspension { value, is_by_host: true, child: Some(child) });
                RawValue::UNSET
            }
        })
    }

    /// Suspends the running coroutine because the call that it made on `child` has stopped.
    pub(in crate::vm) fn suspend_with(&mut self, child: Gc<Fiber>, stop: Outcome) -> Flow {
        let is_by_host = matches!(stop, Outcome::SuspendedByHost(_));
        self.suspension = Some(Suspension { value: stop.value(), is_by_host, child: Some(child) });
        Flow::Suspend
    }

    #[inline(always)]
    pub(super) fn suspend_here(&mut self) -> Result<Flow> {
        match self.fiber {
            Some(fiber) if fiber.is_coroutine => Ok(Flow::Suspend),
            _ => Err(self.refuse_suspension()),
        }
    }

    #[cold]
    pub(crate) fn refuse_suspension(&mut self) -> Error {
        let suspension = self.suspension.take();
        let is_by_host = suspension.as_ref().is_some_and(|suspension| suspension.is_by_host);
        if let Some(child) = suspension.and_then(|suspension| suspension.child) {
            child.abandon();
        }
        let verb = if is_by_host { "wait" } else { "yield" };
        if self.active_fibers().any(|fiber| fiber.is_coroutine) {
            Error::runtime(format!("cannot {verb} inside a callback of a library or host function"))
                .with_help("write the loop with `for` or `while` instead of a callback")
        } else if is_by_host {
            Error::runtime(
                "cannot wait here, because the host did not start this code as a coroutine",
            )
        } else {
            Error::runtime("cannot yield outside a coroutine")
                .with_help("run this code with `coroutine_create` and `coroutine_resume`")
        }
    }

    /// Runs a coroutine until it stops. The first time, `arguments` go to its function;
    /// afterwards the first of them is the result of the call that suspended it.
    pub(crate) fn resume(&mut self, fiber: Gc<Fiber>, arguments: &[RawValue]) -> Result<Outcome> {
        self.resume_by(fiber, arguments, false)
    }

    pub(in crate::vm) fn resume_by(
        &mut self,
        fiber: Gc<Fiber>,
        arguments: &[RawValue],
        is_call: bool,
    ) -> Result<Outcome> {
        match fiber.state.get() {
            FiberState::Fresh | FiberState::Suspended => {
                fiber.is_resumed_by_call.set(is_call);
                self.wake(fiber, arguments)
            }
            FiberState::Running => Err(Error::runtime("cannot resume a coroutine that is running")),
            FiberState::Nested => {
                Err(Error::runtime("cannot resume a coroutine that is waiting for the host"))
            }
            FiberState::Done => Err(Error::runtime("cannot resume a coroutine that has finished")
                .with_help("test it first with `coroutine_done`")),
        }
    }

    pub(in crate::vm) fn wake(
        &mut self,
        fiber: Gc<Fiber>,
        arguments: &[RawValue],
    ) -> Result<Outcome> {
        // It has no position to go on from.
        if fiber.state.get() == FiberState::Done {
            return Err(Error::runtime("cannot resume a coroutine that has finished"));
        }
        if ![HOST, self.tenancy.running].contains(&fiber.tenant.get()) {
            return self.wake_tenant(fiber, arguments);
        }
        self.spend(1)?;
        let outcome = self.run_fiber(fiber, |vm| {
            let depth_outside = vm.depth_left;
            vm.depth_left -= fiber.depth.get();
            let outcome = vm.run_coroutine(fiber, arguments);
            match outcome {
                Ok(Outcome::Yielded(_) | Outcome::SuspendedByHost(_)) => {
                    vm.park(fiber, depth_outside)
                }
                Ok(Outcome::Finished(_)) | Err(_) => fiber.finish(),
            }
            outcome
        })?;
        self.retrace_stopped(fiber);
        self.pin(outcome.value());
        Ok(outcome)
    }

    /// Leaves the running coroutine ready to be resumed.
    #[inline(always)]
    pub(super) fn park(&mut self, fiber: Gc<Fiber>, depth_outside: i64) {
        if cfg!(debug_assertions) && !fiber.is_paused.get() {
            // SAFETY: the saved position is at an instruction.
            assert!(unsafe { self.pc.head() }.op.effect() == Effect::Suspends);
        }
        fiber.depth.set(depth_outside - self.depth_left);
        fiber.state.set(FiberState::Suspended);
        self.save_position();
        if self.tenancy.running != HOST {
            self.note_tenant(fiber);
        }
    }

    /// A stack has no barrier, and that of a coroutine which has stopped is no longer a root.
    #[inline(always)]
    pub(super) fn retrace_stopped(&mut self, fiber: Gc<Fiber>) {
        if self.heap.phase == GcPhase::Marking {
            self.heap.retrace(fiber);
        }
    }

    /// Stores the result of the call at the saved position, and gives the position after it.
    #[inline(always)]
    pub(super) unsafe fn finish_call(&mut self, result: RawValue) -> Pc {
        // SAFETY: the caller vouches that the position is at a call, whose result goes in `a`.
        unsafe {
            self.frame.set(self.pc.a(), result);
            // A branch, unlike a table of lengths, lets the next instruction begin at once.
            match self.pc.head().op {
                Op::CallVariable => self.pc.after(Op::CallVariable),
                op => {
                    std::hint::cold_path();
                    self.pc.after(op)
                }
            }
        }
    }

    #[cold]
    pub(in crate::vm) fn cannot_wait_in_for(coroutine: Gc<Fiber>) -> Error {
        coroutine.abandon();
        Error::runtime("a coroutine cannot wait while a `for` steps through it")
            .with_help("step through it with `coroutine_resume` instead")
    }

    fn run_coroutine(&mut self, fiber: Gc<Fiber>, arguments: &[RawValue]) -> Result<Outcome> {
        if fiber.state.replace(FiberState::Running) == FiberState::Fresh {
            fiber.pass(&mut self.heap, arguments)?;
            self.switch_to(Some(fiber));
        } else if !fiber.is_paused.replace(false) {
            let passes_yields = fiber.child.get().is_some_and(|child| child.is_cross_tenant.get());
            let sent = match fiber.child.get().map(|child| self.wake(child, arguments)) {
                None => Ok(arguments.first().copied().unwrap_or(RawValue::UNDEFINED)),
                Some(Ok(Outcome::Finished(value))) => Ok(value),
                Some(Ok(Outcome::Yielded(value))) if !passes_yields => Ok(value),
                Some(Ok(outcome)) => {
                    fiber.child.get().inspect(|child| child.state.set(FiberState::Nested));
                    return Ok(outcome);
                }
                Some(Err(error)) => Err(error),
            };
            fiber.child.set(None);
            match sent {
                // SAFETY: a suspended fiber's position is at a call.
                Ok(value) => self.pc = unsafe { self.finish_call(value) },
                Err(error) => self.unwind(error)?,
            }
        }
        self.execute().map(|result| self.outcome(fiber, result))
    }

    /// How a coroutine has stopped, from what the loop gave.
    #[inline(always)]
    pub(super) fn outcome(&mut self, fiber: Gc<Fiber>, result: RawValue) -> Outcome {
        match self.suspension.take().filter(|_| result == RawValue::UNSET) {
            None => Outcome::Finished(result),
            Some(Suspension { value, is_by_host, child }) => {
                fiber.child.set(child.inspect(|child| child.state.set(FiberState::Nested)));
                if is_by_host { Outcome::SuspendedByHost(value) } else { Outcome::Yielded(value) }
            }
        }
    }
}
