//! Rust values that scripts hold, and views of their parts.
//!
//! A view (`player.position`, `self.Transform.translation`) is not an object. It is a value that
//! packs its class with the index of its owner, so walking a path allocates nothing.

use std::any::{Any, TypeId};
use std::cell::Cell;
use std::ops::Range;
use std::ptr::NonNull;

use super::collection::{Collection, Contents};
use super::shape::Shape;
use super::structure::Struct;
use crate::heap::gc::{Gc, Kind, Object, SpaceId};
use crate::heap::value::{RawValue, VIEW_SLOT_BITS};
use crate::heap::{Heap, WeakTables};
use crate::report::ignore_panic;

pub(crate) const MAX_CLASSES: usize = 1 << (48 - VIEW_SLOT_BITS);
const MAX_INLINE_SIZE: usize = 256 - size_of::<HostObject>();
const NO_VIEW_SLOT: u32 = u32::MAX;
const EXCLUSIVE: i16 = -1;

/// The index of a host type, or of a part of one, in its engine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ClassId(pub u32);

/// The Rust value inside a host object.
pub(crate) trait HostData: Any + Send {
    /// The memory that it owns outside itself.
    fn owned_bytes(&self) -> usize {
        0
    }
}

/// A namespace has no value.
impl HostData for () {}

/// It reports its memory when it is traced.
impl<T: Any + Send> HostData for Collection<T> {}

/// The answer is the host's, so it may be absurd, or a panic.
#[inline]
fn owned_bytes(value: &(impl HostData + ?Sized)) -> usize {
    const MOST: usize = if usize::BITS > 32 { u32::MAX as usize } else { 1 << 28 };
    ignore_panic(|| value.owned_bytes()).map_or(0, |bytes| bytes.min(MOST))
}

/// A `dyn` pointer would need two calls to give its type, and that is asked at every borrow.
struct ValueType {
    id: TypeId,
    widen: fn(NonNull<()>) -> NonNull<dyn HostData>,
}

#[derive(Clone, Copy, PartialEq)]
enum Storage {
    Inline,
    Boxed,
    Lent,
    /// An inline [`Collection`], which the collector looks into.
    Collection,
}

#[repr(C, align(16))]
pub(crate) struct HostObject {
    /// The fields that scripts have added. It comes first, so that the object passes as a struct.
    fields: Struct,
    /// `None` once a loan has ended.
    value: Cell<Option<NonNull<()>>>,
    value_type: &'static ValueType,
    pub class: ClassId,
    view_slot: Cell<u32>,
    /// The number of shared borrows, or [`EXCLUSIVE`].
    borrows: Cell<i16>,
    storage: Storage,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BorrowError {
    WrongType,
    InUse,
    LoanEnded,
    /// It was an element of a list that has since shrunk.
    Removed,
}

/// A borrow of a host value. Whoever holds it must keep the object rooted.
pub struct Shared<T: ?Sized> {
    owner: Gc<HostObject>,
    value: NonNull<T>,
}

/// The only borrow of a host value. Whoever holds it must keep the object rooted.
pub struct Exclusive<T: ?Sized>(Shared<T>);

impl HostObject {
    fn data(&self) -> Option<NonNull<dyn HostData>> {
        self.value.get().map(self.value_type.widen)
    }

    #[inline(always)]
    fn value_of_type<T: Any>(&self) -> Option<NonNull<T>> {
        self.value.get().filter(|_| self.value_type.id == TypeId::of::<T>()).map(NonNull::cast)
    }
}

impl Gc<HostObject> {
    /// Borrows the whole value, if it is a `T` and is free to read.
    #[inline(always)]
    pub fn try_borrow<T: Any>(self) -> Option<Shared<T>> {
        let value = self.value_of_type().filter(|_| (0..i16::MAX).contains(&self.borrows.get()))?;
        self.borrows.set(self.borrows.get() + 1);
        Some(Shared { owner: self, value })
    }

