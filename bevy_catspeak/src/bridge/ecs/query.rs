//! A query as a script's object.

use std::sync::Arc;

use bevy_ecs::archetype::{Archetype, ArchetypeId};
use bevy_ecs::prelude::*;
use catspeak_core::{
    Arguments, Context, Error, HostType, Operator, Payer, Result, Shortcut, TypeBuilder, Value,
    ValueRef,
};

use super::query_cache::{ComponentFilter, Key, QueryCache};
use crate::accounting::WorldAccess;
use crate::base::EntityObject;
use crate::bridge::types::entity::{EntityId, ScriptEntity};
use crate::bridge::types::script_type::ScriptType;

/// What `query` gives. It is a question, which is asked anew at each use.
#[derive(Clone)]
pub(crate) struct ScriptQuery(Arc<ComponentFilter>);

fn list(types: &[ScriptType]) -> String {
    types.iter().map(|ty| ty.name()).collect::<Vec<_>>().join(", ")
}

fn key_of(types: &[ScriptType]) -> impl Iterator<Item = Option<std::any::TypeId>> {
    types.iter().map(|ty| Some(ty.0.type_id()))
}

impl ScriptQuery {
    /// The query for these components, and its object.
    pub fn of(cx: &mut Context, types: &[ScriptType]) -> Result<(Self, Value)> {
        if types.is_empty() {
            return Err(Error::new("a query needs at least one component"));
        }
        Self::find_or_make(cx, key_of(types).collect(), types, |world, key, with| {
            ComponentFilter::new(world, key, with, format!("query({})", list(types)))
        })
    }

    /// One that no script can read, and that needs no rights.
    pub fn of_component<C: Component>(world: &mut World) -> Self {
        let key = Key::from_slice(&[None, Some(std::any::TypeId::of::<C>())]);
        let known = QueryCache::find(world, &key).map(|(filter, _)| Arc::clone(filter));
        Self(known.unwrap_or_else(|| {
            let with = vec![world.register_component::<C>()];
            let filter = Arc::new(ComponentFilter::new(world, key, with, String::new()));
            QueryCache::remember(world, &filter, &Value::UNDEFINED);
            filter
        }))
    }

    fn without(&self, cx: &mut Context, types: &[ScriptType]) -> Result<Value> {
        let ComponentFilter { key, with, without, text } = &*self.0;
        cx.spend_fuel(text.len() as u64)?;
        let key = key.iter().copied().chain([None]).chain(key_of(types)).collect();
        let narrower = Self::find_or_make(cx, key, types, |_, key, more| ComponentFilter {
            key,
            with: with.clone(),
            without: without.iter().copied().chain(more).collect(),
            text: format!("{text}.without({})", list(types)),
        });
        narrower.map(|(_, object)| object)
    }

    #[inline]
    fn find_or_make(
        cx: &mut Context,
        key: Key,
        types: &[ScriptType],
        make: impl FnOnce(&mut World, Key, Vec<bevy_ecs::component::ComponentId>) -> ComponentFilter,
    ) -> Result<(Self, Value)> {
        ScriptType::check_reading(cx, types)?;
        if let Some((filter, object)) = QueryCache::find(cx.world()?, &key) {
            return Ok((Self(Arc::clone(filter)), object.clone()));
        }
        let ids = types.iter().map(|ty| Ok(ty.component(cx)?.id)).collect::<Result<_>>()?;
        let filter = Arc::new(make(cx.world()?, key, ids));
        let object = cx.value(Self(Arc::clone(&filter)))?;
        QueryCache::remember(cx.world()?, &filter, &object);
        Ok((Self(filter), object))
    }

    /// Looks at the matching archetypes, in order. `look` also gives the fuel for its work.
    #[inline]
    pub fn with_archetypes<T>(
        &self,
        cx: &mut Context,
        look: impl for<'w> Fn(&'w World, &mut dyn Iterator<Item = &'w Archetype>) -> (T, u64),
    ) -> Result<T> {
        loop {
            let world = cx.world()?;
            let found = QueryCache::archetypes(world, &self.0)
                .map(|mut found| (found.len() as u64, look(world, &mut found)));
            if let Some((archetypes, (result, fuel))) = found {
                return cx.spend_fuel(archetypes + fuel).map(|()| result);
            }
            let work = world.archetypes().len() * self.0.with.len();
            cx.spend_fuel(work as u64)?;
            QueryCache::update(cx.world()?, &self.0);
        }
    }

