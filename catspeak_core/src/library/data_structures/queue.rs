//! `ds_queue` and `ds_stack`. Each is an array behind an object, with the oldest value first.

use super::list::show_storage;
use crate::heap::{Array, Gc, RawValue};
use crate::library::arrays;
use crate::report::Result;
use crate::vm::{Args, DataStructure, HostType, TypeBuilder, Vm};

pub(super) type Queue = DataStructure<FirstOut>;
pub(super) type Stack = DataStructure<LastOut>;

#[derive(Default)]
pub(super) struct FirstOut;

#[derive(Default)]
pub(super) struct LastOut;

impl HostType for FirstOut {
    const NAME: &str = "ds_queue";

    fn describe(ty: &mut TypeBuilder<Self>) {
        show_storage(ty);
    }
}

impl HostType for LastOut {
    const NAME: &str = "ds_stack";

    fn describe(ty: &mut TypeBuilder<Self>) {
        show_storage(ty);
    }
}

fn items<T: HostType + Default>(vm: &Vm, args: &Args) -> Result<Gc<Array>> {
    Ok(DataStructure::<T>::argument(vm, args, 0)?.storage())
}

pub(super) fn destroy<T: HostType + Default>(vm: &mut Vm, args: &Args) -> Result<RawValue> {
    DataStructure::<T>::destroyed(vm, args)?;
    clear::<T>(vm, args)
}

pub(super) fn clear<T: HostType + Default>(vm: &mut Vm, args: &Args) -> Result<RawValue> {
    items::<T>(vm, args)?.clear(&mut vm.heap);
    Ok(RawValue::UNDEFINED)
}

pub(super) fn size<T: HostType + Default>(vm: &mut Vm, args: &Args) -> Result<RawValue> {
    Ok(RawValue::count(items::<T>(vm, args)?.len()))
}

pub(super) fn is_empty<T: HostType + Default>(vm: &mut Vm, args: &Args) -> Result<RawValue> {
    Ok(RawValue::bool(items::<T>(vm, args)?.is_empty()))
}

pub(super) fn push<T: HostType + Default>(vm: &mut Vm, args: &Args) -> Result<RawValue> {
    arrays::push(vm, items::<T>(vm, args)?, args.rest(1))
}

pub(super) fn oldest(vm: &mut Vm, args: &Args) -> Result<RawValue> {
    Ok(items::<FirstOut>(vm, args)?.get(0).unwrap_or(RawValue::UNDEFINED))
}

pub(super) fn newest<T: HostType + Default>(vm: &mut Vm, args: &Args) -> Result<RawValue> {
    let items = items::<T>(vm, args)?;
    Ok(items.get(items.len().wrapping_sub(1)).unwrap_or(RawValue::UNDEFINED))
}

pub(super) fn dequeue(vm: &mut Vm, args: &Args) -> Result<RawValue> {
    let head = oldest(vm, args)?;
    items::<FirstOut>(vm, args)?.remove(&mut vm.heap, 0..1);
    Ok(head)
}

pub(super) fn pop(vm: &mut Vm, args: &Args) -> Result<RawValue> {
    Ok(items::<LastOut>(vm, args)?.pop(&mut vm.heap).unwrap_or(RawValue::UNDEFINED))
}
