//! Conversions between Rust values and script values.

use std::fmt::Display;

use crate::heap::RawValue;
use crate::report::{Error, Result};
use crate::vm::{Context, HostType, Value, Vm};

/// Every whole number up to this is exact as a script's number.
const LARGEST_EXACT: u128 = 1 << 53;

/// A Rust value that can be given to a script.
///
/// Numbers, `bool`, strings, `()`, `Option`, `Vec`, arrays, tuples, maps with string keys and
/// every [`HostType`] have it. `None` and `()` are `undefined`. An `Err` fails the conversion, so
/// a host function that returns one raises an error in the script.
pub trait IntoValue: Sized {
    /// The type that scripts get, as an API file names it, such as `"number"` or a [`HostType`]'s
    /// name. If it is empty, tools know nothing about a result of this type.
    fn type_given() -> String {
        String::new()
    }

    /// Converts, usually by calling [`Context::value`] on something simpler.
    fn into_value(self, cx: &mut Context) -> Result<Value>;

    /// The same without a handle. The result is pinned.
    #[doc(hidden)]
    #[inline]
    fn into_raw(self, vm: &mut Vm) -> Result<RawValue> {
        vm.spend(1)?;
        vm.call_host(|vm| self.into_value(vm.context()))?.into_raw(vm)
    }

    /// As a field's key. A host's keys are names in its code, and should not turn a struct into a
    /// dictionary.
    #[doc(hidden)]
    #[inline]
    fn into_name(self, vm: &mut Vm) -> Result<RawValue> {
        let key = self.into_raw(vm)?;
        key.as_string().map_or(Ok(key), |name| vm.new_name(name.bytes()).map(RawValue::from))
    }
}

/// A Rust value that can be taken from a script.
///
/// A number may also be given as a bool or a numeric string. An integer must be whole and in
/// range. `Option` takes `undefined` as `None`, and `()` takes anything.
pub trait FromValue: Sized {
    /// Whether a parameter of this type is meant to be left out.
    #[doc(hidden)]
    const IS_OPTIONAL: bool = false;

    /// What scripts may give, as an API file names it, such as `"number"` or `"string|array"`. If
    /// it is empty, tools accept any argument for a parameter of this type.
    fn type_taken() -> String {
        String::new()
    }

    /// Converts, usually by calling [`Context::convert`] for something simpler.
    fn from_value(value: &Value, cx: &mut Context) -> Result<Self>;

    /// The same without a handle. The value must be rooted.
    #[doc(hidden)]
    fn from_raw(raw: RawValue, vm: &mut Vm) -> Result<Self> {
        vm.spend(1)?;
        vm.copying(|vm| {
            // The host may box it, as part of a tree.
            vm.count_copy(size_of::<Self>())?;
            let value = vm.handle(raw);
            vm.call_host(|vm| Self::from_value(&value, vm.context()))
        })
    }
}

/// Implements [`IntoValue`] by its hidden method. Its `type_given` follows `=>`.
macro_rules! into_value {
    (impl[$($generics:tt)*] $type:ty $(=> $name:expr)?, |$this:pat_param, $vm:pat_param| $body:expr $(, $more:item)?) => {
        impl<$($generics)*> $crate::IntoValue for $type {
            $(fn type_given() -> String {
                $name.into()
            })?
            $($more)?

            fn into_value(self, cx: &mut $crate::Context) -> $crate::Result<$crate::Value> {
                cx.value(self)
            }

            #[inline(always)]
            fn into_raw(self, $vm: &mut $crate::vm::Vm) -> $crate::Result<$crate::heap::RawValue> {
                let $this = self;
                $body
            }
        }
    };
}

/// Implements [`FromValue`] by its hidden method. Its `type_taken` follows `=>`.
macro_rules! from_value {
    (impl[$($generics:tt)*] $type:ty $(=> $name:expr)?, |$raw:pat_param, $vm:pat_param| $body:expr $(, $more:item)?) => {
        impl<$($generics)*> $crate::FromValue for $type {
            $(fn type_taken() -> String {
                $name.into()
            })?
            $($more)?

            fn from_value(value: &$crate::Value, cx: &mut $crate::Context) -> $crate::Result<Self> {
                cx.convert(value)
            }

            #[inline(always)]
            fn from_raw($raw: $crate::heap::RawValue, $vm: &mut $crate::vm::Vm) -> $crate::Result<Self> {
                $body
            }
        }
    };
}

