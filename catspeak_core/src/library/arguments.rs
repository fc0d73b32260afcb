//! Typed arguments for library functions. Each error names the function and the parameter.

use crate::heap::{Array, Gc, RawValue, Str, Unpacked};
use crate::report::{Error, Result};
use crate::vm::{Args, Repeated, Vm};

/// See [`Args::with_callback`].
#[derive(Clone, Copy)]
pub(super) struct Callback<const N: usize> {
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
    /// The error for an argument that is not `wanted`.
    #[cold]
    pub(super) fn wrong(&self, vm: &Vm, index: usize, wanted: &str) -> Error {
        self.blame(index, vm.expected(wanted, self.get(index)))
    }

    /// An argument that is neither missing nor `undefined`.
    #[inline]
    pub(super) fn optional(&self, index: usize) -> Option<RawValue> {
        Some(self.get(index)).filter(|value| !value.is_undefined())
    }

    /// The arguments from `first` on.
    pub(super) fn rest(&self, first: usize) -> &[RawValue] {
        self.values.get(first..).unwrap_or(&[])
    }

    #[inline]
    pub(super) fn number(&self, vm: &mut Vm, index: usize) -> Result<f64> {
        vm.expect_number(self.get(index)).map_err(|error| self.blame(index, error))
    }

    #[inline]
    pub(super) fn string(&self, vm: &mut Vm, index: usize) -> Result<Gc<Str>> {
        vm.expect_string(self.get(index)).map_err(|error| self.blame(index, error))
    }

    #[inline]
    pub(super) fn array(&self, vm: &mut Vm, index: usize) -> Result<Gc<Array>> {
        vm.expect_array(self.get(index)).map_err(|error| self.blame(index, error))
    }

    #[inline]
    pub(super) fn function(&self, vm: &Vm, index: usize) -> Result<RawValue> {
        match self.get(index).unpack() {
            Unpacked::Function => Ok(self.get(index)),
            _ => Err(self.wrong(vm, index, "a function")),
        }
    }

    /// Lets `run` call a callback of `N` arguments many times, more quickly than [`Args::call`].
    /// Each result is rooted only until the next call.
    #[inline(always)]
    pub(super) fn with_callback<const N: usize, T>(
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
    pub(super) fn call(
        &self,
        vm: &mut Vm,
        callback: RawValue,
        arguments: &[RawValue],
    ) -> Result<RawValue> {
        vm.call(callback, self.this, self.other, arguments)
    }
}
