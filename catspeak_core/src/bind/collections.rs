//! Conversions of lists, tuples and maps. Each makes a copy.

use std::collections::{BTreeMap, HashMap};
use std::hash::BuildHasher;

use super::convert::{FromValue, IntoValue, from_value, into_value};
use crate::heap::{Array, Gc, RawValue};
use crate::report::Result;
use crate::vm::Vm;

/// The arguments of a call into a script: a tuple such as `()`, `(1,)` or `(x, "a")`, or a `Vec`.
pub trait IntoArgs {
    /// The values stay pinned while `call` runs.
    #[doc(hidden)]
    fn with_raw<R>(
        self,
        vm: &mut Vm,
        call: impl FnOnce(&mut Vm, &[RawValue]) -> Result<R>,
    ) -> Result<R>;
}

impl IntoArgs for () {
    #[inline]
    fn with_raw<R>(
        self,
        vm: &mut Vm,
        call: impl FnOnce(&mut Vm, &[RawValue]) -> Result<R>,
    ) -> Result<R> {
        call(vm, &[])
    }
}

impl<T: IntoValue> IntoArgs for Vec<T> {
    fn with_raw<R>(
        self,
        vm: &mut Vm,
        call: impl FnOnce(&mut Vm, &[RawValue]) -> Result<R>,
    ) -> Result<R> {
        let values =
            self.into_iter().map(|value| value.into_raw(vm)).collect::<Result<Vec<_>>>()?;
        call(vm, &values)
    }
}

fn array_type<T: IntoValue>() -> String {
    match T::type_given() {
        item if item.is_empty() => "array".to_owned(),
        item => format!("[{item}]"),
    }
}

into_value!(impl[T: IntoValue] Vec<T> => array_type::<T>(), |items, vm| array_of(vm, items.into_iter()));
into_value!(impl[T: IntoValue + Clone] &[T] => array_type::<T>(), |items, vm| array_of(vm, items.iter().cloned()));
into_value!(impl[T: IntoValue, const N: usize] [T; N] => array_type::<T>(), |items, vm| array_of(vm, items.into_iter()));
from_value!(impl[T: FromValue] Vec<T> => "array", |raw, vm| vm.copying(|vm| {
    let array = vm.expect_items(raw)?;
    vm.reserve_copy(array.len().saturating_mul(size_of::<T>()))?;
    (0..array.len()).map(|index| element(vm, array, index)).collect()
}));
from_value!(impl[T: FromValue, const N: usize] [T; N] => "array", |raw, vm| {
    let array = vm.expect_length(raw, N)?;
    let items = (0..N).map(|index| element(vm, array, index)).collect::<Result<Vec<T>>>()?;
    items.try_into().map_err(|_| vm.expected(format_args!("an array of {N} elements"), raw))
});

into_value!(impl[K: AsRef<str>, V: IntoValue] BTreeMap<K, V>, |map, vm| struct_of(vm, map.into_iter()));
// Sorted, so that a script does the same on every run.
into_value!(impl[K: AsRef<str>, V: IntoValue, S] HashMap<K, V, S>, |map, vm| {
    let mut entries = Vec::from_iter(map);
    entries.sort_by(|(one, _), (other, _)| one.as_ref().cmp(other.as_ref()));
    struct_of(vm, entries.into_iter())
});
from_value!(impl[V: FromValue] BTreeMap<String, V>, |raw, vm| vm.copying(|vm| map_of(vm, raw)));
from_value!(impl[V: FromValue, S: BuildHasher + Default] HashMap<String, V, S>, |raw, vm| vm.copying(|vm| map_of(vm, raw)));

macro_rules! tuples {
    ($(($($index:tt $type:ident)+))*) => {$(
        impl<$($type: IntoValue),+> IntoArgs for ($($type,)+) {
            #[inline]
            fn with_raw<R>(self, vm: &mut Vm, call: impl FnOnce(&mut Vm, &[RawValue]) -> Result<R>) -> Result<R> {
                let values = [$(self.$index.into_raw(vm)?),+];
                call(vm, &values)
            }
        }
        into_value!(impl[$($type: IntoValue),+] ($($type,)+), |tuple, vm| {
            tuple.with_raw(vm, |vm, items| vm.new_array(items).map(RawValue::from))
        });
        from_value!(impl[$($type: FromValue),+] ($($type,)+), |raw, vm| {
            let array = vm.expect_length(raw, [$($index),+].len())?;
            Ok(($(element::<$type>(vm, array, $index)?,)+))
        });
    )*};
}

tuples! {
    (0 A)
    (0 A 1 B)
    (0 A 1 B 2 C)
    (0 A 1 B 2 C 3 D)
    (0 A 1 B 2 C 3 D 4 E)
    (0 A 1 B 2 C 3 D 4 E 5 F)
    (0 A 1 B 2 C 3 D 4 E 5 F 6 G)
    (0 A 1 B 2 C 3 D 4 E 5 F 6 G 7 H)
}

/// Converts a value inside another. It may be the host's own recursive type.
pub(super) fn convert_inner<T>(
    vm: &mut Vm,
    inner: RawValue,
    convert: impl FnOnce(RawValue, &mut Vm) -> Result<T>,
) -> Result<T> {
    vm.spend(1)?;
    vm.scoped(|vm| vm.nested(|vm| convert(vm.pin(inner), vm)))
}

fn element<T: FromValue>(vm: &mut Vm, array: Gc<Array>, index: usize) -> Result<T> {
    let item = array.get(index).unwrap_or(RawValue::UNDEFINED);
    convert_inner(vm, item, T::from_raw)
        .map_err(|error| error.within(format_args!("at index {index}")))
}

fn array_of<T: IntoValue>(
    vm: &mut Vm,
    items: impl ExactSizeIterator<Item = T>,
) -> Result<RawValue> {
    let array = vm.new_array_with_capacity(&[], items.len())?;
    for item in items {
        vm.scoped(|vm| item.into_raw(vm).and_then(|item| vm.array_push(array, item)))?;
    }
    Ok(array.into())
}

fn struct_of<K: AsRef<str>, V: IntoValue>(
    vm: &mut Vm,
    entries: impl ExactSizeIterator<Item = (K, V)>,
) -> Result<RawValue> {
    let object = vm.new_struct(entries.len())?.into();
    for (key, value) in entries {
        vm.scoped(|vm| {
            let (key, value) = (vm.new_name(key.as_ref().as_bytes())?, value.into_raw(vm)?);
            vm.set_field(object, key, value)
        })?;
    }
    Ok(object)
}

fn map_of<V: FromValue, M: FromIterator<(String, V)>>(vm: &mut Vm, object: RawValue) -> Result<M> {
    let object = vm.expect_entries(object)?;
    let keys = vm.keys(object)?;
    vm.reserve_copy(keys.len().saturating_mul(size_of::<(String, V)>()))?;
    let entry = |key: Gc<crate::heap::Str>| {
        let value =
            vm.get_field(object, key).and_then(|value| convert_inner(vm, value, V::from_raw));
        Ok((
            String::from_raw(key.into(), vm)?,
            value.map_err(|error| error.within(format_args!("in `{}`", key.text())))?,
        ))
    };
    (0..keys.len()).filter_map(|index| keys.get(index)?.as_string()).map(entry).collect()
}
