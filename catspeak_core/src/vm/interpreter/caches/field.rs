//! The part of a `.name`'s inline cache that is for the fields of structs.

use std::cell::Cell;

use super::lookup::Lookup;
use super::member::MemberCache;
use crate::bytecode::Op;
use crate::heap::{ClassId, Gc, Heap, RawValue, Shape, Str, Struct};
use crate::report::{Result, Side};
use crate::vm::Vm;
use crate::vm::classes::MemberId;
use crate::vm::limits::ITEMS_PER_UNIT;
use crate::vm::object::Word;
use crate::vm::object::{LinkedCode, Module, Pc};
use crate::vm::operations::Arithmetic;

/// Of every 256 misses, so many refill the cache. More would only churn it where shapes take turns.
const REFILLS: u8 = 4;

pub(crate) struct FieldCache {
    older_shape: Cell<RawValue>,
    older_slot: Cell<u8>,
    /// How often the instruction has found its field in neither shape. It wraps.
    misses: Cell<u8>,
    /// The instruction's own shape, repeated where the collector can find it.
    newer_shape: Cell<RawValue>,
    /// The shapes before and after this instruction last added its field.
    addition: Cell<Option<(Gc<Shape>, Gc<Shape>)>>,
    pub members: MemberCache,
    /// Kept alive by the linked code.
    name: Gc<Str>,
}

impl FieldCache {
    pub fn new(name: Gc<Str>) -> Self {
        Self {
            older_shape: Cell::new(RawValue::UNDEFINED),
            older_slot: Cell::new(0),
            misses: Cell::new(0),
            newer_shape: Cell::new(RawValue::UNDEFINED),
            addition: Cell::new(None),
            members: MemberCache::default(),
            name,
        }
    }

    /// Gives the count before this miss.
    #[inline(always)]
    fn count_miss(&self) -> u8 {
        self.misses.replace(self.misses.get().wrapping_add(1))
    }

    /// A cached shape must live, or another could take its address and pass for it.
    pub fn trace(&self, heap: &mut Heap) {
        heap.shade(self.older_shape.get());
        heap.shade(self.newer_shape.get());
        // The later shape keeps the earlier one, which is its parent.
        if let Some((_, after)) = self.addition.get() {
            heap.shade(after.into());
        }
    }
}

/// Where the instruction's field is in `object`, if the cache knows.
///
/// # Safety
/// `pc` must be at an instruction with a field.
#[cfg_attr(debug_assertions, inline)]
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) unsafe fn cached_slot(pc: Pc, object: RawValue) -> Option<*mut RawValue> {
    let object = object.get::<Struct>()?;
    // SAFETY: the instruction has these words, and a cached slot is one of its shape's.
    unsafe {
        if object.shape_key() == pc.word(1).value {
            return Some(object.slot(pc.head().x.into()));
        }
        let cache = &*pc.word(2).cache;
        (object.shape_key() == cache.older_shape.get())
            .then(|| object.slot(cache.older_slot.get().into()))
    }
}

/// What a cache miss found.
enum FieldPlace {
    Slot(*mut RawValue),
    Member(MemberId),
    Nothing,
}

impl Vm {
    /// Makes every instruction forget what it knows of the host's members, since one has changed.
    /// A path is cached at its first step, so it would not do to look for the member's name.
    #[cold]
    pub(crate) fn clear_member_caches(&mut self) {
        let mut instruction_count = 0;
        for linked in self.heap.weak.code.values().filter_map(|linked| linked.get::<LinkedCode>()) {
            instruction_count += linked.offsets.len();
            for cache in &linked.caches {
                cache.members.clear();
                cache.addition.set(None);
            }
            for pc in linked.instructions() {
                // SAFETY: linked code keeps its words until it leaves the table. These forms have a field.
                unsafe {
                    let op = pc.head().op;
                    if op.reads_field() && op != op.generic() {
                        pc.generalise();
                    }
                }
            }
        }
        if self.fiber.is_some() {
            self.owe((instruction_count / ITEMS_PER_UNIT) as u64);
        }
    }
}

/// All of these need `pc` to be at an instruction with a field.
impl Vm {
    #[inline(always)]
    unsafe fn find_field(
        &mut self,
        pc: Pc,
        cache: &FieldCache,
        object: RawValue,
    ) -> Result<FieldPlace> {
        let class = self.heap.class_of(object);
        if let Some((cached, member)) = cache.members.member.get()
            && class == Some(cached)
        {
            return Ok(FieldPlace::Member(member));
        }
        // SAFETY: the caller vouches for `pc`.
        unsafe { self.refill_cache(pc, cache, object, class) }
    }

