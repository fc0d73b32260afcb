//! From Rust to script values. Each result is pinned.

use serde::ser::{self, Serialize};

use crate::bind::convert::IntoValue;
use crate::heap::{Array, Gc, RawValue, Str};
use crate::report::{Error, Result};
use crate::syntax::Style;
use crate::vm::Vm;

pub(super) struct Serializer<'a>(pub &'a mut Vm);

/// An array or a struct that is being filled.
pub(super) struct Filling<'a, Container> {
    vm: &'a mut Vm,
    container: Container,
    /// The name to wrap it in when it is full.
    variant: Option<&'static str>,
}

pub(super) struct Fields {
    object: RawValue,
    pending_key: Option<Gc<Str>>,
}

fn inner(vm: &mut Vm, value: &(impl Serialize + ?Sized)) -> Result<RawValue> {
    vm.nested(|vm| value.serialize(Serializer(vm)))
}

fn tagged(vm: &mut Vm, variant: Option<&str>, contents: RawValue) -> Result<RawValue> {
    variant.map_or(Ok(contents), |variant| {
        vm.new_struct_of(&[(variant, contents)]).map(RawValue::from)
    })
}

/// Whether a collection's order differs from run to run. `serde` has no word for that, and the
/// order of any other map or sequence must be kept, so this goes by the type's name.
fn is_hashed<Collection>() -> bool {
    let path = std::any::type_name::<Collection>().split('<').next().unwrap_or("");
    path.ends_with("HashMap") || path.ends_with("HashSet")
}

/// In the order of the keys' texts.
fn sorted<T, K: Serialize>(vm: &mut Vm, items: Vec<T>, key: impl Fn(&T) -> &K) -> Result<Vec<T>> {
    let mut with_text = |item: T| {
        vm.scoped(|vm| {
            let text = inner(vm, key(&item)).and_then(|key| vm.to_text(key, Style::Exact))?;
            Ok((text.bytes().to_vec(), item))
        })
    };
    let mut items = items.into_iter().map(&mut with_text).collect::<Result<Vec<_>>>()?;
    items.sort_by(|(one, _), (other, _)| one.cmp(other));
    Ok(items.into_iter().map(|(_, item)| item).collect())
}