    fn count(&self, cx: &mut Context) -> Result<u64> {
        self.with_archetypes(cx, |_, found| (found.map(|it| u64::from(it.len())).sum(), 0))
    }

    fn first(&self, cx: &mut Context) -> Result<Option<ScriptEntity>> {
        self.with_archetypes(cx, |_, found| {
            (found.flat_map(Archetype::entities).next().map(|row| ScriptEntity(row.id())), 0)
        })
    }

    /// An array of the entities that match now.
    pub(super) fn items(&self, cx: &mut Context) -> Result<Value> {
        let known = self.with_archetypes(cx, |world, found| {
            let mut count = 0;
            let found = found.inspect(|archetype| count += u64::from(archetype.len()));
            (QueryCache::snapshot(world, &self.0, found).cloned(), count)
        })?;
        known.map_or_else(|| self.take_snapshot(cx), Ok)
    }

    fn take_snapshot(&self, cx: &mut Context) -> Result<Value> {
        let entities = self.with_archetypes(cx, |_, found| {
            let entities: Vec<_> = found.flat_map(Archetype::entities).map(|it| it.id()).collect();
            let count = entities.len() as u64;
            (entities, count)
        })?;
        let world = &*cx.world()?;
        let seen = entities.iter().map(|&entity| EntityObject::of(world, entity).cloned());
        let objects = match seen.collect::<Option<Vec<_>>>() {
            Some(objects) => cx.value(objects)?,
            None => cx.value(Vec::from_iter(entities.iter().copied().map(ScriptEntity)))?,
        };
        // A mod would pay for the array for as long as it was kept.
        if cx.payer() == Payer::Host {
            QueryCache::keep_snapshot(cx.world()?, &self.0, entities, &objects);
        }
        Ok(objects)
    }
}

impl HostType for ScriptQuery {
    const NAME: &'static str = "Query";

    fn describe(ty: &mut TypeBuilder<Self>) {
        ty.display(|this: &Self| this.0.text.clone());
        // Otherwise the answer would depend on what the cache still has.
        ty.operator(Operator::Equal, |one: &Self, other: &Self| one.0.key == other.0.key);
        ty.items(|cx: &mut Context, this: &Self| this.items(cx));
        ty.keeps_item(|cx: &mut Context, this: &Self, ScriptEntity(entity): ScriptEntity| {
            let matches = |entity: EntityRef| this.0.matches(entity.archetype());
            cx.world().map(|world| world.get_entity(entity).is_ok_and(matches))
        });
        ty.shortcut(StillMatches(None));
        ty.method("without", |cx: &mut Context, this: &Self, types: Arguments| {
            ScriptType::all(cx, types).and_then(|types| this.without(cx, &types))
        })
        .params(["types..."])
        .doc("The same query, less the entities that have any of these components.");
        ty.method("count", |cx: &mut Context, this: &Self| this.count(cx))
            .doc("How many entities match now.");
        ty.method("first", |cx: &mut Context, this: &Self| this.first(cx))
            .doc("An entity that matches, or `undefined`.");
    }
}

/// It has the last filter and archetype that matched.
struct StillMatches(Option<(Arc<ComponentFilter>, ArchetypeId)>);

impl Shortcut for StillMatches {
    type Object = ScriptQuery;
    type State = World;

    #[inline]
    fn keeps(
        &mut self,
        ScriptQuery(filter): &ScriptQuery,
        world: &mut World,
        item: ValueRef,
    ) -> bool {
        let Some(archetype) = EntityId::of(item).and_then(|it| it.archetype(world)) else {
            return false;
        };
        if self.0.as_ref().is_some_and(|last| Arc::ptr_eq(&last.0, filter) && last.1 == archetype) {
            return true;
        }
        let matches = filter.matches(&world.archetypes()[archetype]);
        self.0 = matches.then(|| (Arc::clone(filter), archetype));
        matches
    }
}
