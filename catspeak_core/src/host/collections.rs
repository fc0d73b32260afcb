//! Conversions of lists, tuples and maps. Each makes a copy.

use std::collections::{BTreeMap, HashMap};
use std::hash::BuildHasher;

use super::convert::{from_value, into_value};
use super::{FromValue, IntoValue};
use crate::heap::{Array, Gc, HostObject, RawValue, Unpacked};
use crate::library::Map;
use crate::report::{Error, Result};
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

impl Vm {
    /// An array, or a pinned copy of a host collection's items.
    pub(crate) fn expect_items(&mut self, raw: RawValue) -> Result<Gc<Array>> {
        match raw.as_array() {
            Some(array) => Ok(array),
            None => self.host_items(raw)?.map_or_else(|| self.expect_array(raw), Ok),
        }
    }

    /// A struct or a host object.
    pub(crate) fn expect_fields(&mut self, raw: RawValue) -> Result<RawValue> {
        #[cfg(feature = "avalanche")]
        if let Some(coerced) = self.coerce_to_struct(raw)? {
            return Ok(coerced);
        }
        match raw.unpack() {
            Unpacked::Struct(_) | Unpacked::Host => Ok(raw),
            _ => Err(self.expected("a struct", raw)),
        }
    }

    /// As [`Vm::expect_fields`], for a host that would take a `ds_*` object to be empty.
    pub(super) fn expect_record(&mut self, raw: RawValue) -> Result<RawValue> {
        match raw.get::<HostObject>() {
            Some(object) if object.is_collection() => Err(self.expected("a struct", raw)),
            _ => self.expect_fields(raw),
        }
    }

    /// A struct or a host object, or a pinned struct with a `ds_map`'s entries.
    pub(super) fn expect_entries(&mut self, raw: RawValue) -> Result<RawValue> {
        match Map::of(raw) {
            Some(map) => map.to_struct(self),
            None => self.expect_record(raw),
        }
    }

    /// Converts a value inside another. It may be the host's own recursive type.
    pub(super) fn convert_inner<T>(
        &mut self,
        inner: RawValue,
        convert: impl FnOnce(RawValue, &mut Vm) -> Result<T>,
    ) -> Result<T> {
        self.spend(1)?;
        self.scoped(|vm| vm.nested(|vm| convert(vm.pin(inner), vm)))
    }

    fn element<T: FromValue>(&mut self, array: Gc<Array>, index: usize) -> Result<T> {
        let item = array.get(index).unwrap_or(RawValue::UNDEFINED);
        self.convert_inner(item, T::from_raw)
            .map_err(|error| error.within(format_args!("at index {index}")))
    }

    fn expect_length(&mut self, raw: RawValue, length: usize) -> Result<Gc<Array>> {
        let array = self.expect_items(raw)?;
        match array.len() {
            found if found == length => Ok(array),
            found => Err(Error::conversion(format!(
                "expected an array of {length} elements, got one of {found}"
            ))),
        }
    }

    fn array_of<T: IntoValue>(
        &mut self,
        items: impl ExactSizeIterator<Item = T>,
    ) -> Result<RawValue> {
        let array = self.new_array_with_capacity(&[], items.len())?;
        for item in items {
            self.scoped(|vm| item.into_raw(vm).and_then(|item| vm.array_push(array, item)))?;
        }
        Ok(array.into())
    }

    fn struct_of<K: AsRef<str>, V: IntoValue>(
        &mut self,
        entries: impl ExactSizeIterator<Item = (K, V)>,
    ) -> Result<RawValue> {
        let object = self.new_struct(entries.len())?.into();
        for (key, value) in entries {
            self.scoped(|vm| {
                let (key, value) = (vm.new_name(key.as_ref().as_bytes())?, value.into_raw(vm)?);
                vm.set_field(object, key, value)
            })?;
        }
        Ok(object)
    }

    fn map_of<V: FromValue, M: FromIterator<(String, V)>>(
        &mut self,
        object: RawValue,
    ) -> Result<M> {
        let object = self.expect_entries(object)?;
        let keys = self.keys(object)?;
        self.reserve_copy(keys.len().saturating_mul(size_of::<(String, V)>()))?;
        let entry = |key: Gc<crate::heap::Str>| {
            let value = self
                .get_field(object, key)
                .and_then(|value| self.convert_inner(value, V::from_raw));
            Ok((
                String::from_raw(key.into(), self)?,
                value.map_err(|error| error.within(format_args!("in `{}`", key.text())))?,
            ))
        };
        (0..keys.len()).filter_map(|index| keys.get(index)?.as_string()).map(entry).collect()
    }
}

into_value!(impl[T: IntoValue] Vec<T>, |items, vm| vm.array_of(items.into_iter()));
into_value!(impl[T: IntoValue + Clone] &[T], |items, vm| vm.array_of(items.iter().cloned()));
into_value!(impl[T: IntoValue, const N: usize] [T; N], |items, vm| vm.array_of(items.into_iter()));
from_value!(impl[T: FromValue] Vec<T>, |raw, vm| vm.copying(|vm| {
    let array = vm.expect_items(raw)?;
    vm.reserve_copy(array.len().saturating_mul(size_of::<T>()))?;
    (0..array.len()).map(|index| vm.element(array, index)).collect()
}));
from_value!(impl[T: FromValue, const N: usize] [T; N], |raw, vm| {
    let array = vm.expect_length(raw, N)?;
    let items = (0..N).map(|index| vm.element(array, index)).collect::<Result<Vec<T>>>()?;
    items.try_into().map_err(|_| vm.expected(format_args!("an array of {N} elements"), raw))
});

into_value!(impl[K: AsRef<str>, V: IntoValue] BTreeMap<K, V>, |map, vm| vm.struct_of(map.into_iter()));
// Sorted, so that a script does the same on every run.
into_value!(impl[K: AsRef<str>, V: IntoValue, S] HashMap<K, V, S>, |map, vm| {
    let mut entries = Vec::from_iter(map);
    entries.sort_by(|(one, _), (other, _)| one.as_ref().cmp(other.as_ref()));
    vm.struct_of(entries.into_iter())
});
from_value!(impl[V: FromValue] BTreeMap<String, V>, |raw, vm| vm.copying(|vm| vm.map_of(raw)));
from_value!(impl[V: FromValue, S: BuildHasher + Default] HashMap<String, V, S>, |raw, vm| vm.copying(|vm| vm.map_of(raw)));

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
            Ok(($(vm.element::<$type>(array, $index)?,)+))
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
