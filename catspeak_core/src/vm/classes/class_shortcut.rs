//! Shortcuts as the loop calls them: with their types erased, on raw values.

use std::any::TypeId;
use std::cell::UnsafeCell;

use glam::Vec4;

use super::shortcut::Shortcut;
use super::value_ref::ValueRef;
use crate::heap::{ClassId, Gc, HostObject, Operand, OperandKind, RawValue, Vector};
use crate::report::ignore_panic;
use crate::vm::Vm;
use crate::vm::operations::{Arithmetic, combine};

/// A host's shortcut takes as long as several instructions.
const FUEL: u64 = 2;

/// A shortcut of any type. Each method takes any value, and declines one of another class by
/// giving `false`, `None` or [`RawValue::UNSET`].
#[expect(unused_variables, reason = "the names document the methods")]
pub(crate) trait AnyShortcut {
    fn get(&self, vm: &mut Vm, object: RawValue) -> RawValue;
    fn set(&self, vm: &mut Vm, object: RawValue, value: RawValue) -> bool;
    fn add(&self, vm: &mut Vm, object: RawValue, amount: f64) -> bool;

    fn view(&self, vm: &mut Vm, object: RawValue, view: ClassId) -> RawValue {
        RawValue::UNSET
    }

    /// As [`AnyShortcut::get`], from the object that the member's view is of.
    ///
    /// # Safety
    /// The member's class must be that of a view of `owner`.
    unsafe fn get_from_owner(&self, vm: &mut Vm, owner: Gc<HostObject>) -> RawValue {
        RawValue::UNSET
    }

    /// `member += change`, for a member that is a vector.
    fn add_vector(&self, vm: &mut Vm, object: RawValue, change: &Vector) -> bool {
        false
    }

    /// The axes are not part of the result, so that they are stored once and in one piece.
    fn vector(&self, vm: &mut Vm, object: RawValue, axes: &mut Vec4) -> Option<OperandKind> {
        None
    }

    fn members_imply_presence(&self) -> bool {
        false
    }

    fn is_true(&self, vm: &mut Vm, object: RawValue) -> bool {
        false
    }

    fn keeps(&self, vm: &mut Vm, object: RawValue, item: RawValue) -> bool {
        false
    }

    fn equals(&self, vm: &mut Vm, object: RawValue, other: RawValue) -> Option<bool> {
        None
    }
}

/// A host's shortcut, with the class that it is for.
pub(crate) struct ClassShortcut<S> {
    class: ClassId,
    shortcut: UnsafeCell<S>,
}

impl<S: Shortcut> ClassShortcut<S> {
    /// `None` unless the class's objects, or those that its views are of, hold an `S::Object`.
    pub fn new(vm: &Vm, class: ClassId, shortcut: S) -> Option<Self> {
        (vm.registry.owner_type(class) == Some(TypeId::of::<S::Object>()))
            .then(|| Self { class, shortcut: UnsafeCell::new(shortcut) })
    }

    /// `run` also gets the object's owner. Its result should fit a register: a larger one is
    /// copied out of `catch_unwind` through memory.
    #[inline(always)]
    fn take<R>(
        &self,
        vm: &mut Vm,
        object: RawValue,
        run: impl FnOnce(&mut Vm, Parts<S>) -> Option<R>,
    ) -> Option<R> {
        let (_, owner) = vm.heap.host(object).filter(|&(class, _)| class == self.class)?;
        // SAFETY: the object is of this shortcut's class.
        unsafe { self.take_owner(vm, owner, run) }
    }

    /// # Safety
    /// `owner` must hold an `S::Object`.
    #[inline(always)]
    unsafe fn take_owner<R>(
        &self,
        vm: &mut Vm,
        owner: Gc<HostObject>,
        run: impl FnOnce(&mut Vm, Parts<S>) -> Option<R>,
    ) -> Option<R> {
        vm.owe(FUEL);
        let state = std::ptr::from_mut(vm.find_loan::<S::State>()?);
        // SAFETY: the host's code cannot reach the machine, and no `run` in this file has the
        // machine borrow an object, take a loan or come here again.
        let parts = unsafe {
            let (it, object) = (&mut *self.shortcut.get(), owner.peek_unchecked::<S::Object>()?);
            Parts { it, object, state: &mut *state, owner }
        };
        ignore_panic(|| run(vm, parts))?
    }

