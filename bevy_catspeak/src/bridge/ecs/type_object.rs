//! What scripts can do with a type: the `Enemy` of `new Enemy()` and `with Enemy { … }`.

use std::marker::PhantomData;

use bevy_ecs::archetype::ArchetypeId;
use bevy_ecs::prelude::*;
use catspeak_core::{Context, HostType, Operator, Shortcut, TypeBuilder, ValueRef};

use super::methods::{add_shared_methods, call_on_type, read_from_type};
use super::query::ScriptQuery;
use crate::accounting::WorldAccess;
use crate::bridge::convert::construct_plan::new_value;
use crate::bridge::types::any_component::{AnyComponent, ComponentKey};
use crate::bridge::types::entity::{EntityId, ScriptEntity, is_disabled};
use crate::bridge::types::script_type::ScriptType;

impl HostType for ScriptType {
    const NAME: &'static str = "Type";

    fn describe(ty: &mut TypeBuilder<Self>) {
        ty.display(|this: Self| this.name());
        ty.operator(Operator::Equal, |one: Self, other: Self| one.0.ty() == other.0.ty());
        ty.factory(new_value);
        ty.missing_field(read_from_type);
        add_shared_methods(ty, call_on_type);
        describe_as_query(ty);
    }
}

/// Lets `for` and `with` take a component's type for the query of it.
pub(super) fn describe_as_query<T: HostType + Copy + Into<AnyComponent>>(ty: &mut TypeBuilder<T>) {
    ty.items(|cx: &mut Context, this: T| ScriptQuery::of(cx, &[this.into()])?.0.items(cx));
    ty.keeps_item(|cx: &mut Context, this: T, ScriptEntity(entity): ScriptEntity| {
        cx.world().map(|world| matches(world, entity, this.into().key()))
    });
    ty.shortcut(StillMatches::<T>(None, PhantomData));
}

fn matches(world: &World, entity: Entity, component: ComponentKey) -> bool {
    let id = match component {
        ComponentKey::Reflected(type_id) => world.components().get_id(type_id),
        ComponentKey::Defined(id) => Some(id),
    };
    id.zip(world.get_entity(entity).ok()).is_some_and(|(id, entity)| entity.contains_id(id))
        && !is_disabled(world, entity, id)
}

/// It has the last type and archetype that matched.
struct StillMatches<T>(Option<(ComponentKey, ArchetypeId)>, PhantomData<T>);

impl<T: HostType + Copy + Into<AnyComponent>> Shortcut for StillMatches<T> {
    type Object = T;
    type State = World;

    #[inline]
    fn keeps(&mut self, &ty: &T, world: &mut World, item: ValueRef) -> bool {
        let Some(entity) = EntityId::of(item) else { return false };
        let key = ty.into().key();
        let asked = entity.archetype(world).map(|archetype| (key, archetype));
        if asked != self.0 {
            self.0 = asked.filter(|_| matches(world, entity.0, key));
        }
        self.0.is_some()
    }
}
