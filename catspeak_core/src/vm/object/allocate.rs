//! Making strings, arrays and structs within the memory limit. Each result is pinned.

use crate::heap::{Array, Gc, MAX_ARRAY_LENGTH, MAX_STRING_LENGTH, RawValue, Str, Struct};
use crate::report::Result;
use crate::vm::Vm;
use crate::vm::limits::limit_error;

impl Vm {
    pub(crate) fn check_string_length(length: usize) -> Result<()> {
        match length <= MAX_STRING_LENGTH {
            true => Ok(()),
            false => Err(limit_error(format!(
                "a string cannot be longer than the limit of {MAX_STRING_LENGTH} bytes"
            ))),
        }
    }

    /// Asks for the fuel and the memory of a string that is about to be built.
    #[inline]
    pub(crate) fn reserve_string(&mut self, length: usize) -> Result<()> {
        self.safepoint(length)?;
        Self::check_string_length(length)?;
        self.spend_on_bytes(length)
    }

    #[inline]
    pub(crate) fn new_string(&mut self, bytes: &[u8]) -> Result<Gc<Str>> {
        self.reserve_string(bytes.len())?;
        let string = self.heap.new_string(bytes);
        self.pins.push(string.into());
        Ok(string)
    }

    /// A string that structs take as a field's name without becoming dictionaries.
    pub(crate) fn new_name(&mut self, bytes: &[u8]) -> Result<Gc<Str>> {
        self.reserve_string(bytes.len())?;
        let name = self.heap.intern(bytes);
        self.pins.push(name.into());
        Ok(name)
    }

    /// Asks for the fuel and the memory of so many elements.
    #[inline]
    pub(crate) fn reserve_elements(&mut self, count: usize) -> Result<()> {
        self.safepoint(count.saturating_mul(size_of::<RawValue>()))?;
        if count > MAX_ARRAY_LENGTH {
            return Err(limit_error(format!(
                "an array cannot be longer than the limit of {MAX_ARRAY_LENGTH} elements"
            )));
        }
        self.spend_on_items(count)
    }

    /// The items must be rooted.
    #[inline]
    pub(crate) fn new_array(&mut self, items: &[RawValue]) -> Result<Gc<Array>> {
        self.new_array_with_capacity(items, items.len())
    }

    #[inline]
    pub(crate) fn new_array_with_capacity(
        &mut self,
        items: &[RawValue],
        capacity: usize,
    ) -> Result<Gc<Array>> {
        self.reserve_elements(capacity)?;
        let array = self.heap.new_array(items, capacity);
        self.pins.push(array.into());
        Ok(array)
    }

    /// The array and the value must be rooted.
    #[inline]
    pub(crate) fn array_push(&mut self, array: Gc<Array>, value: RawValue) -> Result<()> {
        match array.push_within_capacity(&mut self.heap, value) {
            true => Ok(()),
            false => self.resize_array(array, array.len() + 1, value),
        }
    }

    /// Shortens an array, or lengthens it with `fill`. Both must be rooted.
    pub(crate) fn resize_array(
        &mut self,
        array: Gc<Array>,
        length: usize,
        fill: RawValue,
    ) -> Result<()> {
        match length > array.capacity() {
            true => self.reserve_elements(array.capacity_for(length).max(length))?,
            false => self.spend_on_items(length.saturating_sub(array.len()))?,
        }
        array.resize(&mut self.heap, length, fill);
        Ok(())
    }

    pub(crate) fn new_struct(&mut self, capacity: usize) -> Result<Gc<Struct>> {
        self.safepoint(0)?;
        let object = self.heap.new_struct(self.empty_shape, capacity);
        self.pins.push(object.into());
        Ok(object)
    }

    /// The values must be rooted.
    pub(crate) fn new_struct_of(&mut self, fields: &[(&str, RawValue)]) -> Result<Gc<Struct>> {
        let object = self.new_struct(fields.len())?;
        for &(name, value) in fields {
            let name = self.new_name(name.as_bytes())?;
            self.set_field(object.into(), name, value)?;
        }
        Ok(object)
    }
}
