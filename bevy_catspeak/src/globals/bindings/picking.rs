//! `bevy_picking`. A script observes `Click` where Rust observes `Pointer<Click>`.

use std::fmt::Debug;

use bevy_ecs::prelude::*;
use bevy_picking::Pickable;
use bevy_picking::events::*;
use bevy_picking::hover::Hovered;
use bevy_picking::pointer::{Location, PointerId};
use bevy_reflect::{FromReflect, GetTypeRegistration, Reflect, TypeInfo, TypeRegistry, Typed};

use super::Tables;
use crate::base::{Relay, relay_event};
use crate::bridge::{Flattened, register_if_free};

/// What a script gets. It also has the fields of `event`.
#[derive(Reflect)]
#[reflect(no_auto_register)]
#[type_path = "bevy_catspeak"]
#[type_name = "PointerEvent"]
struct Heard<E: Clone> {
    /// The entity that the event has bubbled up to.
    entity: Entity,
    /// The entity that the pointer is over.
    original_event_target: Entity,
    pointer_id: PointerId,
    pointer_location: Location,
    #[reflect(@Flattened)]
    event: E,
}

trait Kind: FromReflect + Typed + GetTypeRegistration + Clone + Debug {}

impl<E: FromReflect + Typed + GetTypeRegistration + Clone + Debug> Kind for E {}

impl<E: Kind> Relay<Pointer<E>> for Heard<E> {
    type Heard = Self;

    fn heard(pointer: &On<Pointer<E>>) -> Self {
        Self {
            entity: pointer.entity,
            original_event_target: pointer.original_event_target(),
            pointer_id: pointer.pointer_id,
            pointer_location: pointer.pointer_location.clone(),
            event: pointer.event().event.clone(),
        }
    }
}

fn event<E: Kind>(registry: &mut TypeRegistry) -> &'static TypeInfo {
    let info = register_if_free::<E>(registry);
    if let Some(name) = registry.get_mut(info.type_id()) {
        relay_event::<Pointer<E>, Heard<E>>(name, true);
        registry.register::<Heard<E>>();
    }
    info
}

#[rustfmt::skip]
pub(super) fn bind(Tables { bindings, .. }: &mut Tables) {
    let events = [
        event::<Over>, event::<Out>, event::<Enter>, event::<Leave>, event::<Move>, event::<Scroll>,
        event::<Press>, event::<Release>, event::<Click>, event::<Cancel>,
        event::<DragStart>, event::<Drag>, event::<DragEnd>,
        event::<DragEnter>, event::<DragOver>, event::<DragLeave>, event::<DragDrop>,
    ];
    events.into_iter().for_each(|register| bindings.register_later(register));
    bindings.add::<Pickable>(|ty| ty.constant("IGNORE", Pickable::IGNORE, "The pointer passes through the entity."));
    bindings.add::<Hovered>(|ty| ty.method("get()", Hovered::get, "Whether the pointer is over it, or over a descendant."));
}
