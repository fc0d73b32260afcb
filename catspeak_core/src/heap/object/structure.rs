//! Structs. The shape names the fields, and their values follow the head in the same cell until
//! they outgrow it.

use std::cell::Cell;
use std::ops::Range;

use super::array::Array;
use super::dictionary::Dictionary;
use super::number_index::NumberIndex;
use super::shape::Shape;
use super::string::Str;
use crate::bytecode::MAX_SHAPE_FIELDS;
use crate::heap::Heap;
use crate::heap::gc::{Gc, Kind, Object, Page, SpaceId};
use crate::heap::value::RawValue;

#[repr(C, align(8))]
pub(crate) struct Struct {
    /// Kept with its tag, as the inline caches keep it.
    shape: Cell<RawValue>,
    /// The cell's tail; or a boxed slice, one word past its length; or a boxed [`Dictionary`]
    /// with [`DICTIONARY_BIT`] set; or null, in a host object with no fields yet.
    slots: Cell<*mut RawValue>,
}

/// A dying struct cannot ask its shape what it owns, because the shape may have died first.
const DICTIONARY_BIT: usize = 1;

impl Struct {
    pub(super) fn without_slots(shape: Gc<Shape>) -> Self {
        Self { shape: Cell::new(shape.into()), slots: Cell::new(std::ptr::null_mut()) }
    }

    #[inline(always)]
    pub fn shape(&self) -> Gc<Shape> {
        // SAFETY: only shapes are stored here.
        unsafe { self.shape.get().get_unchecked() }
    }

    /// The shape, in the form that inline caches compare.
    #[inline(always)]
    pub fn shape_key(&self) -> RawValue {
        self.shape.get()
    }

    /// # Safety
    /// The struct's shape must have that many keys. A store must pass the barrier.
    #[inline(always)]
    pub unsafe fn slot(&self, index: usize) -> *mut RawValue {
        debug_assert!(index < self.shape().keys().len());
        // SAFETY: a struct has a slot for each key of its shape.
        unsafe { self.slots.get().add(index) }
    }

    #[inline(always)]
    fn dictionary_ptr(&self) -> Option<*mut Dictionary> {
        let slots = self.slots.get();
        (slots.addr() & DICTIONARY_BIT != 0).then(|| slots.wrapping_byte_sub(DICTIONARY_BIT).cast())
    }

    /// Each use in this file ends before the next begins, so the references never overlap.
    #[inline(always)]
    #[expect(clippy::mut_from_ref, reason = "the table is behind a raw pointer")]
    fn dictionary(&self) -> Option<&mut Dictionary> {
        // SAFETY: the pointer came from `Box::into_raw`, and is freed only with the struct.
        self.dictionary_ptr().map(|dictionary| unsafe { &mut *dictionary })
    }

    /// The boxed slice that holds the slots, if they are outside the cell.
    fn external_slots(&self) -> Option<*mut [RawValue]> {
        let slots = self.slots.get();
        let is_inline = slots.addr() == std::ptr::from_ref(self).addr() + size_of::<Self>();
        if is_inline || slots.is_null() || self.dictionary_ptr().is_some() {
            return None;
        }
        let start = slots.wrapping_sub(1);
        // SAFETY: the word before external slots is their count.
        let count = unsafe { start.read() }.number_or_nan() as usize;
        Some(std::ptr::slice_from_raw_parts_mut(start, count + 1))
    }

    fn capacity(&self) -> usize {
        self.inline_capacity().or_else(|| Some(self.external_slots()?.len() - 1)).unwrap_or(0)
    }

    /// The number of slots, if they are in the cell.
    #[inline(always)]
    fn inline_capacity(&self) -> Option<usize> {
        let address = std::ptr::from_ref(self).addr();
        (self.slots.get().addr() == address + size_of::<Self>()).then(|| {
            (Page::of(address).cell_size as usize - size_of::<Self>()) / size_of::<RawValue>()
        })
    }

    fn replace_slots(&self, slots: *mut RawValue) {
        // SAFETY: both kinds of storage came from `Box::into_raw`, and are forgotten below.
        unsafe {
            self.external_slots().into_iter().for_each(|slots| drop(Box::from_raw(slots)));
            self.dictionary_ptr().into_iter().for_each(|table| drop(Box::from_raw(table)));
        }
        self.slots.set(slots);
    }

