//! Marking one object at a time, for a count that cares about the way to each.

use super::page::Page;
use super::{Array, Gc, Heap, HostObject, Kind, Object, Raw, Struct};

/// An object that a census has marked, which keeps it alive until the cycle ends.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Found(pub(super) usize);

impl Found {
    pub fn kind(self) -> Kind {
        Page::of(self.0).kind
    }

    pub fn cell_size(self) -> usize {
        Page::of(self.0).cell_size as usize
    }

    pub fn get<T: Object>(self) -> Option<Gc<T>> {
        // SAFETY: nothing is swept during a census, and the page gives the type.
        (self.kind() == T::KIND).then(|| unsafe { Gc::from_address(self.0) })
    }

    /// For a `ds_map`, the array in which each key is followed by its value.
    pub fn keyed_storage(self) -> Option<Self> {
        Some(Self(self.get::<HostObject>()?.contents()?.keyed_values()?.address()))
    }
}

impl Heap {
    /// Moves what has been shaded since the last time to `found`.
    pub fn take_shaded(&mut self, found: &mut Vec<Found>) {
        while let Some((address, end)) = self.collector.unfinished.pop() {
            self.trace_next_piece(address, end);
        }
        found.extend(self.collector.gray.drain(..).map(Found));
    }

    /// Shades what an object refers to, and gives the bytes that it owns outside its cell.
    pub fn trace_found(&mut self, object: Found) -> usize {
        self.trace_owning(object.0)
    }

    /// As [`Heap::trace_found`], for an object that has been counted.
    pub fn trace_again(&mut self, object: Found) {
        self.collector.marked_bytes -= self.trace_owning(object.0);
    }

    /// Lets another way reach an object first. Unless its holder lets go of it, it must be marked
    /// again before the marking ends.
    pub fn unmark(&mut self, object: Found) {
        Page::of(object.0).unmark(object.0);
        self.collector.marked_bytes -= object.cell_size();
    }

    /// Tells whether it was unmarked, and so has yet to be traced.
    pub fn mark_again(&mut self, object: Found) -> bool {
        let is_new = Page::of(object.0).mark(object.0);
        self.collector.marked_bytes += if is_new { object.cell_size() } else { 0 };
        is_new
    }

    /// Whether this refers to an object that marking has not reached.
    pub fn is_unreached(&self, value: Raw) -> bool {
        let address = |value: Raw| match value.as_view() {
            Some((_, slot)) => self.view_owner(slot).address(),
            None => value.address(),
        };
        value.is_reference() && !Page::of(address(value)).is_marked(address(value))
    }

    /// Makes `undefined` of the elements or fields that marking has not reached.
    pub fn let_go(&mut self, holder: Found, has_keys: bool) {
        if let Some(array) = holder.get::<Array>() {
            for index in (0..array.len()).filter(|index| !has_keys || index % 2 == 1) {
                if array.get(index).is_some_and(|item| self.is_unreached(item)) {
                    array.set(self, index, Raw::UNDEFINED);
                }
            }
        }
        let fields = holder.get::<Struct>().or(holder.get::<HostObject>().map(|it| it.fields()));
        let Some(fields) = fields else { return };
        for (key, value) in fields.fields() {
            if self.is_unreached(value) {
                fields.replace(self, key, Raw::UNDEFINED);
            }
        }
    }
}
