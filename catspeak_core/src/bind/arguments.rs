//! A host function's remaining arguments, left where they are.

use crate::heap::{Gc, Raw};
use crate::host::{ByReference, FromValue, Inputs, Need, Param};
use crate::report::{Error, Result};
use crate::vm::{Args, Context, Native, ValueRef, Vm};

/// A call with more arguments than this allocates.
const INLINE: usize = 16;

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
    callee: Gc<Native>,
    /// How many arguments come before these.
    skipped: usize,
    count: usize,
    first: [Raw; INLINE],
    others: Vec<Raw>,
}

impl Arguments<'_> {
    /// How many there are.
    #[inline]
    pub fn len(&self) -> usize {
        self.0.count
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
            let (callee, unused) = (self.0.callee, Raw::UNDEFINED);
            let args = Args { callee, this: unused, other: unused, values: &[] };
            args.blame(self.0.skipped.saturating_add(index), error)
        })
    }

    #[inline(always)]
    fn raw(&self, vm: &Vm, index: usize) -> Option<Raw> {
        let value = self.0.first.get(index).or_else(|| self.0.others.get(index - INLINE));
        (self.0.heap == vm.heap.id()).then(|| value.copied().unwrap_or(Raw::UNDEFINED))
    }
}

impl std::fmt::Debug for Arguments<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Arguments").field("len", &self.len()).finish_non_exhaustive()
    }
}

impl Param<ByReference> for Arguments<'_> {
    const NEED: Need = Need::Rest;
    type Prepared = Taken;
    type Item<'a> = Arguments<'a>;

    #[inline(always)]
    fn prepare(vm: &mut Vm, inputs: &Inputs, parameter: usize) -> Result<Taken> {
        let (args, skipped) = inputs.remaining(parameter);
        let values = args.values.get(skipped..).unwrap_or_default();
        Ok(Taken {
            heap: vm.heap.id(),
            callee: args.callee,
            skipped,
            count: values.len(),
            first: std::array::from_fn(|index| values.get(index).map_or(Raw::UNDEFINED, |it| *it)),
            others: values.get(INLINE..).map_or_else(Vec::new, <[Raw]>::to_vec),
        })
    }

    #[inline(always)]
    fn take<'a>(_: &Vm, taken: &'a mut Taken) -> Result<Arguments<'a>> {
        Ok(Arguments(taken))
    }
}