    pub fn len(&self) -> usize {
        self.dictionary().map_or_else(|| self.shape().keys().len(), |table| table.len())
    }

    /// The first field at or after a position, with the position after it. Removing a field
    /// renumbers the positions.
    #[inline]
    pub fn next_field(&self, position: usize) -> Option<(usize, Gc<Str>, RawValue)> {
        let Some(table) = self.dictionary() else {
            let key = *self.shape().keys().get(position)?;
            // SAFETY: the shape has a key at this position.
            return Some((position + 1, key, unsafe { self.slot(position).read() }));
        };
        let start = position.max(table.leading_holes);
        let mut entries = table.entries().get(start..)?.iter().zip(start + 1..);
        entries.find_map(|(entry, next)| entry.map(|(key, value)| (next, key, value)))
    }

    /// The field with this many before it, unless one was removed from among them.
    #[inline(always)]
    pub fn field_at(&self, index: usize) -> Option<(Gc<Str>, RawValue)> {
        match self.dictionary() {
            Some(table) => *table.entries().get(table.leading_holes + index)?,
            None => self.shaped_field_at(index),
        }
    }

    /// The key and the value at an index, in a struct that is not a dictionary.
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn shaped_field_at(&self, index: usize) -> Option<(Gc<Str>, RawValue)> {
        // SAFETY: the shape has a key at this index.
        Some((*self.shape().keys().get(index)?, unsafe { self.slot(index).read() }))
    }

    /// Appends the keys to an array that has room for them.
    pub fn copy_keys(&self, heap: &mut Heap, to: Gc<Array>) {
        let Some(table) = self.dictionary() else {
            return to
                .extend_within_capacity(heap, self.shape().keys().iter().map(|&it| it.into()));
        };
        let entries = table.entries().get(table.leading_holes..).unwrap_or_default();
        let keys = entries.iter().map(|entry| entry.map(|(key, _)| key.into()));
        // With no holes to skip, the loop needs no branch.
        match entries.len() == table.len() {
            true => {
                to.extend_within_capacity(heap, keys.map(|key| key.unwrap_or(RawValue::UNDEFINED)))
            }
            false => to.extend_within_capacity(heap, keys.flatten()),
        }
    }

    /// A dictionary's field for one of a run of whole numbers. A store must pass the barrier.
    #[inline(always)]
    pub fn dense_slot(&self, key: RawValue) -> Option<*mut RawValue> {
        let table = self.dictionary()?;
        table.find_dense(NumberIndex::key_of_number(key.number_or_nan())?).map(std::ptr::from_mut)
    }

    /// A dictionary's field for a whole number, found without making a string of it. The outer
    /// `None` is for any other key, and for a struct that is not a dictionary.
    #[inline(always)]
    fn find_numbered(&self, heap: &Heap, key: RawValue) -> Option<Option<*mut RawValue>> {
        let table = self.dictionary()?;
        let found = match NumberIndex::key_of_number(key.number_or_nan()) {
            Some(number) => table.find_number(number),
            None => table.find_large_number(heap, key.as_whole()?),
        };
        Some(found.map(std::ptr::from_mut))
    }

    /// As [`Struct::get`] for a whole number's text, if this is a dictionary.
    #[inline(always)]
    pub fn get_numbered(&self, heap: &Heap, key: RawValue) -> Option<Option<RawValue>> {
        // SAFETY: a slot that was found is initialised.
        Some(self.find_numbered(heap, key)?.map(|slot| unsafe { slot.read() }))
    }

    /// Replaces the value for a whole number's text, and tells whether this is a dictionary that
    /// has such a field.
    #[inline(always)]
    pub fn replace_numbered(&self, heap: &mut Heap, key: RawValue, value: RawValue) -> bool {
        let Some(Some(slot)) = self.find_numbered(heap, key) else { return false };
        // SAFETY: a slot that was found is this struct's.
        unsafe { slot.write(value) };
        heap.barrier(value);
        true
    }

