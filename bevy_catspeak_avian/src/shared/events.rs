//! Collisions, which Avian does not reflect.

use bevy::ecs::observer::ObservedBy;
use bevy::prelude::*;
use bevy_catspeak::ScriptAppExt;

use super::super as dimension;
use super::avian::prelude::{Collider, CollisionEnd, CollisionEventsEnabled, CollisionStart};

macro_rules! define_events {
    ($path:literal) => {
        shared::events::define_events!($path, CollisionStart CollisionEnd);
    };
    ($path:literal, $($event:ident)*) => {$(
        /// `collider1` is the one that it is aimed at.
        #[derive(Reflect)]
        #[reflect(no_auto_register)]
        #[type_path = $path]
        struct $event {
            collider1: Entity,
            collider2: Entity,
            body1: Option<Entity>,
            body2: Option<Entity>,
        }

        impl From<&avian::prelude::$event> for $event {
            fn from(event: &avian::prelude::$event) -> Self {
                let avian::prelude::$event { collider1, collider2, body1, body2 } = *event;
                Self { collider1, collider2, body1, body2 }
            }
        }
    )*};
}
pub(crate) use define_events;

pub(super) fn build(app: &mut App) {
    app.add_script_event::<CollisionStart, dimension::CollisionStart>()
        .add_script_event::<CollisionEnd, dimension::CollisionEnd>()
        .add_observer(refresh_collider)
        .add_systems(FixedPreUpdate, enable_for_observed)
        .add_systems(
            FixedUpdate,
            enable_for_observed.after(bevy_catspeak::ScriptSystems::FixedUpdate),
        );
}

/// Avian looks for the marker only when a collider is inserted.
fn refresh_collider(new: On<Add, CollisionEventsEnabled>, mut commands: Commands) {
    commands.entity(new.entity).queue_silenced(|mut entity: EntityWorldMut| {
        if let Some(collider) = entity.get::<Collider>().cloned() {
            entity.insert(collider);
        }
    });
}

type NewlyObserved = (Changed<ObservedBy>, Without<CollisionEventsEnabled>);

/// Avian tells only of colliders that ask. One that is observed surely wants to be told.
fn enable_for_observed(
    world: &World,
    observed: Query<(Entity, &ObservedBy), NewlyObserved>,
    mut commands: Commands,
) {
    let keys = [world.event_key::<CollisionStart>(), world.event_key::<CollisionEnd>()];
    for (entity, observers) in &observed {
        let observers = observers.get().iter().filter_map(|&it| world.get::<Observer>(it));
        let mut events = observers.flat_map(|it| it.descriptor().event_keys());
        if events.any(|&key| keys.contains(&Some(key))) {
            commands.entity(entity).try_insert(CollisionEventsEnabled);
        }
    }
}
