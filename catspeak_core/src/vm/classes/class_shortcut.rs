//! Shortcuts as the loop calls them: with their types erased, on raw values.

use std::cell::UnsafeCell;
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::{Shortcut, ValueRef};
use crate::heap::{ClassId, Gc, HostObject, Operand, Raw, Vector};
use crate::vm::operations::combine;
use crate::vm::{Arithmetic, Vm};

/// A shortcut of any type. Each method takes any value, and declines one of another class by
/// giving `false`, `None` or [`Raw::UNSET`].
#[expect(unused_variables, reason = "the names document the methods")]
pub(crate) trait AnyShortcut {
    fn get(&self, vm: &mut Vm, object: Raw) -> Raw;
    fn set(&self, vm: &mut Vm, object: Raw, value: Raw) -> bool;
    fn add(&self, vm: &mut Vm, object: Raw, amount: f64) -> bool;

    fn view(&self, vm: &mut Vm, object: Raw, view: ClassId) -> Raw {
        Raw::UNSET
    }

    /// `member += change`, or `-=`, for a member that is a vector.
    fn update_vector(&self, vm: &mut Vm, object: Raw, op: Arithmetic, change: &Vector) -> bool {
        false
    }

    fn vector(&self, vm: &mut Vm, object: Raw) -> Option<Vector> {
        None
    }

    fn is_true(&self, vm: &mut Vm, object: Raw) -> bool {
        false
    }

    fn keeps(&self, vm: &mut Vm, object: Raw, item: Raw) -> bool {
        false
    }

    fn equals(&self, vm: &mut Vm, object: Raw, other: Raw) -> Option<bool> {
        None
    }
}

/// A host's shortcut, with the class that it is for.
pub(crate) struct ClassShortcut<S> {
    class: ClassId,
    shortcut: UnsafeCell<S>,
}

impl<S: Shortcut> ClassShortcut<S> {
    pub fn new(class: ClassId, shortcut: S) -> Self {
        Self { class, shortcut: UnsafeCell::new(shortcut) }
    }

    /// Gives the object's owner too. The result must be dropped before any host code runs again.
    #[inline(always)]
    fn take<'a, R>(
        &'a self,
        vm: &mut Vm,
        object: Raw,
        run: impl FnOnce(&'a mut S, &S::Object, &'a mut S::State) -> Option<R>,
    ) -> Option<(R, Gc<HostObject>)> {
        let (_, owner) = vm.heap.host(object).filter(|&(class, _)| class == self.class)?;
        let state = std::ptr::from_mut(vm.find_loan::<S::State>()?);
        // SAFETY: `run` cannot reach the machine, so it can neither borrow the object, take the
        // loan, nor come here again. Each caller is done with the result before it returns.
        let (shortcut, object, state) =
            unsafe { (&mut *self.shortcut.get(), owner.peek::<S::Object>()?, &mut *state) };
        let result = catch_unwind(AssertUnwindSafe(|| run(shortcut, object, state)));
        Some((result.ok()??, owner))
    }

    #[inline(always)]
    fn accepts(
        &self,
        vm: &mut Vm,
        object: Raw,
        run: impl FnOnce(&mut S, &S::Object, &mut S::State) -> bool,
    ) -> bool {
        self.take(vm, object, |it, object, state| run(it, object, state).then_some(())).is_some()
    }
}

impl<S: Shortcut> AnyShortcut for ClassShortcut<S> {
    fn get(&self, vm: &mut Vm, object: Raw) -> Raw {
        self.take(vm, object, S::read).map_or(Raw::UNSET, |(value, _)| vm.quick_value(value))
    }

    fn set(&self, vm: &mut Vm, object: Raw, value: Raw) -> bool {
        let vector = vm.quick_vector(value).map(ValueRef::Vector);
        // SAFETY: the value is in a register, and a shortcut cannot reach the machine.
        let Some(value) = vector.or_else(|| unsafe { Vm::value_ref(value) }) else { return false };
        self.accepts(vm, object, |it, object, state| it.write(object, state, value))
    }

    fn add(&self, vm: &mut Vm, object: Raw, amount: f64) -> bool {
        self.accepts(vm, object, |it, object, state| it.update(object, state, |old| old + amount))
    }

