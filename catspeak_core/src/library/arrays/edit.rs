//! Making arrays, and adding and removing elements.

use std::ops::Range;

use super::span::{ArraySpan, resolve_offset};
use crate::heap::{Array, Gc, RawValue};
use crate::report::Result;
use crate::vm::{Args, Vm};

pub(in crate::library) fn copy_of(vm: &mut Vm, array: Gc<Array>) -> Result<Gc<Array>> {
    ArraySpan::whole(array).to_array(vm)
}

/// Adds all of `items`, which may be the array itself.
pub(in crate::library) fn append(vm: &mut Vm, array: Gc<Array>, items: Gc<Array>) -> Result<()> {
    write(vm, array, array.len(), items)
}

/// Stores `items` from `start` on, and fills any gap before them with 0.
fn write(vm: &mut Vm, array: Gc<Array>, start: usize, items: Gc<Array>) -> Result<()> {
    let (count, items) = (items.len(), items.iter());
    lengthen(vm, array, start.saturating_add(count))?;
    vm.spend_on_items(count)?;
    items.zip(start..).for_each(|(item, index)| _ = array.set(&mut vm.heap, index, item));
    Ok(())
}

fn lengthen(vm: &mut Vm, array: Gc<Array>, length: usize) -> Result<()> {
    vm.resize_array(array, length.max(array.len()), RawValue::ZERO)
}

/// Stores a rooted value, and fills any gap before it with 0.
pub(in crate::library) fn store(
    vm: &mut Vm,
    array: Gc<Array>,
    index: usize,
    value: RawValue,
) -> Result<RawValue> {
    lengthen(vm, array, index.saturating_add(1))?;
    array.set(&mut vm.heap, index, value);
    Ok(RawValue::UNDEFINED)
}

/// Replaces an element that exists. Its index and the value are the second and third arguments.
#[inline(always)]
pub(in crate::library) fn replace_quickly(
    vm: &mut Vm,
    array: Gc<Array>,
    values: &[RawValue],
) -> Option<RawValue> {
    let &[_, index, value] = values.first_chunk()?;
    array.set(&mut vm.heap, index.as_index()?, value).then_some(RawValue::UNDEFINED)
}

#[inline]
pub(in crate::library) fn push(
    vm: &mut Vm,
    array: Gc<Array>,
    values: &[RawValue],
) -> Result<RawValue> {
    vm.spend_on_items(values.len())?;
    values.iter().try_for_each(|&value| vm.array_push(array, value)).map(|()| RawValue::UNDEFINED)
}

/// Inserts rooted values, and fills any gap before them with 0.
pub(in crate::library) fn insert(
    vm: &mut Vm,
    array: Gc<Array>,
    index: usize,
    values: &[RawValue],
) -> Result<RawValue> {
    lengthen(vm, array, index)?;
    vm.spend_on_items(array.len() - index)?;
    push(vm, array, values)?;
    array.rearrange(&mut vm.heap, index..array.len()).rotate_right(values.len());
    Ok(RawValue::UNDEFINED)
}

pub(in crate::library) fn remove(
    vm: &mut Vm,
    array: Gc<Array>,
    range: Range<usize>,
) -> Result<RawValue> {
    if range.start > 0 {
        vm.spend_on_items(array.len().saturating_sub(range.end))?;
    }
    array.remove(&mut vm.heap, range);
    Ok(RawValue::UNDEFINED)
}

/// Removes the first or the last element, in constant time.
#[inline]
pub(super) fn take(vm: &mut Vm, array: Gc<Array>, index: usize) -> RawValue {
    let item = array.get(index).unwrap_or(RawValue::UNDEFINED);
    array.remove(&mut vm.heap, index..index + 1);
    item
}

pub(super) fn create(vm: &mut Vm, args: &Args) -> Result<RawValue> {
    let length = args.size(vm, 0)?;
    let array = vm.new_array_with_capacity(&[], length)?;
    array.resize(&mut vm.heap, length, args.values.get(1).copied().unwrap_or(RawValue::ZERO));
    Ok(array.into())
}

pub(super) fn create_with(vm: &mut Vm, args: &Args) -> Result<RawValue> {
    let (length, make) = (args.size(vm, 0)?, args.function(vm, 1)?);
    let array = vm.new_array_with_capacity(&[], length)?;
    for index in 0..length {
        vm.scoped(|vm| {
            let item = args.call(vm, make, &[RawValue::count(index)])?;
            vm.array_push(array, item)
        })?;
    }
    Ok(array.into())
}

pub(super) fn concat(vm: &mut Vm, args: &Args) -> Result<RawValue> {
    let joined = args.readable_array(vm, 0).and_then(|first| copy_of(vm, first))?;
    for index in 1..args.values.len() {
        vm.spend(1)?;
        vm.scoped(|vm| args.readable_array(vm, index).and_then(|items| append(vm, joined, items)))?;
    }
    Ok(joined.into())
}

pub(super) fn copy(vm: &mut Vm, args: &Args) -> Result<RawValue> {
    let (destination, start) = (args.changeable_array(vm, 0)?, args.number(vm, 1)?);
    let (source, offset, length) =
        (args.readable_array(vm, 2)?, args.number(vm, 3)?, args.number(vm, 4)?);
    if length as i64 == 0 {
        return Ok(RawValue::UNDEFINED);
    }
    if resolve_offset(offset, source.len()) >= source.len() {
        return Err(args.wrong(vm, 3, &format!("an index below {}", source.len())));
    }
    // The two may be one array, and overlap.
    let items = ArraySpan::new(source, offset, length).to_array(vm)?;
    write(vm, destination, resolve_offset(start, destination.len()), items)?;
    Ok(RawValue::UNDEFINED)
}

pub(super) fn delete(vm: &mut Vm, args: &Args) -> Result<RawValue> {
    let (array, offset, count) =
        (args.changeable_array(vm, 0)?, args.number(vm, 1)?, args.number(vm, 2)?);
    // Holding such an index within the array would delete an element that nobody named, as would
    // reading NaN as 0.
    let length = array.len() as f64;
    if offset.is_nan() || offset.trunc() < -length || offset >= length && count > 0.0 {
        return Ok(RawValue::UNDEFINED);
    }
    remove(vm, array, ArraySpan::new(array, offset, count).range())
}
