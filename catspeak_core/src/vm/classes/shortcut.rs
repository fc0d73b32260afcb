//! Members of host objects that the loop reaches with none of a host call's bookkeeping.
//!
//! A shortcut gets no context, so it cannot allocate, collect, fail or call back. The loop
//! therefore calls it without saving its position, and takes the usual way if it declines.

use super::host_type::HostType;
use super::value_ref::ValueRef;
use crate::heap::Vector;

/// A fast path to one member of a host type whose data is in [lent](crate::Context::lend)
/// state, as an entity's components are in a world. Add it with
/// [`Registration::shortcut`](crate::Registration::shortcut), or for the object as a whole with
/// [`TypeBuilder::shortcut`](crate::TypeBuilder::shortcut).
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
#[doc(alias = "FastPath")]
#[expect(unused_variables, reason = "the names document the methods")]
pub trait Shortcut: Send + 'static {
    /// The host type that has the member, or that has the view which has it.
    type Object: HostType;
    /// The type of the lent state.
    type State: Send + 'static;

    /// For a view: `true` promises that the shortcuts of the members inside it accept only while it
    /// is present. A path through the view is then read in one step.
    const MEMBERS_IMPLY_PRESENCE: bool = false;

    /// For a view: `true` if its [condition](crate::Registration::when) holds. For a whole
    /// object: `true` if it is [true](crate::TypeBuilder::truth).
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

    /// As [`Shortcut::get`], for any simple value. For a view, only `undefined` counts, and says
    /// that it is absent.
    #[inline]
    fn read<'a>(
        &'a mut self,
        object: &Self::Object,
        state: &'a mut Self::State,
    ) -> Option<ValueRef<'a>> {
        self.get(object, state).map(ValueRef::Number)
    }

    /// Assigns a simple value that no `update` has taken, and tells whether it has.
    fn write(&mut self, object: &Self::Object, state: &mut Self::State, value: ValueRef) -> bool {
        false
    }

    /// For a whole object: the [vector](crate::TypeBuilder::vector) that it stands for.
    fn get_vector(&mut self, object: &Self::Object, state: &mut Self::State) -> Option<Vector> {
        None
    }

    /// As [`Shortcut::update`], for a member that is a vector. `change` may decline too.
    fn update_vector(
        &mut self,
        object: &Self::Object,
        state: &mut Self::State,
        change: impl FnOnce(Vector) -> Option<Vector>,
    ) -> bool {
        false
    }

    /// For a whole object: `true` if it still [keeps](crate::TypeBuilder::keeps_item) an item, and
    /// the item is true.
    fn keeps(&mut self, object: &Self::Object, state: &mut Self::State, item: ValueRef) -> bool {
        false
    }

    /// For a whole object: what its own [`Operator::Equal`](crate::Operator::Equal) gives, with
    /// `other` on the right.
    fn equals(
        &mut self,
        object: &Self::Object,
        state: &mut Self::State,
        other: ValueRef,
    ) -> Option<bool> {
        None
    }
}
