//! The table of a struct that has outgrown shapes. It keeps insertion order, and removes in
//! constant time by leaving a hole.

use hashbrown::HashTable;

use super::number_index::NumberIndex;
use super::string::{Str, same_bytes, spread};
use crate::heap::Heap;
use crate::heap::gc::Gc;
use crate::heap::value::RawValue;

/// Having the hash here spares a visit to each key, and its cache miss, when the table grows.
struct Slot {
    hash: u32,
    /// In `entries`.
    position: u32,
}

#[derive(Default)]
pub(super) struct Dictionary {
    entries: Vec<Option<(Gc<Str>, RawValue)>>,
    /// A slot may lead to a hole.
    index: HashTable<Slot>,
    /// The keys that are a whole number's text are here, and not in `index`.
    numbers: Option<Box<NumberIndex>>,
    length: usize,
    /// All entries before this are holes, so a dictionary used as a queue finds its first quickly.
    pub leading_holes: usize,
}

impl Dictionary {
    pub fn len(&self) -> usize {
        self.length
    }

    pub fn entries(&self) -> &[Option<(Gc<Str>, RawValue)>] {
        &self.entries
    }

    pub fn owned_bytes(&self) -> usize {
        self.bytes_without_numbers() + self.numbers.as_ref().map_or(0, |it| it.owned_bytes())
    }

    fn bytes_without_numbers(&self) -> usize {
        size_of::<Self>()
            + self.entries.capacity() * size_of::<Option<(Gc<Str>, RawValue)>>()
            + self.index.allocation_size()
    }

    /// The memory that one more entry may take.
    pub fn growth(&self) -> usize {
        let is_full = self.entries.len() == self.entries.capacity();
        self.numbers.as_ref().map_or(0, |numbers| numbers.growth())
            + if is_full { self.bytes_without_numbers() } else { 0 }
    }

    #[inline(always)]
    pub fn find(&mut self, heap: &Heap, key: Gc<Str>) -> Option<&mut RawValue> {
        if let Some(number) = self.number_in(key) {
            return self.find_number(number);
        }
        self.find_by(
            heap.hash(key),
            #[inline(always)]
            |known| known.equals(key),
        )
    }

    /// The number that a key would be filed under, if any key is.
    #[inline(always)]
    fn number_in(&self, key: Gc<Str>) -> Option<i32> {
        self.numbers.as_ref().and_then(|_| NumberIndex::key_of_text(key.bytes()))
    }

    #[inline(always)]
    pub fn find_number(&mut self, number: i32) -> Option<&mut RawValue> {
        let position = self.numbers.as_ref()?.get(number)?;
        self.entries.get_mut(position)?.as_mut().map(|(_, value)| value)
    }

    /// As [`Dictionary::find_number`], for a number that the index has in its array.
    #[inline(always)]
    pub fn find_dense(&mut self, number: i32) -> Option<&mut RawValue> {
        let position = self.numbers.as_ref()?.get_dense(number)?;
        self.entries.get_mut(position)?.as_mut().map(|(_, value)| value)
    }

    /// For a number that is too large for [`Dictionary::find_number`].
    #[inline(never)]
    pub fn find_large_number(&mut self, heap: &Heap, number: u64) -> Option<&mut RawValue> {
        let mut digits = itoa::Buffer::new();
        let key = digits.format(number).as_bytes();
        self.find_by(spread(heap.hash_bytes(key)), |known| same_bytes(known.bytes(), key))
    }

    /// `HashTable::find` would call the test through a pointer.
    #[inline(always)]
    fn find_by(&mut self, hash: u64, is_key: impl Fn(Gc<Str>) -> bool) -> Option<&mut RawValue> {
        for slot in self.index.iter_hash(hash).filter(|slot| slot.hash == hash as u32) {
            let position = slot.position as usize;
            if self.entries[position].is_some_and(|(known, _)| is_key(known)) {
                return self.entries[position].as_mut().map(|(_, value)| value);
            }
        }
        None
    }

    /// Adds a key that is not there.
    pub fn add(&mut self, heap: &mut Heap, key: Gc<Str>, value: RawValue) {
        let before = self.owned_bytes();
        self.add_to_index(heap, key, self.entries.len());
        self.length += 1;
        self.entries.push(Some((key, value)));
        heap.barrier_all(&[key.into(), value]);
        heap.charge(self.owned_bytes().saturating_sub(before));
    }

    #[inline(always)]
    fn add_to_index(&mut self, heap: &Heap, key: Gc<Str>, position: usize) {
        if let Some(number) = NumberIndex::key_of_text(key.bytes()) {
            return self.numbers.get_or_insert_default().add(number, position);
        }
        let hash = heap.hash(key);
        let slot = Slot { hash: hash as u32, position: position as u32 };
        self.index.insert_unique(hash, slot, |slot| spread(slot.hash));
    }

    pub fn remove(&mut self, heap: &Heap, key: Gc<Str>) -> Option<RawValue> {
        let has_key = |at: usize| self.entries[at].is_some_and(|(known, _)| known.equals(key));
        let position = if let Some(number) = self.number_in(key) {
            self.numbers.as_mut()?.remove(number)?
        } else if self.length > 0 && has_key(self.leading_holes) {
            // Queues, caches and loops over the keys all remove the oldest. Its slot can wait for
            // `close_holes`, which spares a large table two cache misses.
            self.leading_holes
        } else {
            let hash = heap.hash(key);
            let is_it = |slot: &Slot| slot.hash == hash as u32 && has_key(slot.position as usize);
            self.index.find_entry(hash, is_it).ok()?.remove().0.position as usize
        };
        let (_, value) = self.entries[position].take()?;
        self.length -= 1;
        while self.entries.get(self.leading_holes).is_some_and(Option::is_none) {
            self.leading_holes += 1;
        }
        if self.entries.len() > 4 * self.length + 8 {
            self.close_holes(heap);
        }
        Some(value)
    }

    fn close_holes(&mut self, heap: &Heap) {
        self.entries.retain(Option::is_some);
        self.entries.shrink_to(2 * self.length);
        self.leading_holes = 0;
        let numbered = self.numbers.take().map_or(0, |numbers| numbers.len());
        self.index = HashTable::with_capacity(self.length - numbered);
        for position in 0..self.entries.len() {
            if let Some((key, _)) = self.entries[position] {
                self.add_to_index(heap, key, position);
            }
        }
    }
}
