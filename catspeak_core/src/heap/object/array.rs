//! Growable arrays. A small one keeps its elements in its own cell.

use std::cell::Cell;
use std::mem::{ManuallyDrop, MaybeUninit};
use std::ops::Range;

use crate::heap::Heap;
use crate::heap::gc::{Gc, Kind, Object, SpaceId};
use crate::heap::value::RawValue;

pub(crate) const MAX_ARRAY_LENGTH: usize = i32::MAX as usize / size_of::<RawValue>();
const MAX_INLINE_LENGTH: usize = (128 - size_of::<Array>()) / size_of::<RawValue>();
/// Room for this many comes with every array, as most that start empty stay small.
const MIN_CAPACITY: usize = 3;

#[repr(C, align(8))]
pub(crate) struct Array {
    first: Cell<*mut RawValue>,
    length: Cell<u32>,
    /// Counted from `first`.
    capacity: Cell<u32>,
    /// How far removals from the front have moved `first` along its storage.
    shifted: Cell<u32>,
    is_external: Cell<bool>,
}

impl Array {
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.length.get() as usize
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    #[inline(always)]
    pub fn capacity(&self) -> usize {
        self.capacity.get() as usize
    }

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn get(&self, index: usize) -> Option<RawValue> {
        // SAFETY: the first `len` elements are initialised.
        (index < self.len()).then(|| unsafe { self.first.get().add(index).read() })
    }

    /// Replaces an element, and tells whether there was one.
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn set(&self, heap: &mut Heap, index: usize, value: RawValue) -> bool {
        let exists = index < self.len();
        if exists {
            // SAFETY: the index is in bounds, and `heap` proves that no slice is borrowed.
            unsafe { self.first.get().add(index).write(value) };
            heap.barrier(value);
        }
        exists
    }

    /// Appends if there is room, and tells whether there was.
    #[inline(always)]
    pub fn push_within_capacity(&self, heap: &mut Heap, value: RawValue) -> bool {
        let index = self.len();
        index < self.capacity() && {
            self.length.set(index as u32 + 1);
            self.set(heap, index, value)
        }
    }

    /// Appends as many items as there is room for.
    #[inline(always)]
    pub fn extend_within_capacity(&self, heap: &mut Heap, items: impl Iterator<Item = RawValue>) {
        let (end, mut count) = (self.first.get().wrapping_add(self.len()), 0);
        for (index, item) in (0..self.capacity() - self.len()).zip(items) {
            // SAFETY: this is below the capacity, and `heap` proves that no slice is borrowed.
            unsafe { end.add(index).write(item) };
            count += 1;
        }
        self.length.set((self.len() + count) as u32);
        // SAFETY: these elements were written just now, and the barrier changes no array.
        heap.barrier_all(unsafe { std::slice::from_raw_parts(end, count) });
    }

    #[inline(always)]
    pub fn pop(&self, _heap: &mut Heap) -> Option<RawValue> {
        let last = self.get(self.len().checked_sub(1)?)?;
        self.length.set(self.length.get() - 1);
        Some(last)
    }

    /// The elements. Borrowing the heap keeps them from changing.
    #[inline(always)]
    pub fn items<'h>(&self, _heap: &'h Heap) -> &'h [RawValue] {
        // SAFETY: the first `len` elements are initialised, and every change needs `&mut Heap`.
        unsafe { std::slice::from_raw_parts(self.first.get(), self.len()) }
    }

    /// The elements, to be put in another order. New values must go in by [`Array::set`].
    pub fn rearrange<'h>(&self, heap: &'h mut Heap, range: Range<usize>) -> &'h mut [RawValue] {
        // SAFETY: as in `items`, and the heap is borrowed exclusively.
        let items = unsafe { std::slice::from_raw_parts_mut(self.first.get(), self.len()) };
        let items = items.get_mut(range).unwrap_or_default();
        heap.keep_alive(items);
        items
    }

    pub fn truncate(&self, _heap: &mut Heap, length: usize) {
        self.length.set(length.min(self.len()) as u32);
    }

    /// Removes the part of `range` that exists. Removing from the front takes constant time.
    #[inline]
    pub fn remove(&self, _heap: &mut Heap, range: Range<usize>) {
        let end = range.end.min(self.len());
        let count = end.saturating_sub(range.start);
        if count == 0 {
            return;
        }
        let first = self.first.get();
        // SAFETY: `range.start..end` lies within the elements.
        unsafe {
            if range.start == 0 {
                self.first.set(first.add(count));
                self.shifted.set(self.shifted.get() + count as u32);
                self.capacity.set(self.capacity.get() - count as u32);
            } else {
                first.add(range.start).copy_from(first.add(end), self.len() - end);
            }
        }
        self.length.set((self.len() - count) as u32);
    }

    /// The capacity that the array should grow to in order to hold `length` elements.
    pub fn capacity_for(&self, length: usize) -> usize {
        length.max(self.len() * 2).clamp(8, MAX_ARRAY_LENGTH)
    }

    /// Takes the storage, if it is outside the cell.
    fn take_storage(&self) -> Option<Vec<MaybeUninit<RawValue>>> {
        let shifted = self.shifted.get() as usize;
        let (start, capacity) = (self.first.get().wrapping_sub(shifted), shifted + self.capacity());
        // SAFETY: external storage is a leaked `Vec` of exactly this capacity, and the flag is
        // cleared so that it is taken once.
        self.is_external
            .replace(false)
            .then(|| unsafe { Vec::from_raw_parts(start.cast(), 0, capacity) })
    }
}

