//! A script value in eight bytes.
//!
//! A number is its own IEEE 754 bits. Everything else is a quiet NaN with one of seven tags in
//! the top sixteen bits and a payload below, so arithmetic on anything but two numbers gives NaN
//! and the interpreter needs only one test, on the result.

use super::gc::{GRANULE, Gc, Kind, Object, Page};
use super::object::{Array, ClassId, Str, Struct};

const TAG_SHIFT: u32 = 48;
const PAYLOAD_MASK: u64 = (1 << TAG_SHIFT) - 1;
const SPECIAL: u64 = 0xFFF9;
const VIEW: u64 = 0xFFFA;
const STRING: u64 = 0xFFFB;
const ARRAY: u64 = 0xFFFC;
/// Host objects share this tag, because they begin with a struct of the script's own fields.
const STRUCT: u64 = 0xFFFD;
const CLOSURE: u64 = 0xFFFE;
/// The object's [`Kind`] is in the low bits of its address, which are otherwise zero. Its page has
/// that too, but the pages' headers all compete for one set of the processor's cache.
const OTHER: u64 = 0xFFFF;
const KIND_MASK: u64 = GRANULE as u64 - 1;

/// A view holds its owner's index in these low bits, and its class above them.
pub(super) const VIEW_SLOT_BITS: u32 = 26;

/// Equality is identity. It is `pub` only so that hidden trait methods can mention it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct RawValue(u64);

/// A [`RawValue`] taken apart, for code that is not in a hurry.
#[derive(Clone, Copy)]
pub(crate) enum Unpacked {
    Undefined,
    Bool(bool),
    Number(f64),
    String(Gc<Str>),
    Array(Gc<Array>),
    Struct(Gc<Struct>),
    /// A script function, a native one, or either bound to a `self`.
    Function,
    Coroutine,
    /// A host object, a view of a part of one, or a vector: whatever has a class.
    Host,
}

impl RawValue {
    pub(crate) const UNDEFINED: Self = Self(SPECIAL << TAG_SHIFT);
    /// Marks a global that has no value yet. Scripts never see it.
    pub(crate) const UNSET: Self = Self(SPECIAL << TAG_SHIFT | 1);
    pub(crate) const FALSE: Self = Self(SPECIAL << TAG_SHIFT | 2);
    pub(crate) const TRUE: Self = Self(SPECIAL << TAG_SHIFT | 3);
    pub(crate) const ZERO: Self = Self(0);

    /// Any number. A NaN loses its payload, which could otherwise forge a pointer.
    #[inline(always)]
    pub(crate) fn number(number: f64) -> Self {
        if number.is_nan() { Self(f64::NAN.to_bits()) } else { Self(number.to_bits()) }
    }

    /// A number that the caller has already tested.
    #[inline(always)]
    pub(crate) fn not_nan(number: f64) -> Self {
        debug_assert!(!number.is_nan());
        Self(number.to_bits())
    }

    #[inline(always)]
    pub(crate) fn count(count: usize) -> Self {
        Self::not_nan(count as f64)
    }

    #[inline(always)]
    pub(crate) const fn bool(value: bool) -> Self {
        Self(Self::FALSE.0 | value as u64)
    }

    #[inline(always)]
    pub(crate) const fn bits(self) -> u64 {
        self.0
    }

    /// # Safety
    /// The bits must be a live value's, or have no tag.
    #[inline(always)]
    pub(crate) const unsafe fn from_bits(bits: u64) -> Self {
        Self(bits)
    }

    /// The number, or NaN for every other type.
    #[inline(always)]
    pub(crate) fn number_or_nan(self) -> f64 {
        f64::from_bits(self.0)
    }

    #[inline(always)]
    pub(crate) fn is_number(self) -> bool {
        self.0 < SPECIAL << TAG_SHIFT
    }

    #[inline(always)]
    pub(crate) fn as_number(self) -> Option<f64> {
        self.is_number().then(|| self.number_or_nan())
    }

    #[inline(always)]
    pub(crate) fn as_bool(self) -> Option<bool> {
        (self.0 | 1 == Self::TRUE.0).then_some(self == Self::TRUE)
    }

    /// The whole part of a number from 0 up to 2³².
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn as_index(self) -> Option<usize> {
        // Floats that are not negative sort as their bits do, so one comparison rules out the rest.
        let is_in_range = self.0 < 4_294_967_296.0f64.to_bits();
        // SAFETY: the number is finite and fits.
        is_in_range.then(|| unsafe { self.number_or_nan().to_int_unchecked::<i64>() } as usize)
    }

    /// A number that is whole, and from 0 up to 2⁵³.
    #[inline(always)]
    pub(crate) fn as_whole(self) -> Option<u64> {
        if self.0 >= 9_007_199_254_740_992.0f64.to_bits() {
            return None;
        }
        // SAFETY: the number is finite and fits, as in `as_index`.
        let whole = unsafe { self.number_or_nan().to_int_unchecked::<i64>() };
        ((whole as f64).to_bits() == self.0).then_some(whole as u64)
    }

    #[inline(always)]
    pub(crate) fn is_undefined(self) -> bool {
        self == Self::UNDEFINED
    }

    /// Whether it keeps an object alive.
    #[inline(always)]
    pub(crate) fn is_reference(self) -> bool {
        self.0 >= VIEW << TAG_SHIFT
    }

    #[inline(always)]
    fn tag(self) -> u64 {
        self.0 >> TAG_SHIFT
    }

    #[inline(always)]
    pub(super) fn address(self) -> usize {
        (self.0 & PAYLOAD_MASK & !KIND_MASK) as usize
    }

