//! A query as a script's object.

use std::sync::Arc;

use bevy_ecs::archetype::{Archetype, ArchetypeId};
use bevy_ecs::prelude::*;
use catspeak_core::{
    Arguments, Context, Error, HostType, Operator, Payer, Result, Shortcut, TypeBuilder, Value,
    ValueRef,
};

use super::change_filter::LastRuns;
use super::query_cache::{ComponentFilter, Key, QueryCache, Term};
use crate::accounting::WorldAccess;
use crate::base::EntityObject;
use crate::bridge::types::any_component::{AnyComponent, ComponentKey};
use crate::bridge::types::entity::{EntityId, ScriptEntity};

/// What `query` gives. It is a question, which is asked anew at each use.
#[derive(Clone)]
pub(crate) struct ScriptQuery(pub(super) Arc<ComponentFilter>);

fn list(types: &[AnyComponent]) -> String {
    types.iter().map(|ty| ty.name()).collect::<Vec<_>>().join(", ")
}

/// A method that makes a narrower query.
#[derive(Clone, Copy)]
pub(super) struct Narrowing {
    pub name: &'static str,
    doc: &'static str,
    term: fn(ComponentKey) -> Term,
}

pub(super) const NARROWINGS: [Narrowing; 3] = [
    Narrowing {
        name: "without",
        doc: "The same query, less the entities that have any of these components.",
        term: Term::Without,
    },
    Narrowing {
        name: "changed",
        doc: "Only the entities whose components of these types have all changed, or been added, \
              since this script last ran this query.",
        term: Term::Changed,
    },
    Narrowing {
        name: "added",
        doc: "Only the entities that have gained all of these components since this script last \
              ran this query.",
        term: Term::Added,
    },
];

impl ScriptQuery {
    /// The query for these components, and its object.
    pub fn of(cx: &mut Context, types: &[AnyComponent]) -> Result<(Self, Value)> {
        if types.is_empty() {
            return Err(Error::new("a query needs at least one component"));
        }
        let key = types.iter().map(|ty| Term::With(ty.key())).collect();
        Self::find_or_make(cx, key, types, |world, key, with| {
            ComponentFilter::new(world, key, with, format!("query({})", list(types)))
        })
    }

    /// One that no script can read, and that needs no rights.
    pub fn of_component<C: Component>(world: &mut World) -> Self {
        let key = Key::from_slice(&[Term::Internal(std::any::TypeId::of::<C>())]);
        let known = QueryCache::find(world, &key).map(|(filter, _)| Arc::clone(filter));
        Self(known.unwrap_or_else(|| {
            let with = vec![world.register_component::<C>()];
            let filter = Arc::new(ComponentFilter::new(world, key, with, String::new()));
            QueryCache::remember(world, &filter, &Value::UNDEFINED);
            filter
        }))
    }

    pub(super) fn narrow(
        &self,
        cx: &mut Context,
        how: Narrowing,
        types: &[AnyComponent],
    ) -> Result<Value> {
        let wider = &*self.0;
        cx.spend_fuel(wider.text.len() as u64)?;
        let terms = || types.iter().map(|ty| (how.term)(ty.key()));
        let key = wider.key.iter().copied().chain(terms()).collect();
        let narrower = Self::find_or_make(cx, key, types, |_, key, ids| {
            let text = format!("{}.{}({})", wider.text, how.name, list(types));
            let mut filter = ComponentFilter { key, text, ..wider.clone() };
            for (term, id) in terms().zip(ids) {
                match term {
                    Term::Changed(_) => filter.changed.push(id),
                    Term::Added(_) => filter.added.push(id),
                    _ => filter.without.push(id),
                }
                filter.with.extend((!matches!(term, Term::Without(_))).then_some(id));
            }
            filter
        });
        narrower.map(|(_, object)| object)
    }

    #[inline]
    fn find_or_make(
        cx: &mut Context,
        key: Key,
        types: &[AnyComponent],
        make: impl FnOnce(&mut World, Key, Vec<bevy_ecs::component::ComponentId>) -> ComponentFilter,
    ) -> Result<(Self, Value)> {
        AnyComponent::check_reading(cx, types)?;
        if let Some((filter, object)) = QueryCache::find(cx.world()?, &key) {
            return Ok((Self(Arc::clone(filter)), object.clone()));
        }
        let ids = types.iter().map(|ty| ty.id(cx)).collect::<Result<_>>()?;
        let filter = Arc::new(make(cx.world()?, key, ids));
        let object = cx.value(Self(Arc::clone(&filter)))?;
        QueryCache::remember(cx.world()?, &filter, &object);
        Ok((Self(filter), object))
    }

    /// The entities that pass `changed` and `added`. This counts as a run of the query.
    fn changed_entities(&self, cx: &mut Context) -> Result<Vec<ScriptEntity>> {
        cx.spend_fuel(crate::base::fuel::REFLECTION)?;
        let interval = LastRuns::begin(cx, &self.0)?;
        let terms = (self.0.changed.len() + self.0.added.len()) as u64;
        self.with_archetypes(cx, |world, found| {
            let mut count = 0;
            let rows = found.flat_map(Archetype::entities).inspect(|_| count += terms);
            let entities = rows.filter_map(|row| world.get_entity(row.id()).ok());
            let passed = entities.filter(|&entity| interval.passes(&self.0, entity));
            (passed.map(|entity| ScriptEntity(entity.id())).collect(), count)
        })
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
        if self.0.looks_at_changes() {
            return self.changed_entities(cx).map(|entities| entities.len() as u64);
        }
        self.with_archetypes(cx, |_, found| (found.map(|it| u64::from(it.len())).sum(), 0))
    }

    fn first(&self, cx: &mut Context) -> Result<Option<ScriptEntity>> {
        if self.0.looks_at_changes() {
            return self.changed_entities(cx).map(|entities| entities.first().copied());
        }
        self.with_archetypes(cx, |_, found| {
            (found.flat_map(Archetype::entities).next().map(|row| ScriptEntity(row.id())), 0)
        })
    }

    /// An array of the entities that match now.
    pub(super) fn items(&self, cx: &mut Context) -> Result<Value> {
        if self.0.looks_at_changes() {
            return self.changed_entities(cx).and_then(|entities| cx.value(entities));
        }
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
        for how in NARROWINGS {
            let narrow = move |cx: &mut Context, this: &Self, types: Arguments| {
                AnyComponent::all(cx, types).and_then(|types| this.narrow(cx, how, &types))
            };
            ty.method(how.name, narrow).params(["types..."]).doc(how.doc);
        }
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
