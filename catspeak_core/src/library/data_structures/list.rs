//! `ds_list`: an array behind an object.

use crate::bind::direct;
use crate::heap::{Array, Gc, RawValue};
use crate::library::arrays;
use crate::report::Result;
use crate::vm::{Args, DataStructure, HostType, TypeBuilder, Vm};

pub(super) type List = DataStructure<Sequence>;

#[derive(Default)]
pub(super) struct Sequence;

impl HostType for Sequence {
    const NAME: &str = "ds_list";

    fn describe(ty: &mut TypeBuilder<Self>) {
        ty.items(direct(|_, args| {
            Ok(List::of(args.this).map_or(RawValue::UNDEFINED, |list| list.storage().into()))
        }));
    }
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

pub(super) fn copy(vm: &mut Vm, args: &Args) -> Result<RawValue> {
    let (destination, source) = (items(vm, args)?, List::argument(vm, args, 1)?.storage());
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