    #[inline(always)]
    pub fn try_borrow_mut<T: Any>(self) -> Option<Exclusive<T>> {
        let value = self.value_of_type().filter(|_| self.borrows.get() == 0)?;
        self.borrows.set(EXCLUSIVE);
        Some(Exclusive(Shared { owner: self, value }))
    }

    /// The whole value, if it is free to read, without counting the borrow.
    ///
    /// # Safety
    /// It must be a `T`. Nothing may borrow it exclusively, end its loan or collect it while the
    /// result is in use.
    #[inline(always)]
    pub unsafe fn peek_unchecked<'a, T: Any>(self) -> Option<&'a T> {
        debug_assert!(self.value_type.id == TypeId::of::<T>());
        let value = self.value.get().filter(|_| self.borrows.get() != EXCLUSIVE)?;
        // SAFETY: the value is alive, and the caller keeps it so.
        Some(unsafe { value.cast().as_ref() })
    }

    /// As [`Gc::peek_unchecked`], if it is a `T`.
    ///
    /// # Safety
    /// The same, but for the type.
    #[inline(always)]
    pub unsafe fn peek<'a, T: Any>(self) -> Option<&'a T> {
        // SAFETY: the type is right, and the caller vouches for the rest.
        (self.value_type.id == TypeId::of::<T>()).then(|| unsafe { self.peek_unchecked() })?
    }

    /// As [`Gc::peek_unchecked`], for a value of any type.
    ///
    /// # Safety
    /// The same, but for the type.
    #[inline(always)]
    pub unsafe fn peek_any<'a>(self) -> Option<&'a dyn Any> {
        let data = self.data().filter(|_| self.borrows.get() != EXCLUSIVE)?;
        // SAFETY: the value is alive, and the caller keeps it so.
        Some(unsafe { data.as_ref() })
    }

    #[inline(always)]
    pub fn view_if_it_has_had_one(self, class: ClassId) -> Option<RawValue> {
        let slot = self.view_slot.get();
        (slot != NO_VIEW_SLOT).then(|| RawValue::view(class, slot))
    }

    pub fn fields(self) -> Gc<Struct> {
        // SAFETY: a host object begins with a struct.
        unsafe { Gc::from_address(self.address()) }
    }

    pub fn is_collection(self) -> bool {
        self.storage == Storage::Collection
    }

    /// Borrows what `find` finds in the value.
    #[inline(always)]
    pub fn borrow<T>(
        self,
        find: impl FnOnce(&dyn Any) -> Result<&T, BorrowError>,
    ) -> Result<Shared<T>, BorrowError> {
        let data = self.data().ok_or(BorrowError::LoanEnded)?;
        let borrows = self.borrows.get().checked_add(1).filter(|&count| count > 0);
        let borrows = borrows.ok_or(BorrowError::InUse)?;
        // SAFETY: the value is alive, and nobody has it exclusively.
        let value = NonNull::from(find(unsafe { data.as_ref() })?);
        self.borrows.set(borrows);
        Ok(Shared { owner: self, value })
    }

    #[inline(always)]
    pub fn borrow_mut<T>(
        self,
        find: impl FnOnce(&mut dyn Any) -> Result<&mut T, BorrowError>,
    ) -> Result<Exclusive<T>, BorrowError> {
        let mut data = self.data().ok_or(BorrowError::LoanEnded)?;
        if self.borrows.get() != 0 {
            return Err(BorrowError::InUse);
        }
        // SAFETY: the value is alive, and nobody has borrowed it.
        let value = NonNull::from(find(unsafe { data.as_mut() })?);
        self.borrows.set(EXCLUSIVE);
        Ok(Exclusive(Shared { owner: self, value }))
    }

    /// Makes every later borrow fail.
    pub fn end_loan(self) {
        debug_assert!(self.storage == Storage::Lent && self.borrows.get() == 0);
        self.value.set(None);
    }
}

impl<T: ?Sized> std::ops::Deref for Shared<T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        // SAFETY: the borrow count keeps writers out while this guard lives.
        unsafe { self.value.as_ref() }
    }
}

