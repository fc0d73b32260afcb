//! Members of host objects that the loop reaches with none of a host call's bookkeeping.
//!
//! A shortcut gets no context, so it cannot allocate, collect, fail or call back. The loop
//! therefore calls it without saving its position, and takes the usual way if it declines.

use std::cell::UnsafeCell;
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::Vm;
use crate::heap::{ClassId, Gc, HostObject, Raw};
use crate::host::HostType;

/// A quicker way to one member of a host type whose data is in [lent](crate::Context::lend)
/// state, as an entity's components are in a world. Add it with
/// [`Registration::shortcut`](crate::Registration::shortcut).
///
/// It is only an optimisation. Each method may decline, as they do by default, and the member's
/// own getter, setter or condition then runs. One that accepts must do just what those would.
///
/// ```
/// use catspeak_core::{Context, Engine, HostType, Shortcut, TypeBuilder};
///
/// struct Army { health: Vec<f64> }
///
/// #[derive(Clone)]
/// struct Unit(usize);
///
/// struct Health;
///
/// impl Shortcut for Health {
///     type Object = Unit;
///     type State = Army;
///
///     fn get(&mut self, unit: &Unit, army: &mut Army) -> Option<f64> {
///         army.health.get(unit.0).copied()
///     }
/// }
///
/// impl HostType for Unit {
///     const NAME: &str = "Unit";
///
///     fn describe(ty: &mut TypeBuilder<Self>) {
///         ty.getter("health", |cx: &mut Context, unit: Unit| {
///             cx.lent::<Army>().map(|army| army.health.get(unit.0).copied())
///         })
///         .shortcut(Health);
///     }
/// }
///
/// let mut engine = Engine::new();
/// engine.register_constant("hero", Unit(0));
/// let source = "let sum = 0; for i in 0..3 { sum += hero.health }; sum";
/// assert_eq!(engine.lend(&mut Army { health: vec![5.0] }, |cx| cx.eval::<f64>(source))?, 15.0);
/// # Ok::<(), catspeak_core::Error>(())
/// ```
#[expect(unused_variables, reason = "the names document the methods")]
pub trait Shortcut: Send + 'static {
    /// The host type that has the member, or that has the view which has it.
    type Object: HostType;
    /// The type of the lent state.
    type State: Send + 'static;

    /// For a view: `true` if its [condition](crate::Registration::when) holds.
    fn is_present(&mut self, object: &Self::Object, state: &mut Self::State) -> bool {
        false
    }

    /// The member's value, if it is a number.
    fn get(&mut self, object: &Self::Object, state: &mut Self::State) -> Option<f64> {
        None
    }

    /// Replaces the member's number with what `change` makes of it, and tells whether it has.
    fn update(
        &mut self,
        object: &Self::Object,
        state: &mut Self::State,
        change: impl FnOnce(f64) -> f64,
    ) -> bool {
        false
    }
}

/// A shortcut of any type. Each method takes any value, and declines one of another class.
pub(crate) trait AnyShortcut {
    /// Gives [`Raw::UNSET`] to decline.
    fn get(&self, vm: &mut Vm, object: Raw) -> Raw;
    fn view(&self, vm: &mut Vm, object: Raw, view: ClassId) -> Raw;
    fn set(&self, vm: &mut Vm, object: Raw, number: f64) -> bool;
    fn add(&self, vm: &mut Vm, object: Raw, amount: f64) -> bool;
}

/// A shortcut with the class that has its member.
pub(crate) struct ClassShortcut<S> {
    class: ClassId,
    shortcut: UnsafeCell<S>,
}

impl<S: Shortcut> ClassShortcut<S> {
    pub fn new(class: ClassId, shortcut: S) -> Self {
        Self { class, shortcut: UnsafeCell::new(shortcut) }
    }

    /// Gives the object's owner too.
    #[inline(always)]
    fn take<R>(
        &self,
        vm: &mut Vm,
        object: Raw,
        run: impl FnOnce(&mut S, &S::Object, &mut S::State) -> Option<R>,
    ) -> Option<(R, Gc<HostObject>)> {
        let (_, owner) = vm.heap.host(object).filter(|&(class, _)| class == self.class)?;
        let state = vm.find_loan::<S::State>()?;
        // SAFETY: `run` cannot reach the machine, so it can neither borrow the object nor come
        // here again.
        let (shortcut, object) = unsafe { (&mut *self.shortcut.get(), owner.peek::<S::Object>()?) };
        let result = catch_unwind(AssertUnwindSafe(|| run(shortcut, object, state)));
        Some((result.ok()??, owner))
    }

    #[inline(always)]
    fn update(&self, vm: &mut Vm, object: Raw, change: impl FnOnce(f64) -> f64) -> bool {
        self.take(vm, object, |it, object, state| it.update(object, state, change).then_some(()))
            .is_some()
    }
}

impl<S: Shortcut> AnyShortcut for ClassShortcut<S> {
    fn get(&self, vm: &mut Vm, object: Raw) -> Raw {
        self.take(vm, object, S::get).map_or(Raw::UNSET, |(number, _)| Raw::number(number))
    }

    fn view(&self, vm: &mut Vm, object: Raw, view: ClassId) -> Raw {
        self.take(vm, object, |it, object, state| it.is_present(object, state).then_some(()))
            .and_then(|((), owner)| owner.view_if_it_has_had_one(view))
            .unwrap_or(Raw::UNSET)
    }

    fn set(&self, vm: &mut Vm, object: Raw, number: f64) -> bool {
        self.update(vm, object, |_| number)
    }

    fn add(&self, vm: &mut Vm, object: Raw, amount: f64) -> bool {
        self.update(vm, object, |old| old + amount)
    }
}
