//! The part of a `.name`'s inline cache that is for members of classes, and the forms that the
//! instruction takes once it knows its class.
//!
//! | Form | For | `x` is |
//! |---|---|---|
//! | `GetAxis` | `vector.x` | the axis |
//! | `GetVectorMethod` | `vector.length(…)` | |
//! | `GetView` | `self.Transform.translation`, as far as the path has views | the words to skip |
//! | `GetPath` | `self.Transform.translation.x`, to its end | the words to skip |
//!
//! The last two do the work of the `GetField`s that follow, which stay in place for when they
//! decline. A form that meets another class gives way to the general one for good.

use std::cell::Cell;
use std::ptr::NonNull;

use super::field::cached_slot;
use crate::bytecode::Op;
use crate::heap::{ClassId, RawValue, Vector, VectorCell};
use crate::vm::Vm;
use crate::vm::classes::{AnyShortcut, MemberId};
use crate::vm::object::Word;
use crate::vm::object::{Frame, Pc};
use crate::vm::operations::{Arithmetic, combine};

/// After so many reads, the instructions that follow have filled their own caches.
const READS_BEFORE_FUSING: u8 = 3;
const LONGEST_PATH: usize = 16;

#[derive(Default)]
pub(in crate::vm) struct MemberCache {
    pub member: Cell<Option<(ClassId, MemberId)>>,
    /// The class of a view, and that of the view which this field of it always is.
    pub view: Cell<Option<(ClassId, ClassId)>>,
    /// The member's shortcut, if this instruction can take it.
    shortcut: Cell<Option<NonNull<dyn AnyShortcut>>>,
    /// The class of the member, if it is a view.
    member_view: Cell<Option<ClassId>>,
    /// For `GetView` and `GetPath`.
    path: Cell<Option<Path>>,
    /// It stops counting once the instruction has chosen a form.
    reads: Cell<u8>,
    /// For a member that makes a vector, as `Vec2.ZERO` does: the slot of its scratch vector.
    scratch_slot: Cell<u8>,
}

impl MemberCache {
    /// Its instruction must take the generic form. The scratch slot holds for any member.
    pub fn clear(&self) {
        self.member.set(None);
        self.view.set(None);
        self.shortcut.set(None);
        self.member_view.set(None);
        self.path.set(None);
        self.reads.set(0);
    }
}

#[derive(Clone, Copy)]
struct Path {
    from: ClassId,
    last_view: ClassId,
    /// That of the first step for `GetView`, and of the last for `GetPath`.
    shortcut: NonNull<dyn AnyShortcut>,
}

/// # Safety
/// `pc` must be at an instruction with a field, in code that outlives the result.
#[inline(always)]
unsafe fn cache_at<'a>(pc: Pc) -> &'a MemberCache {
    // SAFETY: the instruction has a cache.
    unsafe { &(*pc.word(2).cache).members }
}

/// # Safety
/// As for [`cache_at`].
#[inline(always)]
unsafe fn cached_shortcut<'a>(pc: Pc) -> Option<&'a dyn AnyShortcut> {
    // SAFETY: the registry keeps every shortcut.
    unsafe { cache_at(pc).shortcut.get().map(|shortcut| shortcut.as_ref()) }
}

/// The next view along a path, if the cache knows it.
///
/// # Safety
/// `pc` must be at an instruction with a field.
#[inline(always)]
pub(crate) unsafe fn cached_view(pc: Pc, object: RawValue) -> Option<RawValue> {
    // SAFETY: the caller vouches for `pc`.
    let (whole, part) = unsafe { cache_at(pc) }.view.get()?;
    object.view_as(whole, part)
}

