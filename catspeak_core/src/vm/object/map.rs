//! `ds_map`: keys of any type, in the order that they were added.
//!
//! The storage holds each key followed by its value. Removing an entry leaves a hole, and the holes
//! are closed when they outnumber the entries, so removal takes constant time on average.

use std::cell::{Cell, RefCell};

use hashbrown::HashTable;

use super::data_structure::DataStructure;
use crate::heap::{Array, Gc, Heap, NumberIndex, RawValue, Unpacked};
use crate::report::Result;
use crate::syntax::Style;
use crate::vm::Vm;
use crate::vm::classes::{HostType, TypeBuilder};

/// The key of a removed entry.
pub(crate) const HOLE: RawValue = RawValue::UNSET;

pub(crate) type Map = DataStructure<Entries>;

#[derive(Default)]
pub(crate) struct Entries {
    index: RefCell<Index>,
    /// All entries before this are holes, so a map used as a queue finds its first quickly.
    pub(crate) leading_holes: Cell<usize>,
}

/// The entries' numbers, by key.
#[derive(Default)]
struct Index {
    hashed: HashTable<u32>,
    /// The keys that are whole numbers are here instead.
    numbers: Option<Box<NumberIndex>>,
}

impl Index {
    fn len(&self) -> usize {
        self.hashed.len() + self.numbers.as_ref().map_or(0, |numbers| numbers.len())
    }

    fn owned_bytes(&self) -> usize {
        self.hashed.allocation_size() + self.numbers.as_ref().map_or(0, |it| it.owned_bytes())
    }

    /// The memory that adding this key may take, beyond a small constant.
    fn growth(&self, key: RawValue) -> usize {
        match number_in(key) {
            Some(_) => self.numbers.as_ref().map_or(0, |numbers| numbers.growth()),
            None if self.hashed.len() < self.hashed.capacity() => 0,
            None => 2 * self.hashed.allocation_size(),
        }
    }
}

#[inline(always)]
fn number_in(key: RawValue) -> Option<i32> {
    NumberIndex::key_of_number(key.number_or_nan())
}

impl HostType for Entries {
    const NAME: &str = "ds_map";

    /// A key is not a field, so the machine itself steps through a map and prints it.
    fn describe(_: &mut TypeBuilder<Self>) {}
}

/// Gives the numbers that are one key the same bits.
fn normalise(key: RawValue) -> RawValue {
    key.as_number().map_or(key, |number| RawValue::number(number + 0.0))
}

impl Map {
    pub(crate) fn len(&self) -> usize {
        self.index.borrow().len()
    }

    /// The number of entries and holes.
    pub(crate) fn end(&self) -> usize {
        self.storage().len() / 2
    }

    #[inline]
    pub(crate) fn key_at(&self, entry: usize) -> RawValue {
        self.storage().get(2 * entry).unwrap_or(HOLE)
    }

    #[inline]
    pub(crate) fn value_at(&self, entry: usize) -> RawValue {
        self.storage().get(2 * entry + 1).unwrap_or(RawValue::UNDEFINED)
    }

    pub(crate) fn entries(&self) -> impl Iterator<Item = usize> {
        (self.leading_holes.get()..self.end()).filter(|&entry| self.key_at(entry) != HOLE)
    }

    /// The entry of a rooted key.
    pub(crate) fn find(&self, vm: &mut Vm, key: RawValue) -> Result<Option<usize>> {
        if let Some(string) = key.as_string() {
            vm.spend_on_bytes(string.len())?;
        } else if key.is_reference() && key.as_struct().is_none() {
            vm.spend(3)?;
        }
        match self.find_in_index(&vm.heap, key) {
            None if matches!(key.unpack(), Unpacked::Host) => self.find_equal_object(vm, key),
            found => Ok(found),
        }
    }

    /// As [`Map::find`], unless that would cost fuel or ask the host.
    #[inline(always)]
    pub(crate) fn find_quickly(&self, heap: &Heap, key: RawValue) -> Option<Option<usize>> {
        let is_plain = key.is_number() || key.as_string().is_some_and(Vm::is_free_to_read);
        (is_plain || key.as_struct().is_some()).then(|| self.find_in_index(heap, key))
    }

    #[inline(always)]
    fn find_in_index(&self, heap: &Heap, key: RawValue) -> Option<usize> {
        match number_in(key) {
            Some(number) => self.index.borrow().numbers.as_ref()?.get(number),
            None => self.find_hashed(heap, normalise(key)),
        }
    }

