//! The table of a struct that has outgrown shapes. It keeps insertion order, and removes in
//! constant time by leaving a hole.

use hashbrown::HashTable;

use super::string::cached_hash;
use super::{Gc, Heap, Raw, Str};

#[derive(Default)]
pub(super) struct Dictionary {
    entries: Vec<Option<(Gc<Str>, Raw)>>,
    /// Positions in `entries`.
    index: HashTable<u32>,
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

    #[inline]
    pub fn find(&mut self, heap: &Heap, key: Gc<Str>) -> Option<&mut Raw> {
        let position = *self.index.find(heap.hash(key), |&at| has_key(&self.entries, at, key))?;
        self.entries[position as usize].as_mut().map(|(_, value)| value)
    }

    /// Adds a key that is not there.
    pub fn add(&mut self, heap: &mut Heap, key: Gc<Str>, value: Raw) {
        let before = self.owned_bytes();
        let Self { entries, index, .. } = self;
        let rehash = |&at: &u32| entries[at as usize].map_or(0, |(key, _)| cached_hash(key));
        index.insert_unique(heap.hash(key), entries.len() as u32, rehash);
        entries.push(Some((key, value)));
        heap.barrier_all(&[key.into(), value]);
        heap.charge(self.owned_bytes().saturating_sub(before));
    }

    pub fn remove(&mut self, heap: &Heap, key: Gc<Str>) -> Option<Raw> {
        let found = self.index.find_entry(heap.hash(key), |&at| has_key(&self.entries, at, key));
        let (position, _) = found.ok()?.remove();
        let (_, value) = self.entries[position as usize].take()?;
        while self.entries.get(self.leading_holes).is_some_and(Option::is_none) {
            self.leading_holes += 1;
        }
        if self.entries.len() > 2 * self.len() + 8 {
            self.close_holes();
        }
        Some(value)
    }

    fn close_holes(&mut self) {
        self.entries.retain(Option::is_some);
        self.entries.shrink_to(2 * self.entries.len());
        self.leading_holes = 0;
        self.index = HashTable::with_capacity(self.entries.len());
        let hash_at = |&at: &u32| self.entries[at as usize].map_or(0, |(key, _)| cached_hash(key));
        for at in 0..self.entries.len() as u32 {
            self.index.insert_unique(hash_at(&at), at, hash_at);
        }
    }
}

#[inline(always)]
fn has_key(entries: &[Option<(Gc<Str>, Raw)>], at: u32, key: Gc<Str>) -> bool {
    entries[at as usize].is_some_and(|(known, _)| known.equals(key))
}
