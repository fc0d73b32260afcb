//! The `ds_map_*` functions that are too long for the table.

use crate::heap::{Array, Gc, RawValue};
use crate::library::arrays;
use crate::report::Result;
use crate::vm::{Args, HOLE, Map, Vm, dense_value};

#[inline]
pub(super) fn map(vm: &Vm, args: &Args) -> Result<Map> {
    Map::argument(vm, args, 0)
}

pub(super) fn find_value_quickly(vm: &mut Vm, values: &[RawValue]) -> Option<RawValue> {
    match dense_value(values) {
        Some((storage, at)) => storage.get(at),
        None => get_or(vm, values, RawValue::UNDEFINED),
    }
}

pub(super) fn exists_quickly(vm: &mut Vm, values: &[RawValue]) -> Option<RawValue> {
    Some(RawValue::bool(get_or(vm, values, HOLE)? != HOLE))
}

#[inline(never)]
fn get_or(vm: &Vm, values: &[RawValue], absent: RawValue) -> Option<RawValue> {
    let &[map, key] = values.first_chunk()?;
    let map = Map::of(map)?;
    Some(map.find_quickly(&vm.heap, key)?.map_or(absent, |entry| map.value_at(entry)))
}

/// Sets the value of a key that is there.
pub(super) fn set_quickly(vm: &mut Vm, values: &[RawValue]) -> Option<RawValue> {
    match dense_value(values) {
        Some((storage, at)) => {
            storage.set(&mut vm.heap, at, *values.get(2)?).then_some(RawValue::UNDEFINED)
        }
        None => set_any_key(vm, values),
    }
}

#[inline(never)]
fn set_any_key(vm: &mut Vm, values: &[RawValue]) -> Option<RawValue> {
    let &[map, key, value] = values.first_chunk()?;
    let map = Map::of(map)?;
    let entry = map.find_quickly(&vm.heap, key)??;
    map.storage().set(&mut vm.heap, 2 * entry + 1, value).then_some(RawValue::UNDEFINED)
}

pub(super) fn first(vm: &mut Vm, args: &Args) -> Result<RawValue> {
    let map = map(vm, args)?;
    map.first_key(vm, map.entries())
}

pub(super) fn last(vm: &mut Vm, args: &Args) -> Result<RawValue> {
    let map = map(vm, args)?;
    map.first_key(vm, (0..map.end()).rev())
}

pub(super) fn next(vm: &mut Vm, args: &Args) -> Result<RawValue> {
    let map = map(vm, args)?;
    let Some(entry) = map.find(vm, args.get(1))? else { return Ok(RawValue::UNDEFINED) };
    map.first_key(vm, entry + 1..map.end())
}

pub(super) fn previous(vm: &mut Vm, args: &Args) -> Result<RawValue> {
    let map = map(vm, args)?;
    let Some(entry) = map.find(vm, args.get(1))? else { return Ok(RawValue::UNDEFINED) };
    map.first_key(vm, (map.leading_holes.get()..entry).rev())
}

pub(super) fn copy(vm: &mut Vm, args: &Args) -> Result<RawValue> {
    let (destination, source) = (map(vm, args)?, Map::argument(vm, args, 1)?);
    if destination.raw != source.raw {
        destination.clear(vm);
        for entry in source.entries() {
            vm.spend(3)?;
            destination.append(vm, source.key_at(entry), source.value_at(entry))?;
        }
    }
    Ok(RawValue::UNDEFINED)
}

/// The keys or the values, in a new array or added to the one that is the second argument.
pub(super) fn to_array(
    vm: &mut Vm,
    args: &Args,
    part: fn(&Map, &mut Vm) -> Result<Gc<Array>>,
) -> Result<RawValue> {
    let items = part(&map(vm, args)?, vm)?;
    if args.optional(1).is_none() {
        return Ok(items.into());
    }
    let array = args.changeable_array(vm, 1)?;
    arrays::append(vm, array, items).map(|()| array.into())
}
