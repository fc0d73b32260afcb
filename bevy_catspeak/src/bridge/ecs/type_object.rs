//! What scripts can do with a type: the `Enemy` of `new Enemy()` and `with Enemy { … }`.

use std::any::TypeId;

use bevy_ecs::archetype::ArchetypeId;
use bevy_ecs::prelude::*;
use catspeak_core::{Context, HostType, Operator, Shortcut, TypeBuilder, ValueRef};

use super::query::ScriptQuery;
use crate::accounting::WorldAccess;
use crate::bridge::convert::construct_plan::new_value;
use crate::bridge::types::entity::{EntityId, ScriptEntity};
use crate::bridge::types::script_type::ScriptType;

impl HostType for ScriptType {
    const NAME: &'static str = "Type";

    fn describe(ty: &mut TypeBuilder<Self>) {
        ty.display(|this: Self| this.name());
        ty.operator(Operator::Equal, |one: Self, other: Self| one.0.ty() == other.0.ty());
        ty.factory(new_value);
        ty.items(|cx: &mut Context, this: Self| ScriptQuery::of(cx, &[this])?.0.items(cx));
        ty.keeps_item(|cx: &mut Context, this: Self, ScriptEntity(entity): ScriptEntity| {
            cx.world().map(|world| has(world, entity, this))
        });
        ty.shortcut(StillHas(None));
    }
}

fn has(world: &World, entity: Entity, ty: ScriptType) -> bool {
    world.get_entity(entity).is_ok_and(|entity| entity.contains_type_id(ty.0.type_id()))
}

/// It has the last type and archetype that matched.
struct StillHas(Option<(TypeId, ArchetypeId)>);

impl Shortcut for StillHas {
    type Object = ScriptType;
    type State = World;

    #[inline]
    fn keeps(&mut self, &ty: &ScriptType, world: &mut World, item: ValueRef) -> bool {
        let Some(entity) = EntityId::of(item) else { return false };
        let asked = entity.archetype(world).map(|archetype| (ty.0.type_id(), archetype));
        if asked != self.0 {
            self.0 = asked.filter(|_| has(world, entity.0, ty));
        }
        self.0.is_some()
    }
}