pub(crate) use {from_value, into_value};

macro_rules! integers {
    ($($type:ty)*) => {$(
        into_value!(impl[] $type => "number", |whole, _| match (whole as i128).unsigned_abs() <= LARGEST_EXACT {
            true => Ok(RawValue::not_nan(whole as f64)),
            false => Err(Error::conversion(format!("{whole} is too large to be exact as a script's number"))),
        });
        from_value!(impl[] $type => "number", |raw, vm| vm.expect_integer(raw, <$type>::MIN, <$type>::MAX));
    )*};
}

integers!(i8 i16 i32 i64 isize u8 u16 u32 u64 usize);

into_value!(impl[] f64 => "number", |number, _| Ok(RawValue::number(number)));
from_value!(impl[] f64 => "number", |raw, vm| vm.expect_number(raw));
into_value!(impl[] f32 => "number", |number, _| Ok(RawValue::number(number.into())));
from_value!(impl[] f32 => "number", |raw, vm| {
    let number = vm.expect_number(raw)?;
    match (number as f32).is_infinite() && number.is_finite() {
        true => Err(vm.expected("a number that fits 32 bits", raw)),
        false => Ok(number as f32),
    }
});

into_value!(impl[] bool => "bool", |value, _| Ok(RawValue::bool(value)));
// GameMaker's scripts write 1 and 0 as often as `true` and `false`.
from_value!(impl[] bool => "bool", |raw, vm| match raw.as_bool() {
    Some(value) => Ok(value),
    None => vm.convert_to_bool(raw),
});

into_value!(impl[] (), |(), _| Ok(RawValue::UNDEFINED));
from_value!(impl[] (), |_, _| Ok(()));

into_value!(impl[] &str => "string", |text, vm| vm.new_string(text.as_bytes()).map(RawValue::from),
    fn into_name(self, vm: &mut Vm) -> Result<RawValue> {
        vm.new_name(self.as_bytes()).map(RawValue::from)
    }
);
into_value!(impl[] &String => "string", |text, vm| text.as_str().into_raw(vm));
into_value!(impl[] String => "string", |text, vm| text.as_str().into_raw(vm));
into_value!(impl[] std::borrow::Cow<'_, str> => "string", |text, vm| (*text).into_raw(vm));
from_value!(impl[] String => "string", |raw, vm| {
    let string = vm.expect_string(raw)?;
    vm.spend_on_bytes(string.len())?;
    vm.reserve_copy(string.len())?;
    Ok(string.text().into_owned())
});

into_value!(impl[] &Value, |value, vm| value.raw(vm).map(|raw| vm.pin(raw)));
into_value!(impl[] Value, |value, vm| (&value).into_raw(vm));
from_value!(impl[] Value, |raw, vm| Ok(vm.handle(raw)));

into_value!(impl[T: IntoValue] Option<T> => T::type_given(), |option, vm| option.map_or(Ok(RawValue::UNDEFINED), |value| value.into_raw(vm)));
from_value!(impl[T: FromValue] Option<T> => T::type_taken(), |raw, vm| (!raw.is_undefined()).then(|| T::from_raw(raw, vm)).transpose(), const IS_OPTIONAL: bool = true;);

into_value!(impl[T: IntoValue, E: Display + 'static] Result<T, E> => T::type_given(), |result, vm| result.map_err(Error::from_host)?.into_raw(vm));

into_value!(impl[T: HostType] T => T::NAME, |value, vm| {
    vm.safepoint(size_of::<T>().saturating_add(value.owned_bytes()))?;
    let (class, shape) = vm.class_and_shape::<T>();
    let object = vm.heap.new_host_object(class, shape, value);
    Ok(vm.pin(object.into()))
});
from_value!(impl[T: HostType + Clone] T => T::NAME, |raw, vm| {
    let value = vm.borrow::<T>(raw)?;
    match value.owned_bytes() {
        0 => Ok(T::clone(&value)),
        owned => {
            vm.spend_on_bytes(owned)?;
            vm.reserve_copy(owned)?;
            Ok(T::clone(&value))
        }
    }
});
