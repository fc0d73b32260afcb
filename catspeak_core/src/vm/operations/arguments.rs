//! Typed arguments for library functions. Each error names the function and the parameter.

use crate::heap::{Array, Gc, RawValue, Str, Unpacked};
use crate::report::{Error, Result};
use crate::vm::Vm;
use crate::vm::interpreter::Repeated;
use crate::vm::object::Args;

/// See [`Args::with_callback`].
#[derive(Clone, Copy)]
pub(crate) struct Callback<const N: usize> {
    function: Repeated,
    this: RawValue,
    other: RawValue,
}

impl<const N: usize> Callback<N> {
    #[inline(always)]
    pub fn call(self, vm: &mut Vm, arguments: [RawValue; N]) -> Result<RawValue> {
        self.function.call(vm, self.this, self.other, &arguments)
    }
}

impl Args<'_> {
    /// An argument, or `undefined` if it is missing.
    #[inline(always)]
    pub(crate) fn get(&self, index: usize) -> RawValue {
        self.values.get(index).copied().unwrap_or(RawValue::UNDEFINED)
    }

    /// Names the function and the parameter in a conversion's error.
    #[cold]
    pub(crate) fn blame(&self, index: usize, error: Error) -> Error {
        let signature = self.callee.signature.borrow();
        let rest = signature.parameters.last().filter(|last| last.ends_with("..."));
        match signature.parameters.get(index).or(rest) {
            Some(name) => error.within(format_args!(
                "wrong argument `{}` to `{}`",
                name.trim_matches(['[', ']', '.']),
                signature.name
            )),
            None => {
                error.within(format_args!("wrong argument {} to `{}`", index + 1, signature.name))
            }
        }
    }

    /// The error for an argument that is not `wanted`.
    #[cold]
    pub(crate) fn wrong(&self, vm: &Vm, index: usize, wanted: &str) -> Error {
        self.blame(index, vm.expected(wanted, self.get(index)))
    }

    /// An argument that is neither missing nor `undefined`.
    #[inline]
    pub(crate) fn optional(&self, index: usize) -> Option<RawValue> {
        Some(self.get(index)).filter(|value| !value.is_undefined())
    }

    /// The arguments from `first` on.
    pub(crate) fn rest(&self, first: usize) -> &[RawValue] {
        self.values.get(first..).unwrap_or(&[])
    }

    #[inline]
    pub(crate) fn number(&self, vm: &mut Vm, index: usize) -> Result<f64> {
        vm.expect_number(self.get(index)).map_err(|error| self.blame(index, error))
    }

    #[inline]
    pub(crate) fn string(&self, vm: &mut Vm, index: usize) -> Result<Gc<Str>> {
        vm.expect_string(self.get(index)).map_err(|error| self.blame(index, error))
    }

    #[inline]
    pub(crate) fn array(&self, vm: &mut Vm, index: usize) -> Result<Gc<Array>> {
        vm.expect_array(self.get(index)).map_err(|error| self.blame(index, error))
    }

    #[inline]
    pub(crate) fn function(&self, vm: &Vm, index: usize) -> Result<RawValue> {
        match self.get(index).unpack() {
            Unpacked::Function => Ok(self.get(index)),
            _ => Err(self.wrong(vm, index, "a function")),
        }
    }

    /// An array, or the items of a host's collection.
    #[inline]
    pub(crate) fn readable_array(&self, vm: &mut Vm, index: usize) -> Result<Gc<Array>> {
        vm.expect_items(self.get(index)).map_err(|error| self.blame(index, error))
    }

    /// A real array. A change to a host's items would be lost, as they are a copy.
    #[inline]
    pub(crate) fn changeable_array(&self, vm: &mut Vm, index: usize) -> Result<Gc<Array>> {
        self.array(vm, index).map_err(|error| match vm.host_type_name(self.get(index)) {
            Some(_) => error.with_help(
                "only a real array can be changed like this; `array_concat(…)` copies a collection into one",
            ),
            None => error,
        })
    }

    /// A size or a position, without its fraction. A huge one is left for the limits to refuse.
    pub(crate) fn size(&self, vm: &mut Vm, index: usize) -> Result<usize> {
        match self.number(vm, index)? {
            number if number >= 0.0 => Ok(number as usize),
            _ => Err(self.wrong(vm, index, "a number from 0 up")),
        }
    }

    /// The position of one of `length` elements.
    pub(crate) fn position(&self, vm: &mut Vm, index: usize, length: usize) -> Result<usize> {
        match self.size(vm, index)? {
            position if position < length => Ok(position),
            _ => Err(self.wrong(vm, index, &format!("an index below {length}"))),
        }
    }

    /// Lets `run` call a callback of `N` arguments many times, more quickly than [`Args::call`].
    /// Each result is rooted only until the next call.
    #[inline(always)]
    pub(crate) fn with_callback<const N: usize, T>(
        &self,
        vm: &mut Vm,
        callback: RawValue,
        run: impl FnOnce(&mut Vm, Callback<N>) -> Result<T>,
    ) -> Result<T> {
        let (this, other) = (self.this, self.other);
        vm.repeatedly(callback, N, |vm, function| run(vm, Callback { function, this, other }))
    }

    /// Calls a callback with the caller's `self`. The arguments are copied to its stack at once,
    /// so they need no pin for the call itself.
    #[inline]
    pub(crate) fn call(
        &self,
        vm: &mut Vm,
        callback: RawValue,
        arguments: &[RawValue],
    ) -> Result<RawValue> {
        vm.call(callback, self.this, self.other, arguments)
    }
}
