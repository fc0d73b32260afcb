//! The table of a struct that has outgrown shapes. It keeps insertion order, and removes in
//! constant time by leaving a hole.

use hashbrown::HashTable;

use super::string::{same_bytes, spread};
use super::{Gc, Heap, Raw, Str};

/// Having the hash here spares a visit to each key, and its cache miss, when the table grows.
struct Slot {
    hash: u32,
    /// In `entries`.
    position: u32,
}

#[derive(Default)]
pub(super) struct Dictionary {
    entries: Vec<Option<(Gc<Str>, Raw)>>,
    index: HashTable<Slot>,
    /// All entries before this are holes, so a dictionary used as a queue finds its first quickly.
    pub leading_holes: usize,
}

impl Dictionary {
    pub fn len(&self) -> usize {
        self.index.len()
    }

    pub fn entries(&self) -> &[Option<(Gc<Str>, Raw)>] {
        &self.entries
    }

    pub fn owned_bytes(&self) -> usize {
        size_of::<Self>()
            + self.entries.capacity() * size_of::<Option<(Gc<Str>, Raw)>>()
            + self.index.allocation_size()
    }

    /// The memory that one more entry may take.
    pub fn growth(&self) -> usize {
        if self.entries.len() == self.entries.capacity() { self.owned_bytes() } else { 0 }
    }

    #[inline(always)]
    pub fn find(&mut self, heap: &Heap, key: Gc<Str>) -> Option<&mut Raw> {
        let hash = heap.hash(key);
        let slot = self.index.find(hash, |slot| has_key(&self.entries, slot, hash, key))?;
        self.entries[slot.position as usize].as_mut().map(|(_, value)| value)
    }

    #[inline(always)]
    pub fn find_bytes(&mut self, heap: &Heap, key: &[u8]) -> Option<&mut Raw> {
        let hash = heap.hash_bytes(key);
        let has_key = |slot: &Slot| {
            let entry = self.entries[slot.position as usize];
            slot.hash == hash && entry.is_some_and(|(known, _)| same_bytes(known.bytes(), key))
        };
        let slot = self.index.find(spread(hash), has_key)?;
        self.entries[slot.position as usize].as_mut().map(|(_, value)| value)
    }

    /// Adds a key that is not there.
    pub fn add(&mut self, heap: &mut Heap, key: Gc<Str>, value: Raw) {
        let (before, hash) = (self.owned_bytes(), heap.hash(key));
        let slot = Slot { hash: hash as u32, position: self.entries.len() as u32 };
        self.index.insert_unique(hash, slot, |slot| spread(slot.hash));
        self.entries.push(Some((key, value)));
        heap.barrier_all(&[key.into(), value]);
        heap.charge(self.owned_bytes().saturating_sub(before));
    }

    pub fn remove(&mut self, heap: &Heap, key: Gc<Str>) -> Option<Raw> {
        let hash = heap.hash(key);
        let found = self.index.find_entry(hash, |slot| has_key(&self.entries, slot, hash, key));
        let (slot, _) = found.ok()?.remove();
        let (_, value) = self.entries[slot.position as usize].take()?;
        while self.entries.get(self.leading_holes).is_some_and(Option::is_none) {
            self.leading_holes += 1;
        }
        if self.entries.len() > 4 * self.len() + 8 {
            self.close_holes();
        }
        Some(value)
    }

    fn close_holes(&mut self) {
        let mut kept = 0;
        let new_position = |entry: &Option<_>| {
            kept += u32::from(entry.is_some());
            kept.saturating_sub(1)
        };
        let positions: Vec<u32> = self.entries.iter().map(new_position).collect();
        self.index.iter_mut().for_each(|slot| slot.position = positions[slot.position as usize]);
        self.index.shrink_to_fit(|slot| spread(slot.hash));
        self.entries.retain(Option::is_some);
        self.entries.shrink_to(2 * self.entries.len());
        self.leading_holes = 0;
    }
}

#[inline(always)]
fn has_key(entries: &[Option<(Gc<Str>, Raw)>], slot: &Slot, hash: u64, key: Gc<Str>) -> bool {
    slot.hash == hash as u32
        && entries[slot.position as usize].is_some_and(|(known, _)| known.equals(key))
}
