//! Script functions and coroutines that the host holds.

use super::collections::IntoArgs;
use super::convert::{FromValue, from_value, into_value};
use crate::heap::{Gc, RawValue};
use crate::report::{Error, Result, catch_panic};
use crate::vm::{Context, Fiber, Outcome, PAUSED, StackFrame, Value, ValueKind, Vm};

/// A function that the host can keep and call later. Take one as a parameter to accept a
/// script's callback.
#[derive(Clone, Debug)]
pub struct Function(pub(super) Value);

impl Function {
    /// Calls it, with the globals of its file as `self`.
    #[inline]
    pub fn call<R: FromValue>(&self, cx: &mut Context, args: impl IntoArgs) -> Result<R> {
        let function = self.0.raw(&cx.vm)?;
        call_from_host(&mut cx.vm, function, Vm::default_self(function), args)
    }

    /// Calls it with a chosen `self`, which is also its `other`.
    #[inline]
    pub fn call_with_self<R: FromValue>(
        &self,
        cx: &mut Context,
        this: &Value,
        args: impl IntoArgs,
    ) -> Result<R> {
        let (function, this) = (self.0.raw(&cx.vm)?, this.raw(&cx.vm)?);
        call_from_host(&mut cx.vm, function, this, args)
    }

    /// Calls it with each of `selves` as its `self`, and drops the results. This is quicker than
    /// [`Function::call_with_self`] in a loop, and each call has its own fuel as it would there.
    ///
    /// The arguments are converted once. The first error ends it, and `selves` has then given
    /// nothing after the one that failed.
    ///
    /// ```
    /// # use catspeak_core::{Engine, Function, Value};
    /// # let mut engine = Engine::new();
    /// let orcs: Vec<Value> = engine.eval("[{ hp: 5 }, { hp: 7 }]")?;
    /// let hurt: Function = engine.eval("fun (damage) { self.hp -= damage }")?;
    /// hurt.call_each(&mut engine, &orcs, (2,))?;
    /// assert_eq!(engine.get::<f64>(&orcs[1], "hp")?, 5.0);
    /// # Ok::<(), catspeak_core::Error>(())
    /// ```
    #[inline]
    pub fn call_each<'a>(
        &self,
        cx: &mut Context,
        selves: impl IntoIterator<Item = &'a Value>,
        args: impl IntoArgs,
    ) -> Result<()> {
        let (function, mut selves) = (self.0.raw(&cx.vm)?, selves.into_iter());
        let call_all = |vm: &mut Vm, args: &[RawValue]| {
            vm.repeatedly(function, args.len(), |vm, function| {
                while let Some(this) = catch_panic(|| Ok(selves.next()))? {
                    let this = this.raw(vm)?;
                    vm.refill_between_calls()?;
                    function.call(vm, this, this, args)?;
                }
                Ok(())
            })
        };
        cx.vm.operation(|vm| args.with_raw(vm, call_all))
    }

    /// A hash of its code, which is the same for functions with the same text in the same file,
    /// whatever they capture or are bound to. It may differ in another run of the game.
    pub fn code_hash(&self, cx: &Context) -> Result<u64> {
        self.0.raw(&cx.vm).map(Vm::code_hash)
    }

    /// As [`Function::code_hash`], and it also covers `this`, the values that the function captures
    /// and any `self` that it is bound to. An object counts by its identity, not by its contents.
    pub fn closure_hash(&self, cx: &Context, this: &Value) -> Result<u64> {
        Ok(Vm::closure_hash(self.0.raw(&cx.vm)?, this.raw(&cx.vm)?))
    }

    /// Makes a coroutine that will run it, so that it can be suspended. `self` is `this`, or else
    /// the globals of its file. Nothing runs until the first [`Coroutine::resume`].
    pub fn coroutine(&self, cx: &mut Context, this: Option<&Value>) -> Result<Coroutine> {
        cx.vm.operation(|vm| {
            let function = self.0.raw(vm)?;
            let this = this.map_or(Ok(Vm::default_self(function)), |this| this.raw(vm))?;
            let this = vm.pin(this);
            let fiber = vm.new_coroutine(function, this, this)?;
            Ok(Coroutine(vm.handle(fiber.into())))
        })
    }
}

/// A call that can stop in the middle, when its script yields or a host function
/// [suspends](Context::suspend) it.
#[derive(Clone, Debug)]
pub struct Coroutine(Value);