    /// The payload above the tag. Taking them apart from this needs no wide constant, which saves
    /// x86-64 three instructions, but LLVM would turn it back into masks if it could see it.
    #[inline(always)]
    fn rotated(self) -> u64 {
        cfg_select! {
            all(target_arch = "x86_64", not(miri)) => {
                let mut bits = self.0;
                // SAFETY: it only rotates a register.
                unsafe { std::arch::asm!("rol {}, 16", inout(reg) bits, options(pure, nomem, nostack)) };
                bits
            }
            _ => self.0.rotate_left(16),
        }
    }

    #[inline(always)]
    const fn tag_of(kind: Kind) -> u64 {
        match kind {
            Kind::String => STRING,
            Kind::Array => ARRAY,
            Kind::Struct | Kind::Host => STRUCT,
            Kind::Closure => CLOSURE,
            _ => OTHER,
        }
    }

    #[inline(always)]
    const fn low_bits_of(kind: Kind) -> u64 {
        if Self::tag_of(kind) == OTHER { kind as u64 } else { 0 }
    }

    /// The object, if it is a `T`. A host object also passes as the [`Struct`] of its own fields.
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn get<T: Object>(self) -> Option<Gc<T>> {
        let tag = Self::tag_of(T::KIND);
        let (rotated, kind) = (self.rotated(), Self::low_bits_of(T::KIND));
        let address = || ((rotated >> (u64::BITS - TAG_SHIFT)) - kind) as usize;
        let is_match = match tag {
            OTHER => rotated & (KIND_MASK << 16 | OTHER) == kind << 16 | OTHER,
            _ => {
                rotated as u16 == tag as u16
                    && (T::KIND != Kind::Host || Page::of(address()).kind == Kind::Host)
            }
        };
        // SAFETY: the value's bits, or else the page, say that the cell holds a `T`.
        is_match.then(|| unsafe { Gc::from_address(address()) })
    }

    /// # Safety
    /// The value must be a `T`.
    #[inline(always)]
    pub(crate) unsafe fn get_unchecked<T: Object>(self) -> Gc<T> {
        debug_assert!(self.get::<T>().is_some());
        // SAFETY: the caller vouches for the type.
        unsafe { Gc::from_address(((self.0 & PAYLOAD_MASK) - Self::low_bits_of(T::KIND)) as usize) }
    }

    #[inline(always)]
    pub(crate) fn as_string(self) -> Option<Gc<Str>> {
        self.get()
    }

    #[inline(always)]
    pub(crate) fn as_array(self) -> Option<Gc<Array>> {
        self.get()
    }

    /// A script's struct, and not a host object.
    #[inline]
    pub(crate) fn as_struct(self) -> Option<Gc<Struct>> {
        self.get().filter(|it: &Gc<Struct>| Page::of(it.address()).kind == Kind::Struct)
    }

    #[inline(always)]
    pub(super) fn view(class: ClassId, slot: u32) -> Self {
        Self(VIEW << TAG_SHIFT | u64::from(class.0) << VIEW_SLOT_BITS | u64::from(slot))
    }

    #[inline(always)]
    pub(super) fn as_view(self) -> Option<(ClassId, u32)> {
        let payload = self.0 & PAYLOAD_MASK;
        let slot = (payload & ((1 << VIEW_SLOT_BITS) - 1)) as u32;
        (self.tag() == VIEW).then_some((ClassId((payload >> VIEW_SLOT_BITS) as u32), slot))
    }

    /// The same owner's view of class `to`, if this is a view of class `from`.
    #[inline(always)]
    pub(crate) fn view_as(self, from: ClassId, to: ClassId) -> Option<Self> {
        self.as_view().filter(|&(class, _)| class == from).map(|(_, slot)| Self::view(to, slot))
    }

    #[inline(always)]
    pub(crate) fn view_class(self) -> Option<ClassId> {
        self.as_view().map(|(class, _)| class)
    }

    #[inline]
    pub(crate) fn unpack(self) -> Unpacked {
        if let Some(number) = self.as_number() {
            Unpacked::Number(number)
        } else if let Some(string) = self.as_string() {
            Unpacked::String(string)
        } else if let Some(array) = self.as_array() {
            Unpacked::Array(array)
        } else if let Some(fields) = self.as_struct() {
            Unpacked::Struct(fields)
        } else {
            match self.tag() {
                SPECIAL => self.as_bool().map_or(Unpacked::Undefined, Unpacked::Bool),
                VIEW | STRUCT => Unpacked::Host,
                OTHER if self.0 & KIND_MASK == Kind::Fiber as u64 => Unpacked::Coroutine,
                OTHER if self.0 & KIND_MASK == Kind::Vector as u64 => Unpacked::Host,
                _ => Unpacked::Function,
            }
        }
    }
}

impl<T: Object> From<Gc<T>> for RawValue {
    #[inline(always)]
    fn from(object: Gc<T>) -> Self {
        Self(
            Self::tag_of(T::KIND) << TAG_SHIFT
                | object.address() as u64
                | Self::low_bits_of(T::KIND),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_is_eight_bytes() {
        assert_eq!(size_of::<RawValue>(), 8);
    }

    #[test]
    fn a_nan_from_outside_cannot_forge_a_pointer() {
        let forged = f64::from_bits(STRING << TAG_SHIFT | 0x1000);
        assert!(RawValue::number(forged).as_number().is_some_and(f64::is_nan));
    }

    #[test]
    fn only_numbers_in_range_are_indices() {
        assert_eq!(RawValue::number(1.9).as_index(), Some(1));
        for number in [-0.5, -1.0, f64::NAN, f64::INFINITY, 4_294_967_296.0] {
            assert_eq!(RawValue::number(number).as_index(), None);
        }
        assert_eq!(RawValue::TRUE.as_index(), None);
    }
}