/// Has a `GetField` that gives a view do the work of those that follow it in the same register.
#[cold]
#[inline(never)]
unsafe fn fuse_path(pc: Pc) -> Option<()> {
    // SAFETY: `pc` is at a `GetField`, and no function ends with one.
    unsafe {
        let first = cache_at(pc);
        let ((from, _), mut last_view) = (first.member.get()?, first.member_view.get()?);
        let (mut shortcut, mut form, mut steps) = (first.shortcut.get()?, Op::GetView, 1);
        while steps < LONGEST_PATH && form == Op::GetView {
            let next = pc.skip(steps * Op::GetField.words());
            if (next.head().op, next.a(), next.b()) != (Op::GetField, pc.a(), pc.a()) {
                break;
            }
            let cache = cache_at(next);
            let is_next = |class: ClassId| class == last_view;
            let is_leaf = cache.member.get().is_some_and(|(class, _)| is_next(class))
                && cache.member_view.get().is_none()
                && shortcut.as_ref().members_imply_presence();
            match (cache.view.get(), cache.shortcut.get()) {
                (Some((whole, part)), _) if is_next(whole) => last_view = part,
                (_, Some(leaf)) if is_leaf => (shortcut, form) = (leaf, Op::GetPath),
                _ => break,
            }
            steps += 1;
        }
        first.path.set(Some(Path { from, last_view, shortcut }));
        pc.specialise(form, (steps * Op::GetField.words()) as u8);
        Some(())
    }
}

