//! What queries remember, so that asking one again takes no lookup by name and no allocation.

use std::any::TypeId;
use std::sync::Arc;

use bevy_ecs::archetype::{Archetype, ArchetypeId};
use bevy_ecs::component::ComponentId;
use bevy_ecs::entity_disabling::DefaultQueryFilters;
use bevy_ecs::prelude::*;
use bevy_ecs::resource::IsResource;
use bevy_platform::collections::HashMap;
use catspeak_core::Value;
use smallvec::SmallVec;

use super::archetype_order::ArchetypeOrder;
use super::change_filter::LastRuns;
use crate::base::FindResource;
use crate::bridge::types::any_component::ComponentKey;

/// Scripts choose their queries, so there is a bound on all that is remembered of them.
const MAX_QUERIES: usize = 1024;
const MAX_KEY_LENGTH: usize = 16;
const MAX_SNAPSHOTS: usize = 64;
const MAX_ENTITIES_IN_SNAPSHOTS: usize = 1 << 20;

/// One demand of a query.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Term {
    With(ComponentKey),
    Without(ComponentKey),
    Changed(ComponentKey),
    Added(ComponentKey),
    /// As `With`, in a query of the plugin's own.
    Internal(TypeId),
}

pub(super) type Key = SmallVec<[Term; 4]>;

/// The components that an entity must have, and must lack.
#[derive(Clone)]
pub(super) struct ComponentFilter {
    pub key: Key,
    pub with: Vec<ComponentId>,
    pub without: Vec<ComponentId>,
    /// These two are in `with` as well.
    pub changed: Vec<ComponentId>,
    pub added: Vec<ComponentId>,
    /// As a script would write it. A reload compares top-level queries by this.
    pub text: String,
}

impl ComponentFilter {
    /// As in Bevy, disabled entities are left out unless they are asked for.
    pub fn new(world: &mut World, key: Key, with: Vec<ComponentId>, text: String) -> Self {
        let mut without = vec![world.register_component::<IsResource>()];
        if let Some(filters) = world.get_resource::<DefaultQueryFilters>() {
            without.extend(filters.disabling_ids().filter(|id| !with.contains(id)));
        }
        Self { key, with, without, changed: Vec::new(), added: Vec::new(), text }
    }

    pub fn looks_at_changes(&self) -> bool {
        !self.changed.is_empty() || !self.added.is_empty()
    }

    pub fn matches(&self, archetype: &Archetype) -> bool {
        self.with.iter().all(|&id| archetype.contains(id))
            && !self.without.iter().any(|&id| archetype.contains(id))
    }
}

/// The entities of a loop. No script can reach the array, so loops may share it.
struct QuerySnapshot {
    filter: Arc<ComponentFilter>,
    entities: Vec<Entity>,
    objects: Value,
}

/// The archetypes that a filter matches, in order.
struct Matches {
    /// It keeps the address that this is found by from being reused.
    _filter: Arc<ComponentFilter>,
    archetypes: Vec<ArchetypeId>,
    /// How many archetypes the world had then. Bevy never removes one.
    known: usize,
}

#[derive(Resource, Default)]
pub(crate) struct QueryCache {
    queries: HashMap<Key, (Arc<ComponentFilter>, Value)>,
    matches: HashMap<usize, Matches>,
    snapshots: Vec<QuerySnapshot>,
    disabling_components: usize,
}

fn address(filter: &Arc<ComponentFilter>) -> usize {
    Arc::as_ptr(filter).addr()
}

impl QueryCache {
    /// A query that is made from now on leaves out whatever has become a way to disable an entity.
    pub fn begin_frame(world: &mut World) {
        LastRuns::limit_ages(world);
        let filters = world.get_resource::<DefaultQueryFilters>();
        let count = filters.map_or(0, |filters| filters.disabling_ids().count());
        let mut cache = world.get_resource_or_init::<Self>();
        if std::mem::replace(&mut cache.disabling_components, count) != count {
            cache.queries.clear();
        }
    }

    /// A query's filter, and its object.
    #[inline]
    pub(super) fn find<'w>(
        world: &'w World,
        key: &Key,
    ) -> Option<&'w (Arc<ComponentFilter>, Value)> {
        world.find_resource::<Self>()?.queries.get(key)
    }

    pub(super) fn remember(world: &mut World, filter: &Arc<ComponentFilter>, object: &Value) {
        let queries = &mut world.get_resource_or_init::<Self>().into_inner().queries;
        if queries.len() == MAX_QUERIES {
            queries.clear();
        }
        if filter.key.len() <= MAX_KEY_LENGTH {
            queries.insert(filter.key.clone(), (Arc::clone(filter), object.clone()));
        }
    }

    /// `None` if [`QueryCache::update`] is due.
    #[inline]
    pub(super) fn archetypes<'w>(
        world: &'w World,
        filter: &Arc<ComponentFilter>,
    ) -> Option<impl ExactSizeIterator<Item = &'w Archetype> + Clone + use<'w>> {
        let matches = world.find_resource::<Self>()?.matches.get(&address(filter))?;
        let archetypes = matches.archetypes.iter().map(|&id| &world.archetypes()[id]);
        (matches.known == world.archetypes().len()).then_some(archetypes)
    }

    #[cold]
    pub(super) fn update(world: &mut World, filter: &Arc<ComponentFilter>) {
        // Making a resource makes an archetype, so both come first.
        world.init_resource::<Self>();
        ArchetypeOrder::update(world);
        let found = ArchetypeOrder::iter(world).filter(|archetype| filter.matches(archetype));
        let new = Matches {
            _filter: Arc::clone(filter),
            archetypes: found.map(Archetype::id).collect(),
            known: world.archetypes().len(),
        };
        let matches = &mut world.get_resource_or_init::<Self>().into_inner().matches;
        if matches.len() == MAX_QUERIES {
            matches.clear();
        }
        matches.insert(address(filter), new);
    }

    /// The array of an earlier loop, if it has just the entities of these archetypes.
    #[inline]
    pub(super) fn snapshot<'w>(
        world: &'w World,
        filter: &Arc<ComponentFilter>,
        mut archetypes: impl Iterator<Item = &'w Archetype>,
    ) -> Option<&'w Value> {
        let snapshots = &world.find_resource::<Self>()?.snapshots;
        let snapshot = snapshots.iter().find(|it| Arc::ptr_eq(&it.filter, filter))?;
        let rest = archetypes.try_fold(&snapshot.entities[..], |rest, archetype| {
            let (those, rest) = rest.split_at_checked(archetype.entities().len())?;
            archetype.entities().iter().zip(those).all(|(row, &it)| row.id() == it).then_some(rest)
        });
        rest?.is_empty().then_some(&snapshot.objects)
    }

    pub(super) fn keep_snapshot(
        world: &mut World,
        filter: &Arc<ComponentFilter>,
        entities: Vec<Entity>,
        objects: &Value,
    ) {
        let snapshots = &mut world.get_resource_or_init::<Self>().into_inner().snapshots;
        snapshots.retain(|old| !Arc::ptr_eq(&old.filter, filter));
        let kept: usize = snapshots.iter().map(|old| old.entities.len()).sum();
        if snapshots.len() == MAX_SNAPSHOTS || kept + entities.len() > MAX_ENTITIES_IN_SNAPSHOTS {
            snapshots.clear();
        }
        snapshots.push(QuerySnapshot {
            filter: Arc::clone(filter),
            entities,
            objects: objects.clone(),
        });
    }

    /// Or they would keep the fields of a despawned entity alive.
    pub fn drop_snapshots(&mut self) {
        self.snapshots.clear();
    }
}
