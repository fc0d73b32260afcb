//! The part of an array that an offset and a length pick out.

use std::ops::Range;

use crate::heap::{Array, Gc, RawValue};
use crate::report::Result;
use crate::vm::{Args, Vm};

/// It is fixed when it is made. Elements that a callback removes are skipped, and those that it
/// adds are not visited.
#[derive(Clone, Copy)]
pub(in crate::library) struct ArraySpan {
    pub array: Gc<Array>,
    first: usize,
    pub count: usize,
    is_backward: bool,
}

/// An index that counts from the end if it is negative, and stops at the start.
pub(super) fn resolve_offset(offset: f64, length: usize) -> usize {
    match offset as i64 {
        ..0 => length.saturating_sub(-offset as usize),
        _ => offset as usize,
    }
}

/// The first index, the count and whether it goes backwards, for an offset and a length among
/// `total` things. The offset is held within them, and a negative length goes backwards.
pub(in crate::library) fn select(total: usize, offset: f64, length: f64) -> (usize, usize, bool) {
    let first = resolve_offset(offset, total).min(total.saturating_sub(1));
    let is_backward = length < 0.0;
    let available = if is_backward { total.min(first + 1) } else { total - first };
    (first, available.min(length.abs() as usize), is_backward)
}

impl ArraySpan {
    /// The part of `array` given by an optional offset at `index` and an optional length after it.
    pub(in crate::library) fn from_arguments(
        vm: &mut Vm,
        args: &Args,
        array: Gc<Array>,
        index: usize,
    ) -> Result<Self> {
        let mut number =
            |index, default| args.optional(index).map_or(Ok(default), |_| args.number(vm, index));
        Ok(Self::new(array, number(index, 0.0)?, number(index + 1, f64::INFINITY)?))
    }

    pub fn new(array: Gc<Array>, offset: f64, length: f64) -> Self {
        let (first, count, is_backward) = select(array.len(), offset, length);
        Self { array, first, count, is_backward }
    }

    pub fn whole(array: Gc<Array>) -> Self {
        Self { array, first: 0, count: array.len(), is_backward: false }
    }

    /// The index that is visited after `step` others. `step` is below the count.
    #[inline]
    pub fn index(self, step: usize) -> usize {
        if self.is_backward { self.first - step } else { self.first + step }
    }

    pub fn range(self) -> Range<usize> {
        let start = if self.is_backward { self.first + 1 - self.count } else { self.first };
        start..start + self.count
    }

    /// Splits off the first element.
    pub fn split_first(self) -> Option<(RawValue, Self)> {
        let count = self.count.checked_sub(1)?;
        let first = if count == 0 { self.first } else { self.index(1) };
        Some((self.array.get(self.first)?, Self { first, count, ..self }))
    }

    /// A new array of the elements, in the order of the visit.
    pub fn to_array(self, vm: &mut Vm) -> Result<Gc<Array>> {
        let copy = vm.new_array_with_capacity(&[], self.count)?;
        for item in (0..self.count).filter_map(|step| self.array.get(self.index(step))) {
            copy.push_within_capacity(&mut vm.heap, item);
        }
        Ok(copy)
    }

    /// The index of the first element that passes. `test` gets it pinned, with its index.
    #[inline]
    pub fn find(
        self,
        vm: &mut Vm,
        mut test: impl FnMut(&mut Vm, RawValue, usize) -> Result<bool>,
    ) -> Result<Option<usize>> {
        for index in (0..self.count).map(|step| self.index(step)) {
            vm.spend(1)?;
            let Some(item) = self.array.get(index) else { continue };
            let passes = vm.scoped(|vm| {
                vm.pin(item);
                test(vm, item, index)
            })?;
            if passes {
                return Ok(Some(index));
            }
        }
        Ok(None)
    }

    #[inline]
    pub fn for_each(
        self,
        vm: &mut Vm,
        mut visit: impl FnMut(&mut Vm, RawValue, usize) -> Result<()>,
    ) -> Result<()> {
        self.find(vm, |vm, item, index| visit(vm, item, index).map(|()| false)).map(drop)
    }

    /// The index of the first element that is `==` to a rooted value.
    pub fn index_of(self, vm: &mut Vm, value: RawValue) -> Result<Option<usize>> {
        self.find(vm, |vm, item, _| vm.equals(item, value))
    }
}
