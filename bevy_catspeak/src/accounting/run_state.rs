//! What host functions need to know about scripts, while the runner is busy calling them.

use bevy_asset::AssetId;
use bevy_ecs::prelude::*;
use bevy_platform::collections::{HashMap, HashSet};
use catspeak_core::{Context, Error, Result, Script};

use super::budget_key::BudgetKey;
use super::quotas::QuotaCounts;
use super::world::own_resource;
use crate::base::{FindResource, ScriptAsset};

#[derive(Resource, Default)]
pub(crate) struct RunState {
    pub running: Option<Running>,
    /// The scripts whose functions may be called: loaded, and not stopped.
    pub callable: HashMap<AssetId<ScriptAsset>, Script>,
    /// The entities, each with a script whose `on_start` has yet to succeed on it.
    pub unstarted: HashSet<(Entity, AssetId<ScriptAsset>)>,
    pub spawned: QuotaCounts,
    /// In this frame.
    pub events: QuotaCounts,
    /// The events in this frame from each sender to each budget's observers.
    pub delivered: HashMap<(BudgetKey, BudgetKey), usize>,
    /// The budget of the running code, and so the cause of whatever it adds to the world.
    pub cause: BudgetKey,
}

/// The script that the runner has called. It answers for all that happens until it returns.
#[derive(Clone, Copy)]
pub(crate) struct Running {
    pub script: AssetId<ScriptAsset>,
    pub entry_point: EntryPoint,
    pub is_task: bool,
    /// `None` while the script pays for itself.
    pub cross_mod_budget: Option<BudgetKey>,
}

/// Which code is running, as far as a reload cares.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum EntryPoint {
    /// The top level that began at this mark, or a task that it started.
    TopLevel(u64),
    /// The `on_reload` that began at this mark.
    Reload(u64),
    Callback,
}

impl RunState {
    pub fn of(cx: &mut Context) -> Result<&mut Self> {
        own_resource(cx)
    }

    pub fn running(cx: &mut Context) -> Result<Running> {
        Self::of(cx)?.running.ok_or_else(|| Error::new("no script of the game is running"))
    }

    pub fn cause(world: &World) -> BudgetKey {
        world.find_resource::<Self>().map_or(BudgetKey::GAME, |run_state| run_state.cause)
    }

    /// How many events a budget has sent to its own observers in this frame.
    pub fn delivered_to_itself(&self, budget: BudgetKey) -> usize {
        self.delivered.get(&(budget, budget)).map_or(0, |count| *count)
    }

    pub fn begin_frame(&mut self) {
        self.events.clear();
        self.delivered.clear();
        // A level's worth of entities may have started at once.
        self.unstarted.shrink_to(1024.max(2 * self.unstarted.len()));
    }

    pub fn has_started(world: &World, entity: Entity, script: AssetId<ScriptAsset>) -> bool {
        world.find_resource::<Self>().is_some_and(|it| !it.unstarted.contains(&(entity, script)))
    }

    pub fn script(world: &World, asset: AssetId<ScriptAsset>) -> Option<Script> {
        world.find_resource::<Self>()?.callable.get(&asset).cloned()
    }
}
