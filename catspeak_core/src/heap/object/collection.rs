//! The Rust value of a library object that holds script values, such as a `ds_map`.
//!
//! The values sit in an ordinary array, which the collector traces through the object. Handles
//! would be roots, and so would leak every cycle.

use std::any::Any;
use std::cell::Cell;
use std::hash::BuildHasher;

use super::array::Array;
use super::host::HostObject;
use crate::heap::Heap;
use crate::heap::gc::Gc;
use crate::heap::value::RawValue;

/// What the collector sees of a collection, whatever its layout.
pub(super) struct Contents {
    values: RawValue,
    layout_bytes: Cell<usize>,
}

#[repr(C)]
pub(crate) struct Collection<T> {
    contents: Contents,
    /// What the places in the array mean. It must hold no script value.
    pub layout: T,
}

impl Contents {
    pub fn trace(&self, heap: &mut Heap) -> usize {
        heap.shade(self.values);
        self.layout_bytes.get()
    }
}

impl Gc<HostObject> {
    /// The array of a collection of any layout.
    pub fn storage_array(self) -> Option<Gc<Array>> {
        // SAFETY: a collection begins with its contents, and is never borrowed exclusively.
        self.is_collection().then(|| unsafe { &*self.tail::<Contents>() })?.values.as_array()
    }
}

impl<T: Any> Collection<T> {
    /// The collection in an object, if it has this layout. The object must stay rooted meanwhile.
    #[inline(always)]
    pub fn of(object: RawValue) -> Option<Gc<Self>> {
        // SAFETY: a collection lives as long as its object, and is never borrowed exclusively.
        unsafe {
            let collection = object.get::<HostObject>()?.peek::<Self>()?;
            Some(Gc::from_address(std::ptr::from_ref(collection).addr()))
        }
    }
}

impl<T> Collection<T> {
    pub fn new(values: Gc<Array>, layout: T) -> Self {
        Self { contents: Contents { values: values.into(), layout_bytes: Cell::new(0) }, layout }
    }

    /// The same array for the collection's whole life.
    #[inline]
    pub fn values(&self) -> Gc<Array> {
        // SAFETY: it was made from an array.
        unsafe { self.contents.values.get_unchecked() }
    }

    /// Records the memory that the layout now owns.
    pub fn set_layout_bytes(&self, heap: &mut Heap, bytes: usize) {
        heap.charge(bytes.saturating_sub(self.contents.layout_bytes.replace(bytes)));
    }
}

impl Heap {
    /// A seeded hash of a string's bytes, or of any other value's identity.
    #[inline]
    pub fn hash_value(&self, value: RawValue) -> u64 {
        value.as_string().map_or_else(|| self.hasher.hash_one(value), |string| self.hash(string))
    }
}