    #[inline(always)]
    fn find(&self, heap: &Heap, key: Gc<Str>) -> Option<*mut RawValue> {
        match self.dictionary() {
            Some(table) => table.find(heap, key).map(std::ptr::from_mut),
            // SAFETY: the shape gave the index.
            None => self.shape().slot_of(key).map(|index| unsafe { self.slot(index) }),
        }
    }

    #[inline]
    pub fn get(&self, heap: &Heap, key: Gc<Str>) -> Option<RawValue> {
        // SAFETY: `find` gives an initialised slot.
        self.find(heap, key).map(|slot| unsafe { slot.read() })
    }

    /// Replaces a field's value, and tells whether there was such a field.
    #[inline(always)]
    pub fn replace(&self, heap: &mut Heap, key: Gc<Str>, value: RawValue) -> bool {
        heap.barrier(value);
        // SAFETY: `find` gives a slot of this struct.
        self.find(heap, key).map(|slot| unsafe { slot.write(value) }).is_some()
    }

    /// At most the memory that one more field takes, beyond a small constant.
    pub fn growth(&self) -> usize {
        self.dictionary().map_or(0, |table| table.growth())
    }
}

impl Gc<Struct> {
    /// The fields in order.
    pub fn fields(self) -> impl Iterator<Item = (Gc<Str>, RawValue)> {
        let mut position = 0;
        std::iter::from_fn(move || {
            let (next, key, value) = self.next_field(position)?;
            position = next;
            Some((key, value))
        })
    }

    /// Adds a field that the struct lacks. A key that was computed at run time, and so is not
    /// interned, shows that the struct is used as a dictionary.
    pub fn add(self, heap: &mut Heap, key: Gc<Str>, value: RawValue) {
        let shape = self.shape();
        if !shape.is_dictionary && key.is_interned() && shape.keys().len() < MAX_SHAPE_FIELDS {
            let next = heap.shape_with_key(shape, key);
            self.extend(heap, next, value);
            return;
        }
        self.become_dictionary(heap);
        if let Some(table) = self.dictionary() {
            let before = heap.bytes;
            table.add(heap, key, value);
            heap.record_growth(self, before);
        }
    }

    /// Moves to `shape`, which is the current one with one more key, and stores that key's value.
    #[inline]
    pub fn extend(self, heap: &mut Heap, shape: Gc<Shape>, value: RawValue) {
        let index = shape.keys().len() - 1;
        debug_assert_eq!(index, self.shape().keys().len());
        if index == self.capacity() {
            self.grow(heap, index);
        }
        // SAFETY: there is room for the key.
        unsafe { self.take_shape(heap, shape, value) };
    }

    /// As [`Gc::extend`], if the cell has room. Tells whether it did.
    #[inline(always)]
    pub fn extend_in_cell(self, heap: &mut Heap, shape: Gc<Shape>, value: RawValue) -> bool {
        let has_room = Some(shape.keys().len()) <= self.inline_capacity();
        if has_room {
            // SAFETY: there is room for the key.
            unsafe { self.take_shape(heap, shape, value) };
        }
        has_room
    }

    /// # Safety
    /// `shape` must be the current one with one more key, and there must be room for its value.
    #[inline(always)]
    unsafe fn take_shape(self, heap: &mut Heap, shape: Gc<Shape>, value: RawValue) {
        self.shape.set(shape.into());
        // SAFETY: the new shape has the key, and the caller vouches for the room.
        unsafe { self.slot(shape.keys().len() - 1).write(value) };
        heap.barrier_all(&[shape.into(), value]);
    }

    #[inline(never)]
    fn grow(self, heap: &mut Heap, length: usize) {
        let capacity = (length * 2).max(4);
        let mut slots = Vec::with_capacity(capacity + 1);
        slots.push(RawValue::count(capacity));
        slots.extend(self.fields().map(|(_, value)| value));
        slots.resize(capacity + 1, RawValue::UNDEFINED);
        let before = heap.bytes;
        heap.charge(size_of_val(&*slots));
        heap.record_growth(self, before);
        self.replace_slots(
            Box::into_raw(slots.into_boxed_slice()).cast::<RawValue>().wrapping_add(1),
        );
        self.require_finalizer();
    }