impl<'a> Serializer<'a> {
    fn array(self, length: usize, variant: Option<&'static str>) -> Result<Filling<'a, Gc<Array>>> {
        Ok(Filling { container: self.0.new_array_with_capacity(&[], length)?, vm: self.0, variant })
    }

    fn fields(self, length: usize, variant: Option<&'static str>) -> Result<Filling<'a, Fields>> {
        let container = Fields { object: self.0.new_struct(length)?.into(), pending_key: None };
        Ok(Filling { container, vm: self.0, variant })
    }
}

macro_rules! by_into_value {
    ($($method:ident $type:ty),*) => {$(
        fn $method(self, value: $type) -> Result<RawValue> {
            value.into_raw(self.0)
        }
    )*};
}

impl<'a> ser::Serializer for Serializer<'a> {
    type Ok = RawValue;
    type Error = Error;
    type SerializeSeq = Filling<'a, Gc<Array>>;
    type SerializeTuple = Self::SerializeSeq;
    type SerializeTupleStruct = Self::SerializeSeq;
    type SerializeTupleVariant = Self::SerializeSeq;
    type SerializeMap = Filling<'a, Fields>;
    type SerializeStruct = Self::SerializeMap;
    type SerializeStructVariant = Self::SerializeMap;

    by_into_value!(
        serialize_bool bool, serialize_i8 i8, serialize_i16 i16, serialize_i32 i32, serialize_i64 i64,
        serialize_u8 u8, serialize_u16 u16, serialize_u32 u32, serialize_u64 u64,
        serialize_f32 f32, serialize_f64 f64, serialize_str &str, serialize_bytes &[u8]
    );

    fn serialize_i128(self, value: i128) -> Result<RawValue> {
        i64::try_from(value).map_err(ser::Error::custom).and_then(|value| value.into_raw(self.0))
    }

    fn serialize_u128(self, value: u128) -> Result<RawValue> {
        u64::try_from(value).map_err(ser::Error::custom).and_then(|value| value.into_raw(self.0))
    }

    fn serialize_char(self, value: char) -> Result<RawValue> {
        self.serialize_str(value.encode_utf8(&mut [0; 4]))
    }

    fn serialize_none(self) -> Result<RawValue> {
        Ok(RawValue::UNDEFINED)
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Result<RawValue> {
        inner(self.0, value)
    }

    fn serialize_unit(self) -> Result<RawValue> {
        Ok(RawValue::UNDEFINED)
    }

    fn serialize_unit_struct(self, _: &'static str) -> Result<RawValue> {
        Ok(RawValue::UNDEFINED)
    }

    fn serialize_unit_variant(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
    ) -> Result<RawValue> {
        self.0.new_name(variant.as_bytes()).map(RawValue::from)
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(
        self,
        _: &'static str,
        value: &T,
    ) -> Result<RawValue> {
        inner(self.0, value)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        value: &T,
    ) -> Result<RawValue> {
        let contents = inner(self.0, value)?;
        tagged(self.0, Some(variant), contents)
    }

    fn serialize_seq(self, length: Option<usize>) -> Result<Self::SerializeSeq> {
        self.array(length.unwrap_or(0), None)
    }

    fn serialize_tuple(self, length: usize) -> Result<Self::SerializeSeq> {
        self.array(length, None)
    }

    fn serialize_tuple_struct(self, _: &'static str, length: usize) -> Result<Self::SerializeSeq> {
        self.array(length, None)
    }

    fn serialize_tuple_variant(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        length: usize,
    ) -> Result<Self::SerializeSeq> {
        self.array(length, Some(variant))
    }

    fn serialize_map(self, length: Option<usize>) -> Result<Self::SerializeMap> {
        self.fields(length.unwrap_or(0), None)
    }

    fn collect_map<K: Serialize, V: Serialize, I: IntoIterator<Item = (K, V)>>(
        self,
        entries: I,
    ) -> Result<RawValue> {
        let mut entries = Vec::from_iter(entries);
        if is_hashed::<I>() {
            entries = sorted(self.0, entries, |(key, _)| key)?;
        }
        let mut map = self.fields(entries.len(), None)?;
        for (key, value) in &entries {
            ser::SerializeMap::serialize_entry(&mut map, key, value)?;
        }
        ser::SerializeMap::end(map)
    }

    fn collect_seq<I: IntoIterator<Item: Serialize>>(self, items: I) -> Result<RawValue> {
        fn fill(to: Serializer, mut items: impl Iterator<Item: Serialize>) -> Result<RawValue> {
            let mut array = to.array(items.size_hint().0, None)?;
            items.try_for_each(|item| ser::SerializeSeq::serialize_element(&mut array, &item))?;
            ser::SerializeSeq::end(array)
        }
        if !is_hashed::<I>() {
            return fill(self, items.into_iter());
        }
        let items = sorted(self.0, Vec::from_iter(items), |item| item)?;
        fill(self, items.into_iter())
    }

    fn serialize_struct(self, _: &'static str, length: usize) -> Result<Self::SerializeMap> {
        self.fields(length, None)
    }

    fn serialize_struct_variant(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        length: usize,
    ) -> Result<Self::SerializeMap> {
        self.fields(length, Some(variant))
    }
}

macro_rules! fill_array {
    ($($kind:ident $method:ident),*) => {$(
        impl ser::$kind for Filling<'_, Gc<Array>> {
            type Ok = RawValue;
            type Error = Error;

            fn $method<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<()> {
                self.vm.scoped(|vm| inner(vm, value).and_then(|item| vm.array_push(self.container, item)))
            }

            fn end(self) -> Result<RawValue> {
                tagged(self.vm, self.variant, self.container.into())
            }
        }
    )*};
}

fill_array!(SerializeSeq serialize_element, SerializeTuple serialize_element, SerializeTupleStruct serialize_field, SerializeTupleVariant serialize_field);

macro_rules! fill_struct {
    ($($kind:ident),*) => {$(
        impl ser::$kind for Filling<'_, Fields> {
            type Ok = RawValue;
            type Error = Error;

            fn serialize_field<T: Serialize + ?Sized>(&mut self, key: &'static str, value: &T) -> Result<()> {
                self.container.pending_key = Some(self.vm.new_name(key.as_bytes())?);
                ser::SerializeMap::serialize_value(self, value)
            }

            fn end(self) -> Result<RawValue> {
                ser::SerializeMap::end(self)
            }
        }
    )*};
}

fill_struct!(SerializeStruct, SerializeStructVariant);

impl ser::SerializeMap for Filling<'_, Fields> {
    type Ok = RawValue;
    type Error = Error;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Result<()> {
        let key = inner(self.vm, key)?;
        if key.is_reference() && key.as_string().is_none() {
            return Err(self.vm.expected("a map's key to be a string, a number or a bool", key));
        }
        self.container.pending_key = Some(self.vm.to_text(key, Style::Exact)?);
        Ok(())
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<()> {
        let key = self
            .container
            .pending_key
            .take()
            .ok_or_else(|| Error::conversion("a map's value has no key"))?;
        let stored = self.vm.scoped(|vm| {
            inner(vm, value).and_then(|value| vm.set_field(self.container.object, key, value))
        });
        stored.map_err(|error| error.within(format_args!("in `{}`", key.text())))
    }

    fn end(self) -> Result<RawValue> {
        tagged(self.vm, self.variant, self.container.object)
    }
}
