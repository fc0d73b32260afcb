//! A script value that the host looks at in place.

use std::any::Any;

use crate::heap::{HostObject, RawValue, Vector};
use crate::vm::Vm;
use crate::vm::object::Value;

/// Longer text costs fuel to copy, and so takes the usual way.
const LONGEST_TEXT: usize = crate::vm::limits::BYTES_PER_UNIT - 1;

/// A simple script value, with no handle. A [`Shortcut`](crate::Shortcut) takes and gives these,
/// and [`Context::peek`](crate::Context::peek) gives one. Nothing is converted.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum ValueRef<'a> {
    /// `undefined`
    Undefined,
    /// `true` or `false`
    Bool(bool),
    /// A number.
    Number(f64),
    /// A vector. A shortcut also gets this for an object that
    /// [stands for one](crate::TypeBuilder::vector).
    Vector(Vector),
    /// A string of fewer than 64 bytes.
    Text(&'a str),
    /// The Rust value inside a host object. Only the engine gives this.
    Object(&'a dyn Any),
    /// A value that the host holds. Only the host gives this.
    Held(&'a Value),
}

impl Vm {
    /// `None` for a value that is not simple.
    ///
    /// # Safety
    /// While the result is in use, the value must stay rooted and nothing may borrow it
    /// exclusively.
    #[inline(always)]
    pub(super) unsafe fn value_ref<'a>(value: RawValue) -> Option<ValueRef<'a>> {
        if let Some(number) = value.as_number() {
            Some(ValueRef::Number(number))
        } else if !value.is_reference() {
            Some(value.as_bool().map_or(ValueRef::Undefined, ValueRef::Bool))
        } else if let Some(string) = value.as_string() {
            let bytes = std::ptr::from_ref(string.bytes());
            // SAFETY: a short string's bytes are in its cell, which is rooted.
            let bytes = (string.len() <= LONGEST_TEXT).then(|| unsafe { &*bytes })?;
            std::str::from_utf8(bytes).ok().map(ValueRef::Text)
        } else if let Some(object) = value.get::<HostObject>() {
            // SAFETY: the caller keeps the object alive, and unborrowed.
            unsafe { object.peek_any() }.map(ValueRef::Object)
        } else {
            value.as_vector().map(|vector| ValueRef::Vector(Vector(vector.get())))
        }
    }

    /// As [`Vm::value_ref`], for a value that stays rooted while the machine is borrowed.
    #[inline(always)]
    pub(crate) fn peek(&self, value: RawValue) -> Option<ValueRef<'_>> {
        // SAFETY: the result borrows the machine, so nothing can collect or change it meanwhile.
        unsafe { Self::value_ref(value) }
    }

    /// What a shortcut gave, or [`RawValue::UNSET`] if that needs a safe point.
    #[inline]
    pub(super) fn quick_value(&mut self, value: &ValueRef) -> RawValue {
        match *value {
            ValueRef::Number(number) => RawValue::number(number),
            ValueRef::Bool(value) => RawValue::bool(value),
            ValueRef::Undefined => RawValue::UNDEFINED,
            ValueRef::Held(value) => value.raw(self).unwrap_or(RawValue::UNSET),
            ValueRef::Text(text) if text.len() <= LONGEST_TEXT && self.has_room(text.len()) => {
                // Most are names, such as an enum's variants, which then compare by address.
                self.heap.intern(text.as_bytes()).into()
            }
            ValueRef::Vector(vector) if self.heap.vector_class.is_some() && self.has_room(0) => {
                self.heap.new_vector(vector).into()
            }
            _ => RawValue::UNSET,
        }
    }
}