    #[inline(always)]
    fn accepts(&self, vm: &mut Vm, object: RawValue, run: impl FnOnce(Parts<S>) -> bool) -> bool {
        self.take(vm, object, |_, parts| run(parts).then_some(())).is_some()
    }
}

/// Each is apart, so that the others need not make room for it.
impl<S: Shortcut> ClassShortcut<S> {
    #[inline(never)]
    fn set_vector(&self, vm: &mut Vm, object: RawValue, value: RawValue) -> bool {
        let Some(vector) = vm.quick_vector(value) else { return false };
        self.accepts(vm, object, |to| to.it.update_vector(to.object, to.state, |_| Some(vector)))
    }

    #[inline(never)]
    fn set_other(&self, vm: &mut Vm, object: RawValue, value: RawValue) -> bool {
        let vector = vm.quick_vector(value).map(ValueRef::Vector);
        // SAFETY: the value is in a register, and a shortcut cannot reach the machine.
        let Some(value) = vector.or_else(|| unsafe { Vm::value_ref(value) }) else { return false };
        self.accepts(vm, object, |to| to.it.write(to.object, to.state, value))
    }
}

struct Parts<'a, S: Shortcut> {
    it: &'a mut S,
    object: &'a S::Object,
    state: &'a mut S::State,
    owner: Gc<HostObject>,
}

impl<S: Shortcut> Parts<'_, S> {
    #[inline(always)]
    fn read(self, vm: &mut Vm) -> Option<RawValue> {
        Some(match self.it.read(self.object, self.state)? {
            ValueRef::Number(number) => RawValue::number(number),
            ref other => vm.quick_value(other),
        })
    }
}

impl<S: Shortcut> AnyShortcut for ClassShortcut<S> {
    fn get(&self, vm: &mut Vm, object: RawValue) -> RawValue {
        self.take(
            vm,
            object,
            #[inline(always)]
            |vm, parts| parts.read(vm),
        )
        .unwrap_or(RawValue::UNSET)
    }

    unsafe fn get_from_owner(&self, vm: &mut Vm, owner: Gc<HostObject>) -> RawValue {
        // SAFETY: all views of one class have owners of one type, which `new` has checked.
        unsafe {
            self.take_owner(
                vm,
                owner,
                #[inline(always)]
                |vm, parts| parts.read(vm),
            )
        }
        .unwrap_or(RawValue::UNSET)
    }

    fn set(&self, vm: &mut Vm, object: RawValue, value: RawValue) -> bool {
        let is_set = match value.as_number() {
            Some(number) => {
                self.accepts(vm, object, |to| to.it.update(to.object, to.state, |_| number))
            }
            None => self.set_vector(vm, object, value),
        };
        is_set || self.set_other(vm, object, value)
    }

    fn add(&self, vm: &mut Vm, object: RawValue, amount: f64) -> bool {
        self.accepts(vm, object, |to| to.it.update(to.object, to.state, |old| old + amount))
    }

    fn view(&self, vm: &mut Vm, object: RawValue, view: ClassId) -> RawValue {
        let value = self.take(vm, object, |_, Parts { it, object, state, owner }| {
            match it.is_present(object, state) {
                true => owner.view_if_it_has_had_one(view),
                false => absent(it, object, state),
            }
        });
        value.unwrap_or(RawValue::UNSET)
    }

    fn add_vector(&self, vm: &mut Vm, object: RawValue, change: &Vector) -> bool {
        let change = |old: Vector| combine(Arithmetic::Add, old.0, change.0);
        self.accepts(vm, object, |to| to.it.update_vector(to.object, to.state, change))
    }

    fn vector(&self, vm: &mut Vm, object: RawValue, axes: &mut Vec4) -> Option<OperandKind> {
        self.take(vm, object, |_, Parts { it, object, state, .. }| {
            let Vector(vector) = it.get_vector(object, state)?;
            *axes = vector.axes;
            Some(vector.kind)
        })
    }

    fn members_imply_presence(&self) -> bool {
        S::MEMBERS_IMPLY_PRESENCE
    }

