//! The arguments that functions on collections have in common.

use super::span::ArraySpan;
use crate::heap::{Array, Gc};
use crate::report::Result;
use crate::vm::{Args, Vm};

impl Args<'_> {
    /// An array, or the items of a host's collection.
    #[inline]
    pub(in crate::library) fn readable_array(
        &self,
        vm: &mut Vm,
        index: usize,
    ) -> Result<Gc<Array>> {
        vm.expect_items(self.get(index)).map_err(|error| self.blame(index, error))
    }

    /// A real array. A change to a host's items would be lost, as they are a copy.
    #[inline]
    pub(in crate::library) fn changeable_array(
        &self,
        vm: &mut Vm,
        index: usize,
    ) -> Result<Gc<Array>> {
        self.array(vm, index).map_err(|error| match vm.host_type_name(self.get(index)) {
            Some(_) => error.with_help(
                "only a real array can be changed like this; `array_concat(…)` copies a collection into one",
            ),
            None => error,
        })
    }

    /// A size or a position, without its fraction. A huge one is left for the limits to refuse.
    pub(in crate::library) fn size(&self, vm: &mut Vm, index: usize) -> Result<usize> {
        match self.number(vm, index)? {
            number if number >= 0.0 => Ok(number as usize),
            _ => Err(self.wrong(vm, index, "a number from 0 up")),
        }
    }

    /// The position of one of `length` elements.
    pub(in crate::library) fn position(
        &self,
        vm: &mut Vm,
        index: usize,
        length: usize,
    ) -> Result<usize> {
        match self.size(vm, index)? {
            position if position < length => Ok(position),
            _ => Err(self.wrong(vm, index, &format!("an index below {length}"))),
        }
    }

    /// The part of `array` given by an optional offset at `index` and an optional length after it.
    pub(in crate::library) fn span(
        &self,
        vm: &mut Vm,
        array: Gc<Array>,
        index: usize,
    ) -> Result<ArraySpan> {
        let mut number =
            |index, default| self.optional(index).map_or(Ok(default), |_| self.number(vm, index));
        Ok(ArraySpan::new(array, number(index, 0.0)?, number(index + 1, f64::INFINITY)?))
    }
}
