//! The hooks that a debugger is built on.
//!
//! # Traps
//! The loop never asks whether a debugger is there. To stop at a statement, [`traps`] overwrites
//! the opcode of its first instruction, in this engine's linked code, with a *trap*. The loop's arm
//! for a trap calls the host's hook, and then performs the real instruction outside the loop. So
//! the trap stays in place while that instruction runs, and recursion meets it again.
//!
//! A step is more traps: on each statement that may end it, and on the returns of the function
//! that is being stepped through. [`stepping`] follows that function's frame through returns,
//! errors and waits.
//!
//! # A stop
//! To stop is not to return from the hook. The hook gets a [`Context`], with which it reads
//! [`frames`] and [evaluates](evaluate) code. Meanwhile it is out of the machine, so nothing that it
//! runs can stop again.

mod evaluate;
mod frames;
mod stepping;
mod traps;

pub use frames::{Scope, StackFrame};
pub use stepping::Step;

use std::sync::Arc;

use self::stepping::Stepping;
use super::limits::Signals;
use super::object::{Frame, LinkedCode, Pc};
use super::{Context, Vm};
use crate::bytecode::Program;
use crate::heap::{Gc, RawValue};
use crate::report::{Error, ignore_panic};

type Hook = Box<dyn FnMut(&mut Context, DebugEvent) + Send>;

/// Why a debugger's hook is called. See [`Context::attach_debugger`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum DebugEvent<'a> {
    /// A program has been loaded or reloaded, and has not run yet. It has no breakpoints.
    Loaded(&'a Program),
    /// The next statement has a breakpoint. If the step ends there too, and the hook leaves the
    /// step as it is, [`DebugEvent::Step`] follows.
    Breakpoint,
    /// The next statement is the one at which the [`Step`] ends.
    Step,
    /// The innermost frame has failed or thrown, and no frame has been left yet.
    #[non_exhaustive]
    Error {
        /// What went wrong.
        error: &'a Error,
        /// Whether a script's `catch` waits for it.
        is_caught: bool,
    },
    /// [`DebugWaker::wake`] was called.
    Woken,
}

/// Lets another thread have a debugger's hook called, to pause a script or to set a breakpoint.
#[derive(Clone, Debug)]
pub struct DebugWaker(Arc<Signals>);

impl DebugWaker {
    /// Sends [`DebugEvent::Woken`] soon if a script is running, or else when the next one runs.
    pub fn wake(&self) {
        self.0.raise(Signals::WAKE);
    }
}

#[derive(Default)]
pub(super) struct Debug {
    pub is_attached: bool,
    /// `None` while it runs.
    hook: Option<Hook>,
    stepping: Option<Stepping>,
    /// Counts the steps that the host has set.
    steps_set: u64,
    /// The trap that the hook is called for, with the offset of its statement.
    stopped_at: Option<(Pc, u32)>,
}

impl Debug {
    pub fn is_stopped(&self) -> bool {
        self.is_attached && self.hook.is_none()
    }
}

impl Vm {
    /// Calls the hook, unless it is running. This is a safe point.
    fn notify<'e>(&mut self, event: impl FnOnce(&mut Self) -> DebugEvent<'e>) {
        let Some(mut hook) = self.debug.hook.take() else { return };
        let mut has_returned = false;
        self.off_the_clock(|vm| {
            let (missing, copied) = (vm.last_missing.take(), vm.copied.take());
            vm.scoped(|vm| {
                for (shape, name) in missing.iter().copied() {
                    vm.pins.extend([RawValue::from(shape), name.into()]);
                }
                let call = || {
                    vm.collect_if_stressed();
                    let event = event(vm);
                    hook(vm.context(), event);
                };
                has_returned = ignore_panic(call).is_some();
            });
            (vm.last_missing, vm.copied) = (missing, copied);
        });
        if !has_returned {
            self.context().detach_debugger();
        }
        // The hook may have detached itself, or put another in its place.
        match self.debug.is_stopped() {
            true => self.debug.hook = Some(hook),
            false => _ = ignore_panic(|| drop(hook)),
        }
    }

    pub(super) fn wake_debugger(&mut self) {
        match self.debug.hook {
            Some(_) => self.notify(|_| DebugEvent::Woken),
            // The hook is evaluating something, and hears of this afterwards.
            None if self.debug.is_attached => self.budget.signals.raise(Signals::WAKE),
            None => {}
        }
    }

    /// The end of linking, which is a safe point.
    pub(super) fn debug_new_code(&mut self, linked: Gc<LinkedCode>, program: &Program) {
        if self.debug.is_attached {
            self.update_traps_of(linked);
            self.notify(|_| DebugEvent::Loaded(program));
        }
    }

    /// An error is leaving the saved position for a `catch` in a frame of this fiber, or for
    /// none. It is given only in the fiber in which it began.
    #[cold]
    pub(super) fn debug_error(&mut self, error: Option<&Error>, catcher: Option<Frame>) {
        if let Some(error) = error {
            self.notify(|vm| DebugEvent::Error {
                error,
                is_caught: error.is_catchable() && vm.has_handler(),
            });
        }
        self.follow_unwinding(catcher);
    }

    /// As [`Vm::debug_error`], for a `throw` that needs no error because its own fiber catches it.
    #[cold]
    pub(super) fn debug_throw(&mut self, value: RawValue, catcher: Frame) {
        let mut thrown = None;
        if self.debug.hook.is_some() {
            self.off_the_clock(|vm| {
                let error = thrown.insert(vm.scoped(|vm| vm.thrown_error(value)));
                vm.locate(error);
            });
        }
        self.debug_error(thrown.as_ref(), Some(catcher));
    }
}

impl Context {
    /// Has `hook` called for each [`DebugEvent`], in place of any other. The script is stopped
    /// until the hook returns, and its fuel and its time limit stand still. A hook that panics is
    /// detached.
    ///
    /// Scripts run at their full speed, except for the statements that have breakpoints.
    ///
    /// ```
    /// # use catspeak_core::{DebugEvent, Engine};
    /// let mut engine = Engine::new();
    /// engine.attach_debugger(|cx, event| match event {
    ///     DebugEvent::Loaded(program) => cx.set_breakpoints(program, &[2]),
    ///     DebugEvent::Breakpoint => _ = cx.stack()[0].evaluate(cx, "hp *= 10"),
    ///     _ => {}
    /// });
    /// assert_eq!(engine.eval::<i32>("let hp = 3\nhp + 1")?, 31);
    /// # Ok::<(), catspeak_core::Error>(())
    /// ```
    pub fn attach_debugger(
        &mut self,
        hook: impl FnMut(&mut Context, DebugEvent) + Send + 'static,
    ) -> DebugWaker {
        self.detach_debugger();
        self.vm.debug.hook = Some(Box::new(hook));
        self.vm.debug.is_attached = true;
        DebugWaker(Arc::clone(&self.vm.budget.signals))
    }

    /// Removes the hook, the breakpoints and the step.
    pub fn detach_debugger(&mut self) {
        let vm = &mut self.vm;
        (vm.debug.is_attached, vm.debug.stepping) = (false, None);
        for linked in vm.all_code() {
            linked.debug.get().map(|marks| marks.breakpoints.take());
            vm.update_traps_of(linked);
        }
        vm.debug.hook = None;
    }
}