    #[inline(never)]
    fn find_hashed(&self, heap: &Heap, key: RawValue) -> Option<usize> {
        let is_key = |&entry: &usize| {
            let known = self.key_at(entry);
            known.as_string().zip(key.as_string()).map_or(known == key, |(a, b)| a.equals(b))
        };
        let index = self.index.borrow();
        index.hashed.iter_hash(heap.hash_value(key)).map(|&entry| entry as usize).find(is_key)
    }

    /// A host type can define `==` but no hash, so its objects are found by trying each key.
    fn find_equal_object(&self, vm: &mut Vm, key: RawValue) -> Result<Option<usize>> {
        if vm.scoped(|vm| vm.host_equals(key, key))?.is_none() {
            return Ok(None);
        }
        for entry in 0..self.end() {
            vm.spend(1)?;
            let known = self.key_at(entry);
            let equals = |vm: &mut Vm| {
                vm.pin(known);
                vm.host_equals(known, key)
            };
            // The host's code may have changed the map.
            if matches!(known.unpack(), Unpacked::Host)
                && vm.scoped(equals)? == Some(true)
                && self.key_at(entry) == known
            {
                return Ok(Some(entry));
            }
        }
        Ok(None)
    }

    pub fn get(&self, vm: &mut Vm, key: RawValue) -> Result<Option<RawValue>> {
        Ok(self.find(vm, key)?.map(|entry| self.value_at(entry)))
    }

    /// The value of a key that had so many before it when a loop began, if it is quick to find.
    #[inline(always)]
    pub fn value_in_turn(&self, heap: &Heap, position: usize, key: RawValue) -> Option<RawValue> {
        let entry = Some(self.leading_holes.get() + position).filter(|&at| self.key_at(at) == key);
        Some(self.value_at(entry.or_else(|| self.find_quickly(heap, key)?)?))
    }

    /// A pinned struct with the same entries. A number becomes its text, and must not then be
    /// taken for another key.
    pub fn to_struct(&self, vm: &mut Vm) -> Result<RawValue> {
        let object = vm.new_struct(0)?.into();
        for entry in self.entries() {
            let (key, value) = (self.key_at(entry), self.value_at(entry));
            vm.spend(1)?;
            vm.scoped(|vm| {
                if !key.is_number() && key.as_string().is_none() {
                    return Err(vm.expected("each key to be a string or a number", key));
                }
                let name = vm.to_text(key, Style::Exact)?;
                vm.spend_on_bytes(name.len())?;
                match vm.find_own_field(object, name) {
                    Some(_) => Err(vm.expected("each key to have a text of its own", key)),
                    None => vm.set_field(object, name, value),
                }
            })?;
        }
        Ok(object)
    }

    /// Adds an entry unless the key is there, and tells whether it did. Both must be rooted.
    pub fn add(&self, vm: &mut Vm, key: RawValue, value: RawValue) -> Result<bool> {
        match self.find(vm, key)? {
            Some(_) => Ok(false),
            None => self.append(vm, key, value).map(|()| true),
        }
    }

    /// Adds or replaces an entry, and tells whether the key was there. Both must be rooted.
    pub fn set(&self, vm: &mut Vm, key: RawValue, value: RawValue) -> Result<bool> {
        match self.find(vm, key)? {
            Some(entry) => Ok(self.storage().set(&mut vm.heap, 2 * entry + 1, value)),
            None => self.append(vm, key, value).map(|()| false),
        }
    }

    /// All that can fail comes first, so that a spent budget leaves the map whole.
    pub(crate) fn append(&self, vm: &mut Vm, key: RawValue, value: RawValue) -> Result<()> {
        let (storage, entry) = (self.storage(), self.end());
        let growth = self.index.borrow().growth(key);
        vm.safepoint(growth)?;
        vm.resize_array(storage, 2 * entry + 2, value)?;
        storage.set(&mut vm.heap, 2 * entry, normalise(key));
        self.add_to_index(vm, entry);
        Ok(())
    }

    fn add_to_index(&self, vm: &mut Vm, entry: usize) {
        let hash = |&entry: &u32| vm.heap.hash_value(self.key_at(entry as usize));
        let mut index = self.index.borrow_mut();
        match number_in(self.key_at(entry)) {
            Some(number) => index.numbers.get_or_insert_default().add(number, entry),
            None => _ = index.hashed.insert_unique(hash(&(entry as u32)), entry as u32, hash),
        }
        self.set_layout_bytes(vm, index.owned_bytes());
    }

    fn remove_from_index(&self, heap: &Heap, entry: usize) {
        let (key, Index { hashed, numbers }) = (self.key_at(entry), &mut *self.index.borrow_mut());
        if let (Some(number), Some(numbers)) = (number_in(key), numbers) {
            numbers.remove(number);
        } else if let Ok(found) =
            hashed.find_entry(heap.hash_value(key), |&it| it as usize == entry)
        {
            found.remove();
        }
    }