    pub fn remove(self, heap: &mut Heap, key: Gc<Str>) -> Option<RawValue> {
        if self.dictionary_ptr().is_none() {
            self.get(heap, key)?;
            self.become_dictionary(heap);
        }
        self.dictionary()?.remove(heap, key)
    }

    pub fn become_dictionary(self, heap: &mut Heap) {
        if self.dictionary_ptr().is_some() {
            return;
        }
        let (mut table, before) = (Box::<Dictionary>::default(), heap.bytes);
        self.fields().for_each(|(key, value)| table.add(heap, key, value));
        heap.charge(size_of::<Dictionary>());
        heap.record_growth(self, before);
        let shape = heap.dictionary_shape(self.shape());
        heap.barrier(shape.into());
        self.shape.set(shape.into());
        self.replace_slots(Box::into_raw(table).wrapping_byte_add(DICTIONARY_BIT).cast());
        self.require_finalizer();
    }
}

impl Heap {
    /// The space for structs with room for `fields` in their cell.
    #[inline(always)]
    pub const fn struct_space(fields: usize) -> SpaceId {
        // An empty cell's tail would be the next cell's address, so there is always some room.
        let fields = if fields == 0 {
            4
        } else if fields > MAX_SHAPE_FIELDS {
            MAX_SHAPE_FIELDS
        } else {
            fields
        };
        SpaceId::of(Kind::Struct, size_of::<Struct>() + fields * size_of::<RawValue>())
    }

    /// A struct with no fields, and room for `capacity`. `shape` must have no keys.
    #[inline]
    pub fn new_struct(&mut self, shape: Gc<Shape>, capacity: usize) -> Gc<Struct> {
        debug_assert!(shape.keys().is_empty() && !shape.is_dictionary);
        // SAFETY: there are no keys, so no values are needed.
        unsafe { self.new_struct_with(Self::struct_space(capacity), shape.into(), &[]) }
    }

    /// # Safety
    /// `shape` must be a shape with one key for each value, and `space` must have room for them.
    #[inline(always)]
    pub unsafe fn new_struct_with(
        &mut self,
        space: SpaceId,
        shape: RawValue,
        values: &[RawValue],
    ) -> Gc<Struct> {
        // SAFETY: the caller vouches for the room, and a new cell overlaps nothing.
        let object = unsafe {
            let object =
                self.place(space, Struct { shape: Cell::new(shape), slots: Cell::default() });
            object.slots.set(object.tail());
            for (index, value) in values.iter().enumerate() {
                // Volatile keeps this a short loop; `memcpy` costs more than the whole literal.
                object.tail::<RawValue>().add(index).write_volatile(*value);
            }
            object
        };
        if self.phase == crate::heap::gc::GcPhase::Marking {
            self.keep_alive(&[shape]);
            self.keep_alive(values);
        }
        object
    }
}

impl Drop for Struct {
    fn drop(&mut self) {
        self.replace_slots(std::ptr::null_mut());
    }
}

// SAFETY: the shape and all fields are traced, and each store passes the barrier.
unsafe impl Object for Struct {
    const KIND: Kind = Kind::Struct;

    #[inline(always)]
    fn trace(this: Gc<Self>, heap: &mut Heap) -> usize {
        heap.shade(this.shape_key());
        if let Some(table) = this.dictionary() {
            let (length, owned) = (table.entries().len(), table.owned_bytes());
            heap.trace_in_pieces(this, length);
            return owned;
        }
        for index in 0..this.shape().keys().len() {
            // SAFETY: the shape has this many keys.
            heap.shade(unsafe { this.slot(index).read() });
        }
        this.external_slots().map_or(0, |slots| slots.len() * size_of::<RawValue>())
    }

    fn trace_piece(this: Gc<Self>, heap: &mut Heap, range: Range<usize>) {
        let Some(table) = this.dictionary() else { return };
        for (key, value) in table.entries().iter().take(range.end).skip(range.start).flatten() {
            heap.shade((*key).into());
            heap.shade(*value);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_struct_of_two_fields_takes_32_bytes() {
        assert_eq!(Heap::struct_space(2).cell_size(), 32);
    }
}