impl<T: ?Sized> Drop for Shared<T> {
    #[inline(always)]
    fn drop(&mut self) {
        self.owner.borrows.set((self.owner.borrows.get() - 1).max(0));
    }
}

impl<T: ?Sized> Exclusive<T> {
    #[inline(always)]
    pub(crate) fn get(&mut self) -> &mut T {
        // SAFETY: the borrow count keeps everyone else out while this guard lives.
        unsafe { self.0.value.as_mut() }
    }
}

impl Heap {
    #[inline]
    pub fn new_host_object<T: HostData>(
        &mut self,
        class: ClassId,
        shape: Gc<Shape>,
        value: T,
    ) -> Gc<HostObject> {
        self.charge(owned_bytes(&value));
        if size_of::<T>() > MAX_INLINE_SIZE || align_of::<T>() > align_of::<HostObject>() {
            self.charge(size_of::<T>());
            let object = self.place_host_object::<T>(class, shape, Storage::Boxed, 0);
            object.value.set(Some(NonNull::from(Box::leak(Box::new(value))).cast()));
            object.require_finalizer();
            return object;
        }
        let object = self.place_host_object::<T>(class, shape, Storage::Inline, size_of::<T>());
        // SAFETY: the tail is large enough for a `T`, and aligned for it.
        unsafe { object.tail::<T>().write(value) };
        object.value.set(NonNull::new(object.tail()));
        if std::mem::needs_drop::<T>() {
            object.require_finalizer();
        }
        object
    }

    /// Nobody may borrow the value exclusively, as the collector reads it at any time.
    pub fn new_collection<T: Any + Send>(
        &mut self,
        class: ClassId,
        shape: Gc<Shape>,
        value: Collection<T>,
    ) -> Gc<HostObject> {
        const { assert!(size_of::<Collection<T>>() <= MAX_INLINE_SIZE) };
        const { assert!(align_of::<Collection<T>>() <= align_of::<HostObject>()) };
        self.barrier(value.values().into());
        let object = self.place_host_object::<Collection<T>>(
            class,
            shape,
            Storage::Collection,
            size_of_val(&value),
        );
        let data = object.tail::<Collection<T>>();
        // SAFETY: the tail is large enough for the value, and aligned for it.
        unsafe { data.write(value) };
        object.value.set(NonNull::new(data.cast()));
        object.require_finalizer();
        object
    }

    /// # Safety
    /// `value` must stay valid and otherwise unused until [`Gc::end_loan`] is called.
    pub unsafe fn new_lent_object<T: HostData>(
        &mut self,
        class: ClassId,
        shape: Gc<Shape>,
        value: NonNull<T>,
    ) -> Gc<HostObject> {
        let object = self.place_host_object::<T>(class, shape, Storage::Lent, 0);
        object.value.set(Some(value.cast()));
        object
    }

    #[inline(always)]
    fn place_host_object<T: HostData>(
        &mut self,
        class: ClassId,
        shape: Gc<Shape>,
        storage: Storage,
        tail: usize,
    ) -> Gc<HostObject> {
        self.keep_alive(&[shape.into()]);
        let head = HostObject {
            fields: Struct::without_slots(shape),
            value: Cell::new(None),
            value_type: &const { ValueType { id: TypeId::of::<T>(), widen: |value| value.cast::<T>() } },
            class,
            view_slot: Cell::new(NO_VIEW_SLOT),
            borrows: Cell::new(0),
            storage,
        };
        // SAFETY: the space is for host objects, and the tail is unused until `value` points at it.
        unsafe { self.place(SpaceId::of(Kind::Host, size_of::<HostObject>() + tail), head) }
    }

