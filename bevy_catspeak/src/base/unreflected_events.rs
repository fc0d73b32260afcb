//! Events that scripts hear as a value of another type, because reflection cannot carry them.

use std::any::TypeId;

use bevy_ecs::prelude::*;
use bevy_ecs::reflect::{ReflectEvent, ReflectEventFns};
use bevy_ecs::world::DeferredWorld;
use bevy_reflect::{Reflect, TypeRegistration};

/// On the type that stands for such an event. Scripts cannot trigger it.
#[derive(Clone, Copy)]
pub(crate) struct ObserveOnly {
    /// Whether it can be aimed at an entity.
    pub is_aimed: bool,
    /// The type of what an observer gets.
    #[cfg_attr(not(feature = "api"), expect(dead_code, reason = "only the API file shows it"))]
    pub heard: TypeId,
}

/// How an event of type `E` becomes what a script gets.
pub(crate) trait Relay<E: Event> {
    type Heard: Reflect;

    fn heard(event: &On<E>) -> Self::Heard;
}

/// By the target's own `From`.
pub(crate) struct ByFrom<R>(std::marker::PhantomData<R>);

impl<E: Event, R: Reflect + for<'a> From<&'a E>> Relay<E> for ByFrom<R> {
    type Heard = R;

    fn heard(event: &On<E>) -> R {
        R::from(event.event())
    }
}

/// Makes `observe` of the registered type hear each `E`.
pub(crate) fn relay_event<E: Event, R: Relay<E>>(name: &mut TypeRegistration, is_aimed: bool) {
    name.insert(ObserveOnly { is_aimed, heard: TypeId::of::<R::Heard>() });
    name.insert(ReflectEvent::new(ReflectEventFns {
        trigger: |_, _, _| {},
        create_observer: |tell| {
            Observer::new(move |event: On<E>, world: DeferredWorld| tell(&R::heard(&event), world))
        },
        register_event_key: World::register_event_key::<E>,
    }));
}
