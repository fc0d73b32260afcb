//! Marking one object at a time, for a count that cares about the way to each.

use crate::heap::Heap;
use crate::heap::gc::{Gc, Kind, Object, Page};
use crate::heap::object::{Array, HostObject, Struct};
use crate::heap::value::RawValue;

/// A live object of any kind. During a count by owner, its mark is what keeps it alive.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct AnyObject(pub(super) usize);

impl<T> From<Gc<T>> for AnyObject {
    fn from(object: Gc<T>) -> Self {
        Self(object.address())
    }
}

impl AnyObject {
    /// `None` for what is no object of its own.
    #[inline]
    pub fn of(value: RawValue) -> Option<Self> {
        (value.is_reference() && value.as_view().is_none()).then(|| Self(value.address()))
    }

    pub fn kind(self) -> Kind {
        Page::of(self.0).kind
    }

    pub fn cell_size(self) -> usize {
        Page::of(self.0).cell_size as usize
    }

    pub fn get<T: Object>(self) -> Option<Gc<T>> {
        // SAFETY: the object is alive, and the page gives the type.
        (self.kind() == T::KIND).then(|| unsafe { Gc::from_address(self.0) })
    }

    fn fields(self) -> Option<Gc<Struct>> {
        self.get::<Struct>().or_else(|| self.get::<HostObject>().map(|object| object.fields()))
    }
}

impl Heap {
    /// Moves what has been shaded since the last time to `found`.
    pub fn take_shaded(&mut self, found: &mut Vec<AnyObject>) {
        while let Some((address, end)) = self.collector.unfinished.pop() {
            self.trace_next_piece(address, end);
        }
        found.extend(self.collector.gray.drain(..).map(AnyObject));
    }

    /// Shades what an object refers to, and gives the bytes that it owns outside its cell.
    pub fn trace_any(&mut self, object: AnyObject) -> usize {
        self.trace_owning(object.0)
    }

    /// As [`Heap::trace_any`], for an object that has been counted.
    pub fn trace_again(&mut self, object: AnyObject) {
        self.collector.marked_bytes -= self.trace_owning(object.0);
    }

    /// Lets another way reach an object first. Unless its holder lets go of it, it must be marked
    /// again before the marking ends.
    pub fn unmark(&mut self, object: AnyObject) {
        Page::of(object.0).unmark(object.0);
        self.collector.marked_bytes -= object.cell_size();
    }

    /// Tells whether it was unmarked, and so has yet to be traced.
    pub fn mark_again(&mut self, object: AnyObject) -> bool {
        let is_new = Page::of(object.0).mark(object.0);
        self.collector.marked_bytes += if is_new { object.cell_size() } else { 0 };
        is_new
    }

    /// Whether this refers to an object that marking has not reached, and that may be taken from
    /// its holder. An interned string may not: it is shared by all who have the same text.
    pub fn is_revoked(&self, value: RawValue) -> bool {
        let is_marked = |address| Page::of(address).is_marked(address);
        value.is_reference()
            && !is_marked(self.cell_of(value))
            && !value.as_string().is_some_and(|text| text.is_interned())
    }

    /// Makes `undefined` of the elements or fields that are forfeit, and removes such keys.
    pub fn clear_revoked(&mut self, holder: AnyObject) {
        if let Some(array) = holder.get::<Array>() {
            for index in 0..array.len() {
                if array.get(index).is_some_and(|item| self.is_revoked(item)) {
                    array.set(self, index, RawValue::UNDEFINED);
                }
            }
        }
        let Some(fields) = holder.fields() else { return };
        for (key, value) in fields.fields().collect::<Vec<_>>() {
            // A script's table of variables is the machine's own.
            let is_variable = AnyObject::of(value).is_some_and(|it| it.kind() == Kind::GlobalCell);
            if self.is_revoked(key.into()) && !is_variable {
                fields.remove(self, key);
            } else if self.is_revoked(value) {
                fields.replace(self, key, RawValue::UNDEFINED);
            }
        }
    }
}
