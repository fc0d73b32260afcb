//! Counting entities, tasks, observers and events against [`ScriptLimits`].

use std::hash::Hash;

use bevy_asset::AssetId;
use bevy_ecs::lifecycle::HookContext;
use bevy_ecs::prelude::*;
use bevy_ecs::world::DeferredWorld;
use bevy_platform::collections::HashMap;
use catspeak_core::{Context, Error, Result};

use super::budget_key::BudgetKey;
use super::run_state::RunState;
use super::world::WorldAccess;
use crate::base::{FindResource, ScriptAsset, ScriptLimits};

pub(crate) fn script_limits(cx: &mut Context) -> ScriptLimits {
    cx.world().ok().and_then(|world| world.find_resource().cloned()).unwrap_or_default()
}

/// Whose count something is in.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum QuotaKey {
    Script(AssetId<ScriptAsset>),
    /// Work for another mod counts apart, so that neither can get the other stopped.
    CrossMod(BudgetKey),
}

impl QuotaKey {
    pub fn new(script: AssetId<ScriptAsset>, cause: BudgetKey) -> Self {
        if cause.is_cross_mod() { Self::CrossMod(cause) } else { Self::Script(script) }
    }

    /// Its part of a limit, and what errors call it.
    fn share_of(self, limit: usize) -> (usize, &'static str) {
        match self {
            Self::Script(_) => (limit, "one script"),
            Self::CrossMod(_) => (limit / 2, "work for another mod"),
        }
    }
}

/// How many of something are in each count.
#[derive(Default)]
pub(crate) struct QuotaCounts(HashMap<QuotaKey, usize>);

impl QuotaCounts {
    /// `what` names them for the error, with `{}` for whose they are. A cross-mod budget may have
    /// half of `limit`.
    pub fn add(&mut self, quota: QuotaKey, amount: usize, limit: usize, what: &str) -> Result<()> {
        let (limit, whose) = quota.share_of(limit);
        let count = self.0.entry(quota).or_default();
        if *count + amount > limit {
            let what = what.replace("{}", whose);
            return Err(Error::limit(format_args!("the limit of {limit} {what} was reached")));
        }
        *count += amount;
        Ok(())
    }

    pub fn has_room(&self, quota: QuotaKey, amount: usize, limit: usize) -> bool {
        self.0.get(&quota).map_or(0, |count| *count) + amount <= quota.share_of(limit).0
    }

    pub fn remove_one(&mut self, quota: QuotaKey) {
        self.remove(quota, 1);
    }

    pub fn remove(&mut self, quota: QuotaKey, amount: usize) {
        match self.0.get_mut(&quota) {
            Some(count) if *count > amount => *count -= amount,
            _ => _ = self.0.remove(&quota),
        }
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }
}

/// Counts an entity against the script that spawned it, for as long as it lives.
#[derive(Component, Clone, Copy)]
#[component(on_remove = release, clone_behavior = Ignore)]
pub(crate) struct SpawnedBy {
    pub script: AssetId<ScriptAsset>,
    pub cause: BudgetKey,
}

impl SpawnedBy {
    pub fn quota(self) -> QuotaKey {
        QuotaKey::new(self.script, self.cause)
    }
}

fn release(mut world: DeferredWorld, HookContext { entity, .. }: HookContext) {
    let spawner = world.get::<SpawnedBy>(entity).copied();
    if let (Some(spawner), Some(mut run_state)) = (spawner, world.get_resource_mut::<RunState>()) {
        run_state.spawned.remove_one(spawner.quota());
    }
}
