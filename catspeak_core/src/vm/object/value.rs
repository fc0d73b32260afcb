//! A script value that the host can keep.

use std::fmt;

use crate::heap::{Handle, RawValue, Unpacked};
use crate::report::{Error, Result, Thrown};
use crate::vm::Vm;

/// Any script value. It keeps what it refers to alive, for as long as it or a clone exists.
///
/// A number, a bool and `undefined` belong to no engine. Anything else is read through the
/// [`Context`](crate::Context) of the engine that made it, and is an error in any other.
///
/// The collector cannot see into Rust values. A host object that holds a `Value` which leads back
/// to that object lives until its engine is dropped.
#[derive(Clone)]
pub struct Value {
    raw: RawValue,
    stamp: Stamp,
    _handle: Option<Handle>,
}

/// The id of a value's heap, or 0 if it needs none, above a byte for its kind. The id is not
/// behind the handle, because reading that would be a cache miss for each of many entities.
#[derive(Clone, Copy)]
struct Stamp(u64);

impl Stamp {
    #[inline(always)]
    const fn new(heap: u64, kind: ValueKind) -> Self {
        Self(heap << 8 | kind as u64)
    }

    #[inline(always)]
    fn heap(self) -> u64 {
        self.0 >> 8
    }

    #[inline]
    fn kind(self) -> ValueKind {
        use ValueKind::*;
        [Undefined, Bool, Number, String, Array, Struct, Function, Coroutine, Object]
            [self.0 as u8 as usize]
    }
}

/// The type of a [`Value`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ValueKind {
    /// `undefined`
    Undefined,
    /// `true` or `false`
    Bool,
    /// A 64-bit float.
    Number,
    /// Immutable text.
    String,
    /// `[1, 2]`
    Array,
    /// `{ x: 1 }`
    Struct,
    /// A function of a script, the library or the host.
    Function,
    /// A coroutine.
    Coroutine,
    /// A host object, a view of a part of one, or a [`Vector`](crate::Vector).
    Object,
}

impl ValueKind {
    #[inline]
    pub(crate) fn of(raw: RawValue) -> Self {
        match raw.unpack() {
            Unpacked::Undefined => Self::Undefined,
            Unpacked::Bool(_) => Self::Bool,
            Unpacked::Number(_) => Self::Number,
            Unpacked::String(_) => Self::String,
            Unpacked::Array(_) => Self::Array,
            Unpacked::Struct(_) => Self::Struct,
            Unpacked::Function => Self::Function,
            Unpacked::Coroutine => Self::Coroutine,
            Unpacked::Host => Self::Object,
        }
    }
}

impl Value {
    /// The value of an unset variable or a missing field.
    pub const UNDEFINED: Self = Self {
        raw: RawValue::UNDEFINED,
        stamp: Stamp::new(0, ValueKind::Undefined),
        _handle: None,
    };

    /// Its type.
    pub fn kind(&self) -> ValueKind {
        self.stamp.kind()
    }

    /// Whether it is `undefined`.
    pub fn is_undefined(&self) -> bool {
        self.raw.is_undefined()
    }

    /// The number, if it is one. Nothing is converted.
    pub fn as_number(&self) -> Option<f64> {
        self.raw.as_number()
    }

    /// The bool, if it is one. Nothing is converted.
    pub fn as_bool(&self) -> Option<bool> {
        self.raw.as_bool()
    }

    /// The value inside, which is rooted while this handle lives.
    #[inline]
    pub(crate) fn raw(&self, vm: &Vm) -> Result<RawValue> {
        if self.stamp.heap() == 0 || self.stamp.heap() == vm.heap.id() {
            Ok(self.raw)
        } else {
            Err(wrong_engine())
        }
    }

    /// For the handles that an engine made and keeps itself.
    #[inline]
    pub(crate) fn own_raw(&self) -> RawValue {
        self.raw
    }
}

#[cold]
fn wrong_engine() -> Error {
    Error::usage("this value belongs to another engine")
}

impl Vm {
    #[inline]
    pub(crate) fn handle(&mut self, raw: RawValue) -> Value {
        raw.mark_kept();
        Value {
            raw,
            stamp: Stamp::new(
                if raw.is_reference() { self.heap.id() } else { 0 },
                ValueKind::of(raw),
            ),
            _handle: raw.is_reference().then(|| self.heap.new_handle(raw)),
        }
    }
}

impl Default for Value {
    fn default() -> Self {
        Self::UNDEFINED
    }
}

impl From<f64> for Value {
    #[inline]
    fn from(number: f64) -> Self {
        Self {
            raw: RawValue::number(number),
            stamp: Stamp::new(0, ValueKind::Number),
            _handle: None,
        }
    }
}

impl From<bool> for Value {
    #[inline]
    fn from(value: bool) -> Self {
        Self { raw: RawValue::bool(value), stamp: Stamp::new(0, ValueKind::Bool), _handle: None }
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.as_number(), self.as_bool()) {
            (Some(number), _) => f.debug_tuple("Number").field(&number).finish(),
            (_, Some(value)) => f.debug_tuple("Bool").field(&value).finish(),
            _ => self.kind().fmt(f),
        }
    }
}

impl Thrown for Value {}

impl Error {
    /// The value of an uncaught `throw`.
    pub fn thrown(&self) -> Option<&Value> {
        let thrown: &dyn std::any::Any = self.0.thrown.as_deref()?;
        thrown.downcast_ref()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_handle_is_three_words() {
        assert!(size_of::<Value>() <= 24);
    }

    #[test]
    fn a_stamp_gives_back_each_kind() {
        use ValueKind::*;
        for kind in [Undefined, Bool, Number, String, Array, Struct, Function, Coroutine, Object] {
            let stamp = Stamp::new(7, kind);
            assert_eq!((stamp.heap(), stamp.kind()), (7, kind));
        }
    }
}
