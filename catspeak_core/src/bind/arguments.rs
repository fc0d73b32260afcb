//! A host function's remaining arguments, left where they are.

use super::convert::FromValue;
use super::host_fn::{ByReference, Inputs, Param};
use crate::heap::RawValue;
use crate::report::{Error, Result};
use crate::vm::{Args, ArgumentList, Context, ParameterKind, ValueRef, Vm};

/// As a host function's last parameter, takes all the remaining arguments, as [`Rest`](crate::Rest)
/// does, but copies and converts none until it is asked to.
///
/// ```
/// use catspeak_core::{Arguments, Context, Engine, Result, ValueRef};
///
/// fn sum(cx: &mut Context, numbers: Arguments) -> Result<f64> {
///     let number = |index| match numbers.peek(cx, index) {
///         Some(ValueRef::Number(number)) => Ok(number),
///         _ => numbers.get::<f64>(cx, index),
///     };
///     (0..numbers.len()).map(number).sum()
/// }
///
/// let mut engine = Engine::new();
/// engine.register_fn("sum", sum).params(["numbers..."]);
/// assert_eq!(engine.eval::<f64>("sum(1, 2, true)")?, 4.0);
/// # Ok::<(), catspeak_core::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Arguments<'a>(&'a Taken);

/// The values stay rooted by their call, which outlasts any borrow of this.
pub struct Taken {
    heap: u64,
    /// How many arguments come before these.
    skipped: usize,
    list: ArgumentList,
}

impl Arguments<'_> {
    /// How many there are.
    #[inline]
    pub fn len(&self) -> usize {
        self.0.list.values().len()
    }

    /// Whether there are none.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// As [`Context::peek`]. A missing argument is `undefined`.
    #[inline]
    pub fn peek<'c>(&'c self, cx: &'c Context, index: usize) -> Option<ValueRef<'c>> {
        let value = self.raw(&cx.vm, index)?;
        cx.vm.peek(value)
    }

    /// Converts an argument. An error names the function and the parameter.
    #[inline]
    pub fn get<T: FromValue>(&self, cx: &mut Context, index: usize) -> Result<T> {
        let value = self.raw(&cx.vm, index);
        let value =
            value.ok_or_else(|| Error::usage("these arguments belong to another engine"))?;
        cx.vm.operation(|vm| T::from_raw(value, vm)).map_err(|error| {
            let (callee, unused) = (self.0.list.callee, RawValue::UNDEFINED);
            let args = Args { callee, this: unused, other: unused, values: &[] };
            args.blame(self.0.skipped.saturating_add(index), error)
        })
    }

    #[inline(always)]
    fn raw(&self, vm: &Vm, index: usize) -> Option<RawValue> {
        let value = self.0.list.values().get(index);
        (self.0.heap == vm.heap.id()).then(|| value.copied().unwrap_or(RawValue::UNDEFINED))
    }
}

impl std::fmt::Debug for Arguments<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Arguments").field("len", &self.len()).finish_non_exhaustive()
    }
}

impl Param<ByReference> for Arguments<'_> {
    const KIND: ParameterKind = ParameterKind::Rest;
    const TAKES: fn() -> String = String::new;
    type Prepared = Taken;
    type Item<'a> = Arguments<'a>;

    #[inline(always)]
    fn prepare(vm: &mut Vm, inputs: &Inputs, parameter: usize) -> Result<Taken> {
        let (args, skipped) = inputs.remaining(parameter);
        Ok(Taken { heap: vm.heap.id(), skipped, list: ArgumentList::new(args, skipped) })
    }

    #[inline(always)]
    fn take<'a>(_: &Vm, taken: &'a mut Taken) -> Result<Arguments<'a>> {
        Ok(Arguments(taken))
    }
}
