//! Pointers to collected objects, and what the collector needs to know about each type.

use std::ops::{Deref, Range};
use std::ptr::NonNull;

use super::collector::GcPhase;
use super::page::Page;
use super::space::SpaceId;
use crate::heap::accounting::HOST;
use crate::heap::value::RawValue;
use crate::heap::{Heap, WeakTables};
use crate::report::ignore_panic;

/// Each page holds objects of one kind, so objects need no header.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub(crate) enum Kind {
    Struct,
    Array,
    String,
    Closure,
    Host,
    Buffer,
    Shape,
    UpvalueCell,
    GlobalCell,
    Prototype,
    LinkedCode,
    Module,
    Native,
    Bound,
    Fiber,
    Vector,
}

pub(super) const KIND_COUNT: usize = Kind::Vector as usize + 1;

/// A type that lives in the heap.
///
/// # Safety
/// `KIND` must belong to this type alone, and `trace` must shade every value that the object
/// holds. After the object is made, each store of a value into it must pass [`Heap::barrier`].
pub(crate) unsafe trait Object: Sized + 'static {
    const KIND: Kind;

    /// Shades what the object refers to, and gives the bytes that it owns outside its cell.
    fn trace(this: Gc<Self>, heap: &mut Heap) -> usize;

    /// Shades some elements of an object that called [`Heap::trace_in_pieces`]. The object may
    /// have shrunk since, so `range` can reach past its end.
    fn trace_piece(_this: Gc<Self>, _heap: &mut Heap, _range: Range<usize>) {}

    /// Runs before a dead object is dropped. Other dead objects may already be gone.
    fn forget(_this: Gc<Self>, _weak: &mut WeakTables) {}
}

/// [`Object`]'s functions for an object known only by its address.
pub(in crate::heap) struct VTable {
    pub kind: Kind,
    pub trace: unsafe fn(usize, &mut Heap) -> usize,
    pub trace_piece: unsafe fn(usize, &mut Heap, Range<usize>),
    pub finalize: unsafe fn(usize, &mut WeakTables),
}

impl VTable {
    pub fn of<T: Object>() -> &'static Self {
        &const {
            Self {
                kind: T::KIND,
                // SAFETY: a page calls its table only with the addresses of its own live objects.
                trace: |address, heap| T::trace(unsafe { Gc::from_address(address) }, heap),
                trace_piece: |address, heap, range| {
                    // SAFETY: as above.
                    T::trace_piece(unsafe { Gc::from_address(address) }, heap, range);
                },
                // SAFETY: as above, and a page finalizes each object once.
                finalize: |address, weak| unsafe {
                    let object = Gc::<T>::from_address(address);
                    // A host's value or closure may panic, which would leave a page half swept.
                    ignore_panic(|| {
                        T::forget(object, weak);
                        object.as_ptr().drop_in_place();
                    });
                },
            }
        }
    }
}

/// A pointer to an object. Objects never move, and change only through interior mutability.
#[repr(transparent)]
pub(crate) struct Gc<T>(NonNull<T>);

impl<T> Gc<T> {
    /// # Safety
    /// A live `T` must be at the address.
    #[inline(always)]
    pub unsafe fn from_address(address: usize) -> Self {
        // SAFETY: an object's address is not null, and its page's provenance was exposed.
        Self(unsafe { NonNull::new_unchecked(std::ptr::with_exposed_provenance_mut(address)) })
    }

    #[inline(always)]
    pub fn address(self) -> usize {
        self.0.as_ptr().addr()
    }

    #[inline(always)]
    pub fn as_ptr(self) -> *mut T {
        self.0.as_ptr()
    }

    /// Where the rest of the object's cell begins. On every target it is aligned for a value.
    #[inline(always)]
    pub fn tail<Element>(self) -> *mut Element {
        const { assert!(size_of::<T>().is_multiple_of(size_of::<RawValue>())) };
        self.as_ptr().wrapping_add(1).cast()
    }

    /// Has the object dropped when it dies. Most objects own nothing, and die without being visited.
    #[inline]
    pub(in crate::heap) fn require_finalizer(self) {
        Page::of(self.address()).require_finalizer(self.address());
    }
}

impl<T> Deref for Gc<T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        // SAFETY: by this module's one rule the object is alive, and nothing borrows it mutably.
        unsafe { self.0.as_ref() }
    }
}

impl<T> Clone for Gc<T> {
    #[inline(always)]
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Gc<T> {}

impl<T> PartialEq for Gc<T> {
    #[inline(always)]
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl Heap {
    /// Moves an object of fixed size into the heap.
    pub fn allocate<T: Object>(&mut self, object: T) -> Gc<T> {
        // SAFETY: the space is the one for a `T` with no tail.
        let object = unsafe { self.place(const { SpaceId::of(T::KIND, size_of::<T>()) }, object) };
        if std::mem::needs_drop::<T>() {
            object.require_finalizer();
        }
        if self.phase == GcPhase::Marking {
            T::trace(object, self);
        }
        object
    }

    /// Writes the head of an object into a new cell.
    ///
    /// # Safety
    /// `space` must be for `T`'s kind. The caller must fill in any tail, and pass all that the
    /// object holds through the barrier, before the next safe point.
    #[inline(always)]
    pub unsafe fn place<T: Object>(&mut self, space: SpaceId, head: T) -> Gc<T> {
        let address = self.take_cell::<T>(space);
        // SAFETY: the cell is free, aligned to 16, and large enough for the space's objects.
        unsafe {
            let object = Gc::<T>::from_address(address);
            object.as_ptr().write(head);
            object
        }
    }

    /// Must see every value that is stored into an object, or the collector could miss it.
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn barrier(&mut self, value: RawValue) {
        if self.watches_stores && value.is_reference() {
            self.see_store(value);
        }
    }

    #[inline(always)]
    pub fn barrier_all(&mut self, values: &[RawValue]) {
        if self.watches_stores {
            values.iter().filter(|it| it.is_reference()).for_each(|&value| self.see_store(value));
        }
    }

    /// The barrier where it does not matter who stores: in a new object or a root, or for a shape.
    #[inline(always)]
    pub fn keep_alive(&mut self, values: &[RawValue]) {
        if self.phase == GcPhase::Marking {
            values.iter().for_each(|&value| self.shade_out_of_line(value));
        }
    }

    pub(in crate::heap) fn update_barrier(&mut self) {
        let is_tenants = self.owners.as_ref().is_some_and(|owners| owners.current != HOST);
        self.watches_stores = is_tenants || self.phase == GcPhase::Marking;
    }

    #[cold]
    #[inline(never)]
    fn see_store(&mut self, value: RawValue) {
        if self.phase == GcPhase::Marking {
            self.shade(value);
        }
        self.note_storer(value);
    }

    #[cold]
    #[inline(never)]
    fn shade_out_of_line(&mut self, value: RawValue) {
        self.shade(value);
    }
}