    fn is_true(&self, vm: &mut Vm, object: RawValue) -> bool {
        self.accepts(vm, object, |of| of.it.is_present(of.object, of.state))
    }

    fn keeps(&self, vm: &mut Vm, object: RawValue, item: RawValue) -> bool {
        // SAFETY: the item is among the loop's, and a shortcut cannot reach the machine.
        let Some(item) = (unsafe { Vm::value_ref(item) }) else { return false };
        self.accepts(vm, object, |of| of.it.keeps(of.object, of.state, item))
    }

    fn equals(&self, vm: &mut Vm, object: RawValue, other: RawValue) -> Option<bool> {
        // SAFETY: the operand is rooted, and a shortcut cannot reach the machine.
        let other = unsafe { Vm::value_ref(other) }?;
        self.take(vm, object, |_, of| of.it.equals(of.object, of.state, other))
    }
}

#[cold]
#[inline(never)]
fn absent<S: Shortcut>(it: &mut S, object: &S::Object, state: &mut S::State) -> Option<RawValue> {
    matches!(it.read(object, state)?, ValueRef::Undefined).then_some(RawValue::UNDEFINED)
}

/// `.x`, `.y`, `.z` or `.w` of a vector.
pub(crate) struct AxisShortcut(pub usize);

impl AxisShortcut {
    #[inline(always)]
    fn update(&self, object: RawValue, change: impl FnOnce(f64) -> Option<f64>) -> Option<()> {
        let vector = object.as_vector()?;
        let new = Operand::from_number(change(vector.axis(self.0)?.into())?)?;
        vector.set_axis(self.0, new.axes.x).then_some(())
    }
}

impl AnyShortcut for AxisShortcut {
    fn get(&self, _: &mut Vm, object: RawValue) -> RawValue {
        let axis = object.as_vector().and_then(|vector| vector.axis(self.0));
        axis.map_or(RawValue::UNSET, |axis| RawValue::number(axis.into()))
    }

    fn set(&self, _: &mut Vm, object: RawValue, value: RawValue) -> bool {
        self.update(object, |_| value.as_number()).is_some()
    }

    fn add(&self, _: &mut Vm, object: RawValue, amount: f64) -> bool {
        self.update(object, |old| Some(old + amount)).is_some()
    }
}

impl Vm {
    /// The shortcut of a host object's own class.
    #[inline(always)]
    pub(in crate::vm) fn class_shortcut<'a>(
        &self,
        object: RawValue,
    ) -> Option<&'a dyn AnyShortcut> {
        let shortcut = self.registry.class_shortcut(self.heap.host(object)?.0)?;
        // SAFETY: the registry keeps every shortcut, and no caller keeps the result.
        Some(unsafe { shortcut.as_ref() })
    }

    #[inline(always)]
    pub(in crate::vm) fn vector_by_shortcut(
        &mut self,
        object: RawValue,
        axes: &mut Vec4,
    ) -> Option<OperandKind> {
        let shortcut = self.registry.vector_shortcut(self.heap.host(object)?.0)?;
        self.may_read_whole(object).then_some(())?;
        // SAFETY: the registry keeps every shortcut.
        unsafe { shortcut.as_ref() }.vector(self, object, axes)
    }

    /// `true` for a host object that is true without a call of its hook. `false` tells nothing.
    #[inline(always)]
    pub(crate) fn is_quickly_true(&mut self, object: RawValue) -> bool {
        match self.heap.class_of(object) {
            Some(class) if !self.has_truth_hook(class) => true,
            _ => self.class_shortcut(object).is_some_and(|it| it.is_true(self, object)),
        }
    }

    /// `left == right`, if a shortcut of `left` tells.
    #[inline]
    pub(crate) fn quickly_equals(&mut self, left: RawValue, right: RawValue) -> Option<bool> {
        self.class_shortcut(left).filter(|_| self.may_read_whole(left))?.equals(self, left, right)
    }

    /// `true` if a shortcut says that a host's collection still has an item.
    #[inline(always)]
    pub(in crate::vm) fn quickly_keeps(&mut self, owner: RawValue, item: RawValue) -> bool {
        self.class_shortcut(owner).is_some_and(|it| it.keeps(self, owner, item))
    }
}