    /// Finds the field in a struct's shape, and may remember where it is.
    #[inline(always)]
    unsafe fn cache_slot(&mut self, pc: Pc, fields: Gc<Struct>) -> Option<*mut RawValue> {
        // SAFETY: the instruction has a cache, and the shape gave the slot.
        unsafe {
            let cache = &*pc.word(2).cache;
            let Lookup::Slot(slot) = self.look_up(fields, cache.name) else { return None };
            let shape = fields.shape_key();
            if shape != cache.newer_shape.get() && cache.count_miss() < REFILLS {
                // A special form has other uses for the shape's word and the slot's byte.
                if pc.head().op.reads_field() {
                    pc.specialise(pc.head().op.generic(), pc.head().x);
                }
                self.heap.keep_alive(&[shape]);
                cache.older_shape.set(cache.newer_shape.replace(shape));
                cache.older_slot.set(std::mem::replace(&mut (*pc.0).head.x, slot));
                pc.skip(1).0.write(Word { value: shape });
            }
            Some(fields.slot(slot.into()))
        }
    }

    /// Reads a plain struct's field that the instruction's cache does not know.
    #[inline(never)]
    pub(in crate::vm) unsafe fn read_by_shape(
        &mut self,
        pc: Pc,
        object: RawValue,
    ) -> Option<RawValue> {
        let fields = object.as_struct()?;
        // SAFETY: the instruction has a cache, and the shape gave the slot.
        unsafe {
            let cache = &*pc.word(2).cache;
            // These cases call nothing, so the function need save no register.
            match self.lookups.get(fields, cache.name) {
                Some(Lookup::Slot(slot)) if cache.misses.get() >= REFILLS => {
                    cache.count_miss();
                    Some(fields.slot(slot.into()).read())
                }
                Some(Lookup::Missing) => Some(self.missing_field(object, cache.name)),
                Some(Lookup::Global(variable)) => {
                    // Or the match would be a second indirect jump.
                    std::hint::cold_path();
                    variable.own_value()
                }
                _ => self.read_and_cache(pc, fields),
            }
        }
    }

    #[inline(never)]
    unsafe fn read_and_cache(&mut self, pc: Pc, fields: Gc<Struct>) -> Option<RawValue> {
        // SAFETY: the instruction has a cache, and a slot that was found is initialised.
        unsafe {
            match fields.shape().is_dictionary {
                true => fields.get(&self.heap, (*pc.word(2).cache).name),
                false => self.cache_slot(pc, fields).map(|slot| slot.read()),
            }
        }
    }

    /// Adds or replaces a field that the instruction's cache does not know, if that takes no
    /// memory. Tells whether it did.
    #[inline(never)]
    pub(in crate::vm) unsafe fn write_by_shape(
        &mut self,
        pc: Pc,
        object: RawValue,
        value: RawValue,
    ) -> bool {
        let Some(fields) = object.get::<Struct>() else { return false };
        // SAFETY: the instruction has a cache.
        unsafe {
            match (*pc.word(2).cache).addition.get() {
                Some((before, after)) if fields.shape() == before => {
                    fields.extend_in_cell(&mut self.heap, after, value)
                }
                _ => object.as_struct().is_some() && self.write_and_cache(pc, fields, value),
            }
        }
    }

    #[inline(never)]
    unsafe fn write_and_cache(&mut self, pc: Pc, fields: Gc<Struct>, value: RawValue) -> bool {
        // SAFETY: the caller vouches for `pc`.
        let Some(slot) = (unsafe { self.cache_slot(pc, fields) }) else { return false };
        // SAFETY: the slot was found just now.
        unsafe { slot.write(value) };
        self.heap.barrier(value);
        true
    }

