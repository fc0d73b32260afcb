//! Arguments and other values that must be of one type.

use std::fmt::Display;

use crate::heap::{Array, Gc, HostObject, RawValue, Str, Unpacked};
use crate::report::{Error, Result};
use crate::vm::Vm;
use crate::vm::object::Map;

impl Vm {
    #[cold]
    pub(crate) fn expected(&self, wanted: impl Display, got: RawValue) -> Error {
        Error::conversion(format!("expected {wanted}, got {}", self.describe(got)))
    }

    #[inline]
    pub(crate) fn expect_number(&mut self, raw: RawValue) -> Result<f64> {
        match raw.as_number() {
            Some(number) => Ok(number),
            None => self.convert_to_number(raw),
        }
    }

    fn convert_to_number(&mut self, raw: RawValue) -> Result<f64> {
        #[cfg(feature = "avalanche")]
        if let Some(coerced) = self.coerce_to_number(raw)? {
            return Ok(coerced);
        }
        self.to_number(raw)?.ok_or_else(|| self.expected("a number", raw))
    }

    #[inline]
    pub(crate) fn expect_string(&mut self, raw: RawValue) -> Result<Gc<Str>> {
        if let Some(string) = raw.as_string() {
            return Ok(string);
        }
        #[cfg(feature = "avalanche")]
        if let Some(coerced) = self.coerce_to_string(raw)? {
            return Ok(coerced);
        }
        Err(self.expected("a string", raw))
    }

    #[inline]
    pub(crate) fn expect_array(&mut self, raw: RawValue) -> Result<Gc<Array>> {
        if let Some(array) = raw.as_array() {
            return Ok(array);
        }
        #[cfg(feature = "avalanche")]
        if let Some(coerced) = self.coerce_to_array(raw)? {
            return Ok(coerced);
        }
        Err(self.expected("an array", raw))
    }

    pub(crate) fn convert_to_bool(&mut self, raw: RawValue) -> Result<bool> {
        #[cfg(feature = "avalanche")]
        if let Some(coerced) = self.coerce_to_bool(raw)? {
            return Ok(coerced);
        }
        if raw.is_number() { self.is_true(raw) } else { Err(self.expected("true or false", raw)) }
    }

    /// A whole number within the tolerance, so that `0.1 * 30` passes for 3.
    #[inline]
    pub(crate) fn expect_integer<T: TryFrom<i128> + TryFrom<u64> + Display>(
        &mut self,
        raw: RawValue,
        min: T,
        max: T,
    ) -> Result<T> {
        if let Some(Ok(whole)) = raw.as_whole().map(T::try_from) {
            return Ok(whole);
        }
        let number = self.expect_number(raw)?;
        if (number - number.round()).abs() <= self.tolerance {
            T::try_from(number.round() as i128)
                .map_err(|_| self.expected(format!("a whole number from {min} to {max}"), raw))
        } else {
            Err(self.expected("a whole number", raw))
        }
    }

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
    pub(crate) fn expect_record(&mut self, raw: RawValue) -> Result<RawValue> {
        match raw.get::<HostObject>() {
            Some(object) if object.is_collection() => Err(self.expected("a struct", raw)),
            _ => self.expect_fields(raw),
        }
    }

    /// A struct or a host object, or a pinned struct with a `ds_map`'s entries.
    pub(crate) fn expect_entries(&mut self, raw: RawValue) -> Result<RawValue> {
        match Map::of(raw) {
            Some(map) => map.to_struct(self),
            None => self.expect_record(raw),
        }
    }

    pub(crate) fn expect_length(&mut self, raw: RawValue, length: usize) -> Result<Gc<Array>> {
        let array = self.expect_items(raw)?;
        match array.len() {
            found if found == length => Ok(array),
            found => Err(Error::conversion(format!(
                "expected an array of {length} elements, got one of {found}"
            ))),
        }
    }
}