    /// The host object that a value is, or is a view of, with the value's own class.
    #[inline(always)]
    pub fn host(&self, value: RawValue) -> Option<(ClassId, Gc<HostObject>)> {
        match value.as_view() {
            Some((class, slot)) => Some((class, self.view_owner(slot))),
            None => value.get::<HostObject>().map(|object| (object.class, object)),
        }
    }

    /// The class of a host object, a view or a vector.
    #[inline(always)]
    pub fn class_of(&self, value: RawValue) -> Option<ClassId> {
        match self.host(value) {
            Some((class, _)) => Some(class),
            None => value.as_vector().and(self.vector_class),
        }
    }

    /// A view with the same owner as `whole`. `None` if too many objects have views.
    #[inline(always)]
    pub fn new_view(&mut self, whole: RawValue, class: ClassId) -> Option<RawValue> {
        if let Some((_, slot)) = whole.as_view() {
            return Some(RawValue::view(class, slot));
        }
        let owner = whole.get::<HostObject>()?;
        if owner.view_slot.get() == NO_VIEW_SLOT {
            self.assign_view_slot(owner)?;
        }
        Some(RawValue::view(class, owner.view_slot.get()))
    }

    #[cold]
    fn assign_view_slot(&mut self, owner: Gc<HostObject>) -> Option<()> {
        let WeakTables { view_owners, free_view_slots, .. } = &mut self.weak;
        let slot = free_view_slots.pop().or_else(|| {
            (view_owners.len() < 1 << VIEW_SLOT_BITS).then(|| {
                view_owners.push(None);
                view_owners.len() as u32 - 1
            })
        })?;
        view_owners[slot as usize] = Some(owner);
        owner.view_slot.set(slot);
        owner.require_finalizer();
        Some(())
    }

    #[inline(always)]
    pub(in crate::heap) fn view_owner(&self, slot: u32) -> Gc<HostObject> {
        // SAFETY: a live view keeps its owner alive, and so in its slot.
        unsafe { self.weak.view_owners.get_unchecked(slot as usize).unwrap_unchecked() }
    }
}

impl Drop for HostObject {
    fn drop(&mut self) {
        let Some(data) = self.data() else { return };
        // SAFETY: the storage says how the value is owned, and it is dropped once.
        unsafe {
            match self.storage {
                Storage::Inline | Storage::Collection => data.drop_in_place(),
                Storage::Boxed => drop(Box::from_raw(data.as_ptr())),
                Storage::Lent => {}
            }
        }
    }
}

// SAFETY: the script's fields are traced as a struct's, and a collection's one array is set at
// birth. Any other Rust value holds handles at most.
unsafe impl Object for HostObject {
    const KIND: Kind = Kind::Host;

    fn trace(this: Gc<Self>, heap: &mut Heap) -> usize {
        if this.is_collection() {
            // SAFETY: a collection begins with its contents, and is never borrowed exclusively.
            let contents = unsafe { &*this.tail::<Contents>() };
            return Struct::trace(this.fields(), heap) + contents.trace(heap);
        }
        // A value that is borrowed exclusively must not be looked at, and a lent one is not ours.
        let is_countable = this.storage != Storage::Lent && this.borrows.get() != EXCLUSIVE;
        let owned = this.data().filter(|_| is_countable).map_or(0, |data| {
            // SAFETY: the value is alive, and nobody has it exclusively.
            let value = unsafe { data.as_ref() };
            let boxed = if this.storage == Storage::Boxed { size_of_val(value) } else { 0 };
            boxed + owned_bytes(value)
        });
        Struct::trace(this.fields(), heap) + owned
    }

    fn trace_piece(this: Gc<Self>, heap: &mut Heap, range: Range<usize>) {
        Struct::trace_piece(this.fields(), heap, range);
    }

    fn forget(this: Gc<Self>, weak: &mut WeakTables) {
        if let Some(owner) = weak.view_owners.get_mut(this.view_slot.get() as usize) {
            *owner = None;
            weak.free_view_slots.push(this.view_slot.get());
        }
    }
}
