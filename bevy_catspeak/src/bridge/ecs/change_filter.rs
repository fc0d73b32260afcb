//! `.changed(…)` and `.added(…)`: what has happened since a script last ran a query.

use bevy_asset::AssetId;
use bevy_ecs::change_detection::{MAX_CHANGE_AGE, Tick};
use bevy_ecs::entity::EntityHashSet;
use bevy_ecs::prelude::*;
use bevy_platform::collections::HashMap;
use catspeak_core::{Context, Error, Result};

use super::query_cache::{ComponentFilter, Key};
use crate::accounting::{RunState, WorldAccess};
use crate::base::{FindResource, ScriptAsset};

/// Scripts choose their queries, so what is remembered of each script's is bounded.
const MAX_QUERIES: usize = 1024;
const MAX_TERMS: usize = 64;

/// When each script last ran each query that has such a filter.
#[derive(Resource, Default)]
pub(crate) struct LastRuns(HashMap<AssetId<ScriptAsset>, HashMap<Key, LastRun>>);

#[derive(Clone)]
struct LastRun {
    tick: Tick,
    /// After a load, the entities that each term had yet to see in the saved game.
    unseen: Vec<EntityHashSet>,
}

/// The time between two runs of a query.
pub(super) struct Interval {
    last_run: LastRun,
    this_run: Tick,
}

impl LastRun {
    fn at(tick: Tick) -> Self {
        Self { tick, unseen: Vec::new() }
    }
}

fn oldest(now: Tick) -> Tick {
    Tick::new(now.get().wrapping_sub(MAX_CHANGE_AGE))
}

impl LastRuns {
    /// Ticks wrap around, so one that grew too old would pass for a recent one.
    pub(super) fn limit_ages(world: &mut World) {
        let now = world.change_tick();
        let scripts =
            world.find_resource_mut::<Self>().into_iter().flat_map(|it| it.0.values_mut());
        for LastRun { tick, .. } in scripts.flat_map(HashMap::values_mut) {
            if now.get().wrapping_sub(tick.get()) > MAX_CHANGE_AGE {
                *tick = oldest(now);
            }
        }
    }

    pub fn forget(world: &mut World, script: AssetId<ScriptAsset>) {
        world.find_resource_mut::<Self>().map(|runs| runs.0.remove(&script));
    }

    /// Notes that the running script runs a query now.
    pub(super) fn begin(cx: &mut Context, filter: &ComponentFilter) -> Result<Interval> {
        let (script, world) = (RunState::running(cx)?.script, cx.world()?);
        // What is changed from here on gets a later tick, even within this callback.
        let this_run = world.increment_change_tick();
        let runs = world.get_resource_or_init::<Self>().into_inner().0.entry(script).or_default();
        if let Some(last_run) = runs.get_mut(&filter.key) {
            return Ok(Interval {
                last_run: std::mem::replace(last_run, LastRun::at(this_run)),
                this_run,
            });
        }
        if runs.len() >= MAX_QUERIES || filter.key.len() > MAX_TERMS {
            return Err(Error::limit(format_args!(
                "a script may use `changed` and `added` in {MAX_QUERIES} different queries, \
                 each of up to {MAX_TERMS} components"
            )));
        }
        runs.insert(filter.key.clone(), LastRun::at(this_run));
        Ok(Interval { last_run: LastRun::at(oldest(this_run)), this_run })
    }

    /// Each of a script's queries, as if it ran now.
    #[cfg(feature = "saves")]
    pub(super) fn of_script(
        world: &mut World,
        script: AssetId<ScriptAsset>,
    ) -> Vec<(Key, Interval)> {
        let this_run = world.change_tick();
        let runs = world.find_resource::<Self>().and_then(|runs| runs.0.get(&script)).cloned();
        let runs = runs.into_iter().flatten();
        runs.map(|(key, last_run)| (key, Interval { last_run, this_run })).collect()
    }

    #[cfg(feature = "saves")]
    pub(super) fn restore(
        world: &mut World,
        script: AssetId<ScriptAsset>,
        key: &Key,
        unseen: Vec<EntityHashSet>,
    ) {
        let tick = world.increment_change_tick();
        let runs = world.get_resource_or_init::<Self>().into_inner().0.entry(script).or_default();
        runs.insert(key.clone(), LastRun { tick, unseen });
    }
}

impl Interval {
    pub(super) fn passes(&self, filter: &ComponentFilter, entity: EntityRef) -> bool {
        self.terms(filter, entity).all(|passes| passes)
    }

    /// Whether the entity passes each `changed` term, and then each `added` term.
    pub(super) fn terms(
        &self,
        filter: &ComponentFilter,
        entity: EntityRef,
    ) -> impl Iterator<Item = bool> {
        let Self { last_run: LastRun { tick, unseen }, this_run } = self;
        filter.changed.iter().chain(&filter.added).enumerate().map(move |(term, &id)| {
            let is_new = entity.get_change_ticks_by_id(id).is_some_and(|ticks| {
                match term < filter.changed.len() {
                    true => ticks.is_changed(*tick, *this_run),
                    false => ticks.is_added(*tick, *this_run),
                }
            });
            is_new || unseen.get(term).is_some_and(|unseen| unseen.contains(&entity.id()))
        })
    }
}