    fn view(&self, vm: &mut Vm, object: Raw, view: ClassId) -> Raw {
        let is_present = self.take(vm, object, |it, object, state| {
            let is_present = it.is_present(object, state);
            (is_present || matches!(it.read(object, state)?, ValueRef::Undefined))
                .then_some(is_present)
        });
        match is_present {
            Some((true, owner)) => owner.view_if_it_has_had_one(view).unwrap_or(Raw::UNSET),
            Some((false, _)) => Raw::UNDEFINED,
            None => Raw::UNSET,
        }
    }

    fn update_vector(&self, vm: &mut Vm, object: Raw, op: Arithmetic, change: &Vector) -> bool {
        let change = |old: Vector| match op {
            Arithmetic::Add => combine(Arithmetic::Add, old.0, change.0),
            _ => combine(Arithmetic::Subtract, old.0, change.0),
        };
        self.accepts(vm, object, |it, object, state| it.update_vector(object, state, change))
    }

    fn vector(&self, vm: &mut Vm, object: Raw) -> Option<Vector> {
        match self.take(vm, object, S::read)? {
            (ValueRef::Vector(vector), _) if vm.stands_for_vector(self.class) => Some(vector),
            _ => None,
        }
    }

    fn is_true(&self, vm: &mut Vm, object: Raw) -> bool {
        self.accepts(vm, object, S::is_present)
    }

    fn keeps(&self, vm: &mut Vm, object: Raw, item: Raw) -> bool {
        // SAFETY: the item is among the loop's, and a shortcut cannot reach the machine.
        let Some(item) = (unsafe { Vm::value_ref(item) }) else { return false };
        self.accepts(vm, object, |it, object, state| it.keeps(object, state, item))
    }

    fn equals(&self, vm: &mut Vm, object: Raw, other: Raw) -> Option<bool> {
        // SAFETY: the operand is rooted, and a shortcut cannot reach the machine.
        let other = unsafe { Vm::value_ref(other) }?;
        Some(self.take(vm, object, |it, object, state| it.equals(object, state, other))?.0)
    }
}

/// `.x`, `.y`, `.z` or `.w` of a vector.
pub(crate) struct AxisShortcut(pub usize);

impl AxisShortcut {
    #[inline(always)]
    fn update(&self, object: Raw, change: impl FnOnce(f64) -> Option<f64>) -> Option<()> {
        let vector = object.as_vector()?;
        let new = Operand::from_number(change(vector.axis(self.0)?.into())?)?;
        vector.set_axis(self.0, new.axes.x).then_some(())
    }
}

impl AnyShortcut for AxisShortcut {
    fn get(&self, _: &mut Vm, object: Raw) -> Raw {
        let axis = object.as_vector().and_then(|vector| vector.axis(self.0));
        axis.map_or(Raw::UNSET, |axis| Raw::number(axis.into()))
    }

    fn set(&self, _: &mut Vm, object: Raw, value: Raw) -> bool {
        self.update(object, |_| value.as_number()).is_some()
    }

    fn add(&self, _: &mut Vm, object: Raw, amount: f64) -> bool {
        self.update(object, |old| Some(old + amount)).is_some()
    }
}

impl Vm {
    /// The shortcut of a host object's own class.
    #[inline(always)]
    pub(in crate::vm) fn class_shortcut<'a>(&self, object: Raw) -> Option<&'a dyn AnyShortcut> {
        let shortcut = self.registry.class_shortcut(self.heap.host(object)?.0)?;
        // SAFETY: the registry keeps every shortcut, and no caller keeps the result.
        Some(unsafe { shortcut.as_ref() })
    }

    /// `true` for a host object that is true without a call of its hook. `false` tells nothing.
    #[inline(always)]
    pub(crate) fn is_quickly_true(&mut self, object: Raw) -> bool {
        match self.heap.class_of(object) {
            Some(class) if !self.has_truth_hook(class) => true,
            _ => self.class_shortcut(object).is_some_and(|it| it.is_true(self, object)),
        }
    }

    /// `left == right`, if a shortcut of `left` tells.
    #[inline]
    pub(crate) fn quickly_equals(&mut self, left: Raw, right: Raw) -> Option<bool> {
        self.class_shortcut(left)?.equals(self, left, right)
    }

    /// `true` if a shortcut says that a host's collection still has an item.
    #[inline(always)]
    pub(in crate::vm) fn quickly_keeps(&mut self, owner: Raw, item: Raw) -> bool {
        self.host_rechecks_items(owner)
            && self.class_shortcut(owner).is_some_and(|it| it.keeps(self, owner, item))
    }
}
