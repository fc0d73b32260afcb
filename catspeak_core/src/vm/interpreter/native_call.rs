//! The two ways from the machine into other Rust code. Both are safe points, and both turn a panic
//! into an error.
//!
//! [`Vm::enter_native`] calls every native function: the library's and the host's, with its getters,
//! operators and hooks. It roots the callee, `self`, `other` and the arguments, so no caller has to.
//! [`Vm::call_host`] runs the rest of the host's code that gets a [`Context`](super::Context), such
//! as a conversion or the guard. That code gets its values as handles, which are roots.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::heap::{Gc, RawValue};
use crate::report::{Culprit, Error, Result, catch_panic, panic_error};
use crate::vm::Vm;
use crate::vm::object::{Args, Native};

/// A native function that is running. Each lives on the Rust stack, and links to the one outside it.
pub(crate) struct NativeCall<'a> {
    args: Args<'a>,
    /// What [`Context::suspend`](super::Context::suspend) was given, or [`RawValue::UNSET`].
    suspension: Cell<RawValue>,
    outer: *const NativeCall<'static>,
}

impl Vm {
    /// Gives [`RawValue::UNSET`] if the function asks to suspend its caller. The result is not rooted.
    #[inline(always)]
    pub(super) fn enter_native(&mut self, args: Args) -> Result<RawValue> {
        let call =
            NativeCall { args, suspension: Cell::new(RawValue::UNSET), outer: self.native_call };
        self.native_call = std::ptr::from_ref(&call).cast();
        let result = catch_unwind(AssertUnwindSafe(|| {
            self.collect_if_stressed();
            match self.profiler {
                None => (call.args.callee.body)(self, &call.args),
                Some(_) => self.run_profiled_native(&call.args),
            }
        }));
        self.native_call = call.outer;
        match result {
            Ok(Ok(value)) if call.suspension.get() == RawValue::UNSET => Ok(value),
            Ok(Ok(_)) => Ok(self.suspend(call.suspension.get(), true)),
            Ok(Err(error)) => Err(error.without_blame()),
            Err(panic) => Err(self.native_panicked(call.args.callee, panic)),
        }
    }

    #[cold]
    #[inline(never)]
    fn native_panicked(
        &mut self,
        callee: Gc<Native>,
        panic: Box<dyn std::any::Any + Send>,
    ) -> Error {
        let culprit = if callee.is_library { Culprit::Engine } else { Culprit::Host };
        let error = panic_error(culprit, panic);
        // An `unwrap` of a limit's error must still stop the script.
        self.budget.pending_limit_error.take().unwrap_or(error)
    }

    /// Runs a native function from Rust, with no fiber and so no way to suspend. The result is
    /// pinned. The other values are rooted only while it runs.
    #[inline(always)]
    pub(crate) fn call_native(
        &mut self,
        callee: Gc<Native>,
        this: RawValue,
        values: &[RawValue],
    ) -> Result<RawValue> {
        match self.enter_native(Args { callee, this, other: this, values })? {
            RawValue::UNSET => Err(self.refuse_suspension()),
            value => Ok(self.pin(value)),
        }
    }

    /// Runs the host's code, other than a native function.
    #[inline(always)]
    pub(crate) fn call_host<T>(&mut self, run: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.propagating_limits(|vm| {
            catch_panic(|| {
                vm.collect_if_stressed();
                run(vm)
            })
        })
    }

    /// The running native functions, from the innermost out.
    fn native_calls(&self) -> impl Iterator<Item = &NativeCall<'_>> {
        // SAFETY: `enter_native` unlinks each call before it ends, on every way out, and that
        // cannot happen while the machine is borrowed.
        unsafe { std::iter::successors(self.native_call.as_ref(), |call| call.outer.as_ref()) }
    }

    /// The running native functions from the innermost out, each with what identifies its call.
    pub(in crate::vm) fn running_natives(&self) -> impl Iterator<Item = (usize, Gc<Native>)> {
        self.native_calls().map(|call| (std::ptr::from_ref(call).addr(), call.args.callee))
    }

    /// The call outside the innermost one, or null.
    pub(in crate::vm) fn outer_native_call(&self) -> *const NativeCall<'static> {
        self.native_calls().next().map_or(std::ptr::null(), |call| call.outer)
    }

    /// Whether a running native function reads its arguments from this place in a stack.
    pub(in crate::vm) fn is_in_native_call_on(&self, arguments: *const RawValue) -> bool {
        self.native_calls().any(|call| call.args.values.as_ptr() == arguments)
    }

    fn host_call(&self) -> Option<&NativeCall<'_>> {
        self.native_calls().find(|call| !call.args.callee.is_library)
    }

    /// The `self` of the innermost host function, while it converts its arguments and result too.
    #[inline]
    pub(crate) fn host_call_self(&self) -> Option<RawValue> {
        self.host_call().map(|call| call.args.this)
    }

    /// Has the innermost host function suspend its caller when it returns.
    pub(crate) fn suspend_after_host_call(&self, value: RawValue) {
        self.host_call().inspect(|call| call.suspension.set(value));
    }

    pub(in crate::vm) fn shade_native_calls(&mut self) {
        let mut next = self.native_call;
        // SAFETY: as in `native_calls`. Shading changes nothing but the heap.
        while let Some(NativeCall { args, suspension, outer }) = unsafe { next.as_ref() } {
            let head = [args.callee.into(), args.this, args.other, suspension.get()];
            head.iter().chain(args.values).for_each(|&value| self.heap.shade(value));
            next = *outer;
        }
    }
}
