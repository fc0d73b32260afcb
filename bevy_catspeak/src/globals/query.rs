//! Finding entities by their components or their name.

use bevy_ecs::archetype::Archetype;
use bevy_ecs::prelude::*;
use catspeak_core::{Arguments, Context, Engine, Result, Value};

use crate::accounting::WorldAccess;
use crate::bridge::{AnyComponent, ScriptEntity, ScriptQuery};
use crate::permissions::UNRESTRICTED;

pub(super) fn register(engine: &mut Engine) {
    engine
        .register_fn("query", query)
        .tag(UNRESTRICTED).params(["types..."])
        .doc("The entities that have all of these components, for `with` and `for`. It has `without(types...)`, `changed(types...)`, `added(types...)`, `count()` and `first()`.");
    engine
        .register_fn("find", find)
        .params(["name"])
        .doc("An entity with this `Name`, or `undefined`.");
}

fn query(cx: &mut Context, types: Arguments) -> Result<Value> {
    cx.spend_fuel(crate::base::fuel::LOOKUP)?;
    let types = AnyComponent::all(cx, types)?;
    ScriptQuery::of(cx, &types).map(|(_, object)| object)
}

fn find(cx: &mut Context, name: &str) -> Result<Option<ScriptEntity>> {
    cx.spend_fuel(crate::base::fuel::LOOKUP * 2)?;
    let named = ScriptQuery::of_component::<Name>(cx.world()?);
    named.with_archetypes(cx, |world, archetypes| {
        let mut entities = archetypes.flat_map(Archetype::entities).map(|row| row.id()).zip(1..);
        let mut tried = 0;
        let found = entities.find(|&(entity, count)| {
            tried = count;
            world.get::<Name>(entity).is_some_and(|found| found.as_str() == name)
        });
        (found.map(|(entity, _)| ScriptEntity(entity)), tried)
    })
}