/// How [`Coroutine::resume`] ended.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Resumed {
    /// It stopped with this value, and can be resumed.
    Suspended(Value),
    /// Its function returned this value.
    Finished(Value),
    /// It has spent the fuel that [`Coroutine::resume_for`] gave it. It ignores the arguments of
    /// the next resumption.
    Paused,
}

impl Coroutine {
    /// Runs it until it stops. The first time, `args` go to its function; afterwards the first
    /// of them is the result of the call that suspended it. An error finishes it.
    pub fn resume(&self, cx: &mut Context, args: impl IntoArgs) -> Result<Resumed> {
        self.run(cx, args, Vm::resume)
    }

    /// As [`Coroutine::resume`], but when about `fuel` is spent it gives [`Resumed::Paused`], and
    /// can go on in a later frame. It cannot pause inside a callback of a library or host
    /// function, or in a call into another [`Tenant`](crate::Tenant), so
    /// [`Limits::fuel`](crate::Limits::fuel) still bounds each resumption.
    ///
    /// ```
    /// # use catspeak_core::{Engine, Function, Resumed};
    /// # let mut engine = Engine::new();
    /// let search: Function = engine.eval("fun { for i in 0..10_000 {} }")?;
    /// let search = search.coroutine(&mut engine, None)?;
    /// let mut frames = 1;
    /// while let Resumed::Paused = search.resume_for(&mut engine, 1_050, ())? {
    ///     frames += 1;
    /// }
    /// assert_eq!(frames, 10);
    /// # Ok::<(), catspeak_core::Error>(())
    /// ```
    pub fn resume_for(&self, cx: &mut Context, fuel: u64, args: impl IntoArgs) -> Result<Resumed> {
        self.run(cx, args, |vm, fiber, args| vm.resume_for(fiber, fuel, args))
    }

    fn run(
        &self,
        cx: &mut Context,
        args: impl IntoArgs,
        resume: impl FnOnce(&mut Vm, Gc<Fiber>, &[RawValue]) -> Result<Outcome>,
    ) -> Result<Resumed> {
        cx.vm.operation(|vm| {
            let fiber =
                self.0.raw(vm)?.get().ok_or_else(|| Error::usage("this is not a coroutine"))?;
            Ok(match args.with_raw(vm, |vm, args| resume(vm, fiber, args))? {
                Outcome::Finished(value) => Resumed::Finished(vm.handle(value)),
                Outcome::SuspendedByHost(PAUSED) => Resumed::Paused,
                Outcome::Yielded(value) | Outcome::SuspendedByHost(value) => {
                    Resumed::Suspended(vm.handle(value))
                }
            })
        })
    }

    /// Its calls from the innermost out, as [`Context::stack`] gives those of the running script.
    /// One that has not begun, or is done, has none.
    pub fn stack(&self, cx: &mut Context) -> Result<Vec<StackFrame>> {
        let fiber = self.0.raw(&cx.vm)?.get::<Fiber>();
        Ok(fiber.map(|fiber| cx.vm.stack_of(fiber)).unwrap_or_default())
    }

    /// Whether it is running, or waits for a call or a coroutine that is.
    #[cfg(feature = "dap")]
    pub(crate) fn is_running(&self, cx: &Context) -> bool {
        self.0.raw(&cx.vm).is_ok_and(|raw| raw.get::<Fiber>().is_some_and(|it| it.is_running()))
    }

    /// Whether it has returned or failed.
    pub fn is_done(&self, cx: &Context) -> Result<bool> {
        Ok(self.0.raw(&cx.vm)?.get::<Fiber>().is_none_or(|fiber| fiber.is_done()))
    }
}

macro_rules! handles {
    ($($type:ident $name:literal $wanted:literal),*) => {$(
        into_value!(impl[] &$type, |handle, vm| (&handle.0).into_raw(vm));
        into_value!(impl[] $type, |handle, vm| handle.0.into_raw(vm));
        from_value!(impl[] $type => $name, |raw, vm| match ValueKind::of(raw) {
            ValueKind::$type => Ok($type(vm.handle(raw))),
            _ => Err(vm.expected($wanted, raw)),
        });
    )*};
}

handles!(Function "function" "a function", Coroutine "" "a coroutine");

#[inline]
pub(super) fn call_from_host<R: FromValue>(
    vm: &mut Vm,
    function: RawValue,
    this: RawValue,
    args: impl IntoArgs,
) -> Result<R> {
    vm.operation(|vm| {
        let result = args.with_raw(vm, |vm, args| vm.call(function, this, this, args))?;
        R::from_raw(result, vm).map_err(|error| error.within("wrong result from the script"))
    })
}
