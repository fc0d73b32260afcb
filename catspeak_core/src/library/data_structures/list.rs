//! `ds_list`: an array behind an object.

use crate::bind::direct;
use crate::heap::{Array, Gc, RawValue};
use crate::library::arrays;
use crate::report::Result;
use crate::vm::{Args, DataStructure, HostType, TypeBuilder, Vm};

pub(in crate::library) type List = DataStructure<Sequence>;

#[derive(Default)]
pub(in crate::library) struct Sequence;

impl HostType for Sequence {
    const NAME: &str = "ds_list";

    fn describe(ty: &mut TypeBuilder<Self>) {
        show_storage(ty);
    }
}

/// Lets `for`, `print` and the array functions that only read see its values in order.
pub(super) fn show_storage<T: HostType + Default>(ty: &mut TypeBuilder<T>) {
    ty.items(direct(|_, args| {
        Ok(DataStructure::<T>::of(args.this).map_or(RawValue::UNDEFINED, |it| it.storage().into()))
    }));
}

/// The elements of the first argument.
#[inline]
pub(super) fn items(vm: &Vm, args: &Args) -> Result<Gc<Array>> {
    Ok(List::argument(vm, args, 0)?.storage())
}

/// The elements, and the second argument if it is the position of one.
pub(super) fn place(vm: &mut Vm, args: &Args) -> Result<Option<(Gc<Array>, usize)>> {
    let (items, position) = (items(vm, args)?, args.number(vm, 1)?);
    Ok((0.0..items.len() as f64).contains(&position).then_some((items, position as usize)))
}

pub(super) fn element(vm: &mut Vm, args: &Args) -> Result<Option<RawValue>> {
    Ok(place(vm, args)?.and_then(|(items, at)| items.get(at)))
}

pub(super) fn copy<T: HostType + Default>(vm: &mut Vm, args: &Args) -> Result<RawValue> {
    let storage = |index| DataStructure::<T>::argument(vm, args, index).map(|it| it.storage());
    let (destination, source) = (storage(0)?, storage(1)?);
    if destination != source {
        destination.clear(&mut vm.heap);
        arrays::append(vm, destination, source)?;
    }
    Ok(RawValue::UNDEFINED)
}

#[inline(always)]
pub(super) fn items_quickly(values: &[RawValue]) -> Option<Gc<Array>> {
    Some(List::of(*values.first()?)?.storage())
}