    pub(crate) fn remove(&self, vm: &mut Vm, key: RawValue) -> Result<()> {
        let Some(entry) = self.find(vm, key)? else { return Ok(()) };
        let storage = self.storage();
        self.remove_from_index(&vm.heap, entry);
        storage.set(&mut vm.heap, 2 * entry, HOLE);
        storage.set(&mut vm.heap, 2 * entry + 1, RawValue::UNDEFINED);

        let end = (0..self.end()).rfind(|&entry| self.key_at(entry) != HOLE).map_or(0, |it| it + 1);
        storage.truncate(&mut vm.heap, 2 * end);
        self.leading_holes.set(self.entries().next().unwrap_or(0));
        if end > 2 * self.len() + 8 {
            self.close_holes(vm);
        }
        Ok(())
    }

    /// As [`Heap::clear_revoked`], which knows nothing of the index. It allocates nothing.
    pub fn clear_revoked(&self, heap: &mut Heap) {
        let (storage, Index { hashed, numbers }) = (self.storage(), &mut *self.index.borrow_mut());
        hashed.clear();
        let mut to = 0;
        for from in self.entries() {
            let key = self.key_at(from);
            if heap.is_revoked(key) {
                continue;
            }
            let value = Some(self.value_at(from)).filter(|&value| !heap.is_revoked(value));
            storage.set(heap, 2 * to, key);
            storage.set(heap, 2 * to + 1, value.unwrap_or(RawValue::UNDEFINED));
            let hash = |&entry: &u32| heap.hash_value(self.key_at(entry as usize));
            match (number_in(key), &mut *numbers) {
                (Some(number), Some(numbers)) => numbers.move_to(number, to),
                _ => _ = hashed.insert_unique(hash(&(to as u32)), to as u32, hash),
            }
            to += 1;
        }
        storage.truncate(heap, 2 * to);
        self.leading_holes.set(0);
    }

    /// Also builds the index anew.
    pub(in crate::vm) fn close_holes(&self, vm: &mut Vm) {
        let storage = self.storage();
        let hashed = HashTable::with_capacity(self.index.borrow().hashed.len());
        self.index.replace(Index { hashed, numbers: None });
        for (to, from) in self.entries().enumerate() {
            storage.set(&mut vm.heap, 2 * to, self.key_at(from));
            storage.set(&mut vm.heap, 2 * to + 1, self.value_at(from));
            self.add_to_index(vm, to);
        }
        storage.truncate(&mut vm.heap, 2 * self.len());
        self.leading_holes.set(0);
    }

    pub(crate) fn clear(&self, vm: &mut Vm) -> RawValue {
        self.storage().clear(&mut vm.heap);
        self.index.take();
        self.leading_holes.set(0);
        self.set_layout_bytes(vm, 0);
        RawValue::UNDEFINED
    }

    /// A new array.
    pub fn keys(&self, vm: &mut Vm) -> Result<Gc<Array>> {
        self.collect(vm, Self::key_at)
    }

    /// A new array.
    pub fn values(&self, vm: &mut Vm) -> Result<Gc<Array>> {
        self.collect(vm, Self::value_at)
    }

    fn collect(&self, vm: &mut Vm, part: impl Fn(&Self, usize) -> RawValue) -> Result<Gc<Array>> {
        let array = vm.new_array_with_capacity(&[], self.len())?;
        array.extend_within_capacity(&mut vm.heap, self.entries().map(|entry| part(self, entry)));
        Ok(array)
    }

    /// The key of the first of these entries that is not a hole, or `undefined`.
    pub(crate) fn first_key(
        &self,
        vm: &mut Vm,
        entries: impl Iterator<Item = usize>,
    ) -> Result<RawValue> {
        for key in entries.map(|entry| self.key_at(entry)) {
            if key != HOLE {
                return Ok(key);
            }
            vm.spend(1)?;
        }
        Ok(RawValue::UNDEFINED)
    }
}

/// The storage of the map that is the first argument, and the index there of the second's value,
/// if that is one of a run of whole numbers. It calls nothing, so its callers need save no register.
#[inline(always)]
pub(crate) fn dense_value(values: &[RawValue]) -> Option<(Gc<Array>, usize)> {
    let &[map, key] = values.first_chunk()?;
    let (number, map) = (number_in(key)?, Map::of(map)?);
    let entry = map.index.try_borrow().ok()?.numbers.as_ref()?.get_dense(number)?;
    Some((map.storage(), 2 * entry + 1))
}