impl Gc<Array> {
    /// Reads each element when its turn comes, and ignores those that are added meanwhile.
    pub fn iter(self) -> impl Iterator<Item = RawValue> {
        (0..self.len()).map_while(move |index| self.get(index))
    }

    /// Removes every element, and gives up any storage outside the cell.
    pub fn clear(self, _heap: &mut Heap) {
        self.length.set(0);
        if self.take_storage().is_some() {
            self.first.set(self.tail());
            self.capacity.set(0);
            self.shifted.set(0);
        }
    }

    /// Moves the elements to storage for `capacity` of them, which is at most the maximum length.
    pub fn grow(self, heap: &mut Heap, capacity: usize) {
        debug_assert!(self.len() <= capacity && capacity <= MAX_ARRAY_LENGTH);
        let before = heap.bytes;
        heap.charge(capacity.saturating_sub(self.capacity()) * size_of::<RawValue>());
        heap.record_growth(self, before);
        let old_first = self.first.get();
        let mut old = self.take_storage();
        let mut storage = match old.take_if(|_| self.shifted.get() == 0) {
            Some(mut storage) => {
                // SAFETY: `MaybeUninit` needs no initialising. A length makes `reserve` keep them.
                unsafe { storage.set_len(self.len()) };
                storage.reserve_exact(capacity - self.len());
                ManuallyDrop::new(storage)
            }
            None => {
                let mut storage = Vec::<MaybeUninit<RawValue>>::with_capacity(capacity);
                // SAFETY: the new storage has room, and `old` keeps the elements allocated.
                unsafe {
                    storage.as_mut_ptr().copy_from_nonoverlapping(old_first.cast(), self.len())
                };
                ManuallyDrop::new(storage)
            }
        };
        self.first.set(storage.as_mut_ptr().cast());
        self.capacity.set(storage.capacity() as u32);
        self.shifted.set(0);
        self.is_external.set(true);
        self.require_finalizer();
    }

    /// Sets the length, growing if need be, and fills any new elements.
    pub fn resize(self, heap: &mut Heap, length: usize, fill: RawValue) {
        let length = length.min(MAX_ARRAY_LENGTH);
        if length > self.capacity() {
            self.grow(heap, self.capacity_for(length));
        }
        heap.barrier(fill);
        for index in self.len()..length {
            // SAFETY: the index is below the capacity.
            unsafe { self.first.get().add(index).write(fill) };
        }
        self.length.set(length as u32);
    }
}

impl Heap {
    /// The space that [`Heap::new_array`] takes a cell from.
    #[inline(always)]
    pub fn array_space(capacity: usize) -> SpaceId {
        let inline = if capacity > MAX_INLINE_LENGTH { 0 } else { capacity.max(MIN_CAPACITY) };
        SpaceId::of(Kind::Array, size_of::<Array>() + inline * size_of::<RawValue>())
    }

    /// An array of `items`, with room for `capacity`, which is at most the maximum length.
    #[inline]
    pub fn new_array(&mut self, items: &[RawValue], capacity: usize) -> Gc<Array> {
        let capacity = capacity.max(items.len());
        let space = Self::array_space(capacity);
        let inline_capacity = (space.cell_size() - size_of::<Array>()) / size_of::<RawValue>();
        let head = Array {
            first: Cell::new(std::ptr::null_mut()),
            length: Cell::new(0),
            capacity: Cell::new(inline_capacity as u32),
            shifted: Cell::new(0),
            is_external: Cell::new(false),
        };
        // SAFETY: the space is for arrays, and an empty array has no tail to fill.
        let array = unsafe { self.place(space, head) };
        array.first.set(array.tail());
        if capacity > inline_capacity {
            array.grow(self, capacity);
        }
        // SAFETY: there is room for the items, and new storage cannot overlap them.
        unsafe { array.first.get().copy_from_nonoverlapping(items.as_ptr(), items.len()) };
        array.length.set(items.len() as u32);
        self.keep_alive(items);
        array
    }
}

impl Drop for Array {
    fn drop(&mut self) {
        self.take_storage();
    }
}

// SAFETY: all elements are traced, and each store or backward move passes the barrier.
unsafe impl Object for Array {
    const KIND: Kind = Kind::Array;

    fn trace(this: Gc<Self>, heap: &mut Heap) -> usize {
        heap.trace_in_pieces(this, this.len());
        let storage = this.capacity() + this.shifted.get() as usize;
        if this.is_external.get() { storage * size_of::<RawValue>() } else { 0 }
    }

    fn trace_piece(this: Gc<Self>, heap: &mut Heap, range: Range<usize>) {
        range.map_while(|index| this.get(index)).for_each(|item| heap.shade(item));
    }
}
