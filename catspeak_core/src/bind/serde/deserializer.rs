//! From script values to Rust. A host object reads as its items, or else as its fields.

use serde::de::{self, DeserializeSeed, Visitor};

use crate::bind::collections::convert_inner;
use crate::bind::convert::FromValue;
use crate::heap::{Array, Gc, RawValue, Unpacked};
use crate::report::{Error, Result};
use crate::vm::Vm;

/// The value must be rooted.
pub(super) struct Deserializer<'a> {
    pub vm: &'a mut Vm,
    pub raw: RawValue,
}

/// Walks an array, or the keys of `owner`.
struct Walk<'a> {
    vm: &'a mut Vm,
    items: Gc<Array>,
    next: usize,
    owner: RawValue,
}

struct Variant<'a> {
    vm: &'a mut Vm,
    name: RawValue,
    contents: RawValue,
}

fn inner<'de, S: DeserializeSeed<'de>>(vm: &mut Vm, raw: RawValue, seed: S) -> Result<S::Value> {
    vm.count_copy(size_of::<S::Value>())?;
    convert_inner(vm, raw, |raw, vm| seed.deserialize(Deserializer { vm, raw }))
}

impl Deserializer<'_> {
    fn sequence<'de, V: Visitor<'de>>(self, items: Gc<Array>, visitor: V) -> Result<V::Value> {
        self.vm.reserve_elements(items.len())?;
        let mut walk = Walk { vm: self.vm, items, next: 0, owner: RawValue::UNDEFINED };
        let value = visitor.visit_seq(&mut walk)?;
        match items.len() {
            length if length > walk.next => Err(Error::conversion(format!(
                "expected an array of {} elements, got one of {length}",
                walk.next
            ))),
            _ => Ok(value),
        }
    }
}

/// A struct's keys are always strings, so numbers and bools as keys rely on these conversions.
macro_rules! by_from_value {
    ($($method:ident $visit:ident),*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
            visitor.$visit(FromValue::from_raw(self.raw, self.vm)?)
        }
    )*};
}

impl<'de> de::Deserializer<'de> for Deserializer<'_> {
    type Error = Error;

    by_from_value!(
        deserialize_i8 visit_i8, deserialize_i16 visit_i16, deserialize_i32 visit_i32, deserialize_i64 visit_i64,
        deserialize_u8 visit_u8, deserialize_u16 visit_u16, deserialize_u32 visit_u32, deserialize_u64 visit_u64,
        deserialize_f32 visit_f32, deserialize_f64 visit_f64, deserialize_str visit_string, deserialize_string visit_string
    );

    serde::forward_to_deserialize_any! { i128 u128 char bytes byte_buf unit unit_struct identifier }

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.raw.unpack() {
            Unpacked::Undefined => visitor.visit_unit(),
            Unpacked::Bool(value) => visitor.visit_bool(value),
            Unpacked::Number(number)
                if number as i64 as f64 == number && number < i64::MAX as f64 =>
            {
                visitor.visit_i64(number as i64)
            }
            Unpacked::Number(number) => visitor.visit_f64(number),
            Unpacked::String(_) => self.deserialize_string(visitor),
            Unpacked::Array(items) => self.sequence(items, visitor),
            Unpacked::Struct(_) | Unpacked::Host => match self.vm.host_items(self.raw)? {
                Some(items) => self.sequence(items, visitor),
                None => self.deserialize_map(visitor),
            },
            Unpacked::Function | Unpacked::Coroutine => {
                Err(self.vm.expected(&visitor as &dyn de::Expected, self.raw))
            }
        }
    }

    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        let as_key = self.raw.as_string().and_then(|text| text.text().parse().ok());
        visitor.visit_bool(as_key.map_or_else(|| bool::from_raw(self.raw, self.vm), Ok)?)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.raw.is_undefined() {
            true => visitor.visit_none(),
            false => convert_inner(self.vm, self.raw, |raw, vm| {
                visitor.visit_some(Deserializer { vm, raw })
            }),
        }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        visitor: V,
    ) -> Result<V::Value> {
        convert_inner(self.vm, self.raw, |raw, vm| {
            visitor.visit_newtype_struct(Deserializer { vm, raw })
        })
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        let items = self.vm.expect_items(self.raw)?;
        self.sequence(items, visitor)
    }

    fn deserialize_tuple<V: Visitor<'de>>(self, _: usize, visitor: V) -> Result<V::Value> {
        self.deserialize_seq(visitor)
    }

    fn deserialize_tuple_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        _: usize,
        visitor: V,
    ) -> Result<V::Value> {
        self.deserialize_seq(visitor)
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        let owner = self.vm.expect_entries(self.raw)?;
        let items = self.vm.keys(owner)?;
        visitor.visit_map(Walk { vm: self.vm, items, next: 0, owner })
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        _: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        self.deserialize_map(visitor)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &'static str,
        _: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        let only_field = self
            .raw
            .as_struct()
            .filter(|fields| fields.len() == 1)
            .and_then(|fields| fields.fields().next());
        let (name, contents) = match (self.raw.as_string(), only_field) {
            (Some(name), _) => (name, RawValue::UNDEFINED),
            (_, Some(field)) => field,
            _ => {
                return Err(self.vm.expected(
                    "a variant's name, or a struct with that name as its one field",
                    self.raw,
                ));
            }
        };
        let (name, contents) = (self.vm.pin(name.into()), self.vm.pin(contents));
        visitor.visit_enum(Variant { vm: self.vm, name, contents })
    }

    /// What is ignored may be a function, or lead round a cycle.
    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_unit()
    }
}

impl<'de> de::SeqAccess<'de> for Walk<'_> {
    type Error = Error;

    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>> {
        let index = self.next;
        let Some(item) = self.items.get(index) else { return Ok(None) };
        self.next += 1;
        inner(self.vm, item, seed)
            .map(Some)
            .map_err(|error| error.within(format_args!("at index {index}")))
    }
}

impl<'de> de::MapAccess<'de> for Walk<'_> {
    type Error = Error;

    fn next_key_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>> {
        self.items.get(self.next).map(|key| inner(self.vm, key, seed)).transpose()
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value> {
        let key = self
            .items
            .get(self.next)
            .and_then(RawValue::as_string)
            .ok_or_else(|| Error::conversion("a struct has no more fields"))?;
        self.next += 1;
        let value = self.vm.get_field(self.owner, key)?;
        inner(self.vm, value, seed)
            .map_err(|error| error.within(format_args!("in `{}`", key.text())))
    }
}

impl<'de> de::EnumAccess<'de> for Variant<'_> {
    type Error = Error;
    type Variant = Self;

    fn variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<(S::Value, Self)> {
        Ok((inner(self.vm, self.name, seed)?, self))
    }
}

impl<'de> de::VariantAccess<'de> for Variant<'_> {
    type Error = Error;

    fn unit_variant(self) -> Result<()> {
        if self.contents.is_undefined() {
            Ok(())
        } else {
            Err(self.vm.expected("no contents for this variant", self.contents))
        }
    }

    fn newtype_variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<S::Value> {
        inner(self.vm, self.contents, seed)
    }

    fn tuple_variant<V: Visitor<'de>>(self, _: usize, visitor: V) -> Result<V::Value> {
        de::Deserializer::deserialize_seq(Deserializer { vm: self.vm, raw: self.contents }, visitor)
    }

    fn struct_variant<V: Visitor<'de>>(
        self,
        _: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        de::Deserializer::deserialize_map(Deserializer { vm: self.vm, raw: self.contents }, visitor)
    }
}