    #[inline(never)]
    unsafe fn refill_cache(
        &mut self,
        pc: Pc,
        cache: &FieldCache,
        object: RawValue,
        class: Option<ClassId>,
    ) -> Result<FieldPlace> {
        // SAFETY: the caller vouches for `pc`.
        if let Some(slot) = object.get().and_then(|fields| unsafe { self.cache_slot(pc, fields) }) {
            return Ok(FieldPlace::Slot(slot));
        }
        let Some(class) = class else { return Ok(FieldPlace::Nothing) };
        // SAFETY: the caller vouches for `pc`.
        let op = unsafe { pc.head() }.op.generic();
        let found = match op {
            Op::GetMethod => self.find_method(class, cache.name)?,
            _ => self.find_member(class, cache.name)?,
        };
        let Some(member) = found else { return Ok(FieldPlace::Nothing) };
        self.check_access(member, !op.reads_field())?;
        // SAFETY: as above.
        unsafe { self.remember_member(pc, class, member, cache.name.bytes()) };
        Ok(FieldPlace::Member(member))
    }

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::vm) unsafe fn get_field_at(
        &mut self,
        pc: Pc,
        object: RawValue,
    ) -> Result<RawValue> {
        // SAFETY: the instruction has a cache, and a slot that was found is initialised.
        unsafe {
            let cache = &*pc.word(2).cache;
            match self.find_field(pc, cache, object)? {
                FieldPlace::Slot(slot) => Ok(slot.read()),
                FieldPlace::Member(member) => {
                    if let Some(whole) = object.view_class() {
                        cache
                            .members
                            .view
                            .set(self.registry.plain_view(member).map(|part| (whole, part)));
                    }
                    // A view has no class, and so no shortcut, until it has been read.
                    if self.registry.is_unbuilt_view(member) {
                        cache.members.member.set(None);
                    }
                    self.read_member(member, object)
                }
                FieldPlace::Nothing if self.heap.class_of(object).is_some() => {
                    if let Some(own) = self.find_own_field(object, cache.name) {
                        return Ok(own);
                    }
                    let found = self.get_absent_member(object, cache.name)?;
                    if !found.is_undefined() || pc.head().op.generic() != Op::GetMethod {
                        return Ok(found);
                    }
                    Ok(self.host_missing_method(object, cache.name)?.unwrap_or(found))
                }
                FieldPlace::Nothing => self.get_field(object, cache.name),
            }
        }
    }

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::vm) unsafe fn set_field_at(
        &mut self,
        pc: Pc,
        object: RawValue,
        value: RawValue,
    ) -> Result<()> {
        // SAFETY: the instruction has a cache.
        let cache = unsafe { &*pc.word(2).cache };
        let fields = object.get::<Struct>();
        if let (Some(fields), Some((before, after))) = (fields, cache.addition.get())
            && fields.shape() == before
        {
            self.safepoint(0)?;
            fields.extend(&mut self.heap, after, value);
            return Ok(());
        }
        // SAFETY: the caller vouches for `pc`.
        match unsafe { self.find_field(pc, cache, object) }? {
            FieldPlace::Slot(slot) => {
                self.heap.barrier(value);
                // SAFETY: the slot was found just now.
                unsafe { slot.write(value) };
            }
            FieldPlace::Member(member) => self.write_member(member, object, value)?,
            FieldPlace::Nothing => {
                let before = fields
                    .filter(|&fields| Module::behind(fields).is_none())
                    .map(|fields| fields.shape());
                self.set_field(object, cache.name, value)?;
                if let (Some(before), Some(after)) = (before, fields.map(|fields| fields.shape()))
                    && after.extends(before, cache.name)
                {
                    self.heap.keep_alive(&[after.into()]);
                    if let Some(class) = self.heap.class_of(object) {
                        self.registry.note_cached_absence(class);
                    }
                    cache.addition.set(Some((before, after)));
                }
            }
        }
        Ok(())
    }

    /// `object.field += change`, or `-=`.
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::vm) unsafe fn update_field_at(
        &mut self,
        pc: Pc,
        object: RawValue,
        op: Arithmetic,
        change: RawValue,
    ) -> Result<()> {
        // SAFETY: the caller vouches for `pc`.
        unsafe {
            if let Some(slot) = object.as_struct().and_then(|fields| self.cache_slot(pc, fields))
                && slot.read().is_number()
                && change.is_number()
            {
                return self.arithmetic(op, slot.read(), change).map(|new| slot.write(new));
            }
            let old = self.get_field_at(pc, object)?;
            self.pin(old);
            let new = self
                .arithmetic(op, old, change)
                .map_err(|error| error.move_blame(Side::Left, Side::Whole))?;
            self.set_field_at(pc, object, new)
        }
    }
}