/// Each of these changes nothing unless it succeeds, and needs `pc` to be at an instruction with
/// a field.
impl Vm {
    pub(in crate::vm) unsafe fn remember_member(
        &mut self,
        pc: Pc,
        class: ClassId,
        member: MemberId,
        name: &[u8],
    ) {
        // SAFETY: the caller vouches for `pc`. Its second word is free until it has met a struct.
        unsafe {
            let (cache, op) = (cache_at(pc), pc.head().op);
            self.registry.note_cached(member);
            let is_new = cache.member.replace(Some((class, member))).is_none() && !pc.has_shape();
            cache.shortcut.set(self.registry.shortcut(member, !op.reads_field()));
            cache.member_view.set(self.registry.view_class(member));
            let axis = Vector::AXIS_NAMES.iter().position(|axis| axis.as_bytes() == name);
            match (op, axis, self.registry.plain_constant(member)) {
                _ if !is_new || self.heap.vector_class != Some(class) => {}
                (Op::GetField, Some(axis), _) => pc.specialise(Op::GetAxis, axis as u8),
                // The registry keeps the method, and clears this if the host replaces it.
                (Op::GetMethod, _, Some(method)) => {
                    pc.skip(1).0.write(Word { value: method });
                    pc.specialise(Op::GetVectorMethod, 0);
                }
                _ => {}
            }
        }
    }

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::vm) unsafe fn read_by_shortcut(
        &mut self,
        pc: Pc,
        object: RawValue,
    ) -> Option<RawValue> {
        // SAFETY: the caller vouches for `pc`.
        let value = unsafe {
            let shortcut = cached_shortcut(pc)?;
            match cache_at(pc).member_view.get() {
                Some(view) => self.read_view(pc, shortcut, object, view),
                None => shortcut.get(self, object),
            }
        };
        (value != RawValue::UNSET).then_some(value)
    }

    #[inline(never)]
    unsafe fn read_view(
        &mut self,
        pc: Pc,
        shortcut: &dyn AnyShortcut,
        object: RawValue,
        view: ClassId,
    ) -> RawValue {
        let value = shortcut.view(self, object, view);
        // SAFETY: the caller vouches for `pc`, which is at a `GetField`.
        unsafe {
            let reads = &cache_at(pc).reads;
            if reads.get() < READS_BEFORE_FUSING && value.is_reference() {
                reads.set(reads.get() + 1);
                if reads.get() == READS_BEFORE_FUSING && !pc.has_shape() {
                    fuse_path(pc);
                }
            }
        }
        value
    }

    /// `GetView`. It gives a view, `undefined` for the first step alone, or [`RawValue::UNSET`].
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::vm) unsafe fn read_last_view(&mut self, pc: Pc, object: RawValue) -> RawValue {
        // SAFETY: the instruction has a path, and the registry keeps every shortcut.
        unsafe {
            let path = cache_at(pc).path.get().unwrap_unchecked();
            path.shortcut.as_ref().view(self, object, path.last_view)
        }
    }

    /// `GetPath`. It gives [`RawValue::UNSET`] to decline.
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::vm) unsafe fn read_path(&mut self, pc: Pc, object: RawValue) -> RawValue {
        // SAFETY: as above, and the shortcut is of a view of this class.
        unsafe {
            let path = cache_at(pc).path.get().unwrap_unchecked();
            match self.heap.host(object) {
                Some((class, owner)) if class == path.from => {
                    path.shortcut.as_ref().get_from_owner(self, owner)
                }
                _ => RawValue::UNSET,
            }
        }
    }

    /// After a special form has declined: gives it up if the object is of another class.
    #[cold]
    #[inline(never)]
    pub(in crate::vm) unsafe fn reconsider_form(&mut self, pc: Pc, object: RawValue) {
        // SAFETY: the caller vouches for `pc`.
        unsafe {
            if self.cached_member(pc, object).is_none() {
                pc.generalise();
            }
        }
    }

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::vm) unsafe fn set_by_shortcut(
        &mut self,
        pc: Pc,
        object: RawValue,
        value: RawValue,
    ) -> bool {
        // SAFETY: the caller vouches for `pc`.
        let shortcut = unsafe { cached_shortcut(pc) };
        shortcut.is_some_and(|it| it.set(self, object, value))
    }

    /// An amount that is NaN may stand for any value, so it is declined.
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::vm) unsafe fn add_by_shortcut(
        &mut self,
        pc: Pc,
        object: RawValue,
        amount: f64,
    ) -> bool {
        // SAFETY: the caller vouches for `pc`.
        let shortcut = unsafe { cached_shortcut(pc) };
        shortcut.is_some_and(|it| !amount.is_nan() && it.add(self, object, amount))
    }

    /// `object.field += change`, or `-=`, where the field is a vector.
    #[inline(never)]
    pub(in crate::vm) unsafe fn update_vector_field(
        &mut self,
        pc: Pc,
        object: RawValue,
        op: Arithmetic,
        change: RawValue,
    ) -> bool {
        let Some(change) = self.quick_vector(change) else { return false };
        // Subtracting is adding the negation, to the last bit.
        let change = if op == Arithmetic::Add { change } else { change.negated() };
        // SAFETY: the caller vouches for `pc`, and a cached slot is the object's.
        unsafe {
            let Some(slot) = cached_slot(pc, object) else {
                return cached_shortcut(pc).is_some_and(|it| it.add_vector(self, object, &change));
            };
            let old = slot.read().as_vector().filter(|_| self.heap.has_cell(VectorCell::SPACE));
            let Some(sum) = old.and_then(|old| combine(Arithmetic::Add, old.get(), change.0))
            else {
                return false;
            };
            slot.write(self.heap.new_vector(sum).into());
            self.heap.barrier(slot.read());
        }
        true
    }

    /// The cached member, if the object is of its class.
    #[inline(always)]
    unsafe fn cached_member(&self, pc: Pc, object: RawValue) -> Option<MemberId> {
        // SAFETY: the caller vouches for `pc`.
        let (class, member) = unsafe { cache_at(pc) }.member.get()?;
        (self.heap.class_of(object) == Some(class)).then_some(member)
    }

    /// A host's method, or any other member that is a constant.
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::vm) unsafe fn read_constant_member(
        &self,
        pc: Pc,
        object: RawValue,
    ) -> Option<RawValue> {
        // SAFETY: the caller vouches for `pc`.
        self.registry.plain_constant(unsafe { self.cached_member(pc, object) }?)
    }

    /// A member whose getter is a formula, or that is a constant.
    #[inline(never)]
    pub(in crate::vm) unsafe fn read_fixed_member(
        &mut self,
        pc: Pc,
        frame: Frame,
        object: RawValue,
    ) -> Option<RawValue> {
        // SAFETY: the caller vouches for `pc`.
        let (member, cache) = unsafe { (self.cached_member(pc, object)?, cache_at(pc)) };
        let Some(getter) = self.registry.getter(member) else {
            return self.registry.plain_constant(member);
        };
        let vector = (getter.formula.get()?.calculate)(&[])?.as_vector()?;
        self.vector_result(pc, frame, &cache.scratch_slot, vector)
    }
}
