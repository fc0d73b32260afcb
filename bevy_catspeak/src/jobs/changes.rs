//! What has happened to scripts since the runner last looked.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use bevy_asset::AssetId;
use bevy_ecs::prelude::*;
use bevy_platform::collections::HashSet;

use super::events::Delivery;
use crate::accounting::BudgetKey;
use crate::base::{ScriptAsset, ScriptField};
use crate::bridge::DespawnSnapshot;

pub(crate) enum ScriptChange {
    /// With the budget of the code that attached it.
    Attached(Entity, AssetId<ScriptAsset>, BudgetKey),
    /// With the script that is blamed for a field that cannot be set.
    StartingFields(Entity, AssetId<ScriptAsset>, BTreeMap<String, ScriptField>),
    /// Comes just before the `Detached` of an entity whose script has an `on_stop`.
    Despawning(Entity, DespawnSnapshot),
    Detached(Entity, AssetId<ScriptAsset>),
    /// It may have been disabled, or enabled again.
    Toggled(Entity),
    Event(Delivery),
    /// Comes after the deliveries to the observers that waited for it to lose a component.
    Despawned(Entity),
}

#[derive(Resource, Default)]
pub(crate) struct ChangeQueue {
    queue: VecDeque<ScriptChange>,
    /// Set while the queue has something. It is tested after every callback, where looking the
    /// resource up would cost as much as a short script.
    signal: Arc<AtomicBool>,
    scripts_with_on_stop: HashSet<AssetId<ScriptAsset>>,
}

impl ChangeQueue {
    pub fn push(&mut self, change: ScriptChange) {
        self.queue.push_back(change);
        self.signal.store(true, Ordering::Relaxed);
    }

    pub fn take(&mut self) -> VecDeque<ScriptChange> {
        self.signal.store(false, Ordering::Relaxed);
        std::mem::take(&mut self.queue)
    }

    /// For those that were taken, and that a panic kept from being applied.
    pub fn put_back(&mut self, mut earlier: VecDeque<ScriptChange>) {
        earlier.append(&mut self.queue);
        self.queue = earlier;
        self.signal.store(true, Ordering::Relaxed);
    }

    #[cfg(feature = "saves")]
    pub fn discard(&mut self, is_stale: impl Fn(&ScriptChange) -> bool) {
        self.queue.retain(|change| !is_stale(change));
    }

    pub fn signal(&self) -> Arc<AtomicBool> {
        Arc::clone(&self.signal)
    }

    pub fn wants_snapshot(&self, script: AssetId<ScriptAsset>) -> bool {
        self.scripts_with_on_stop.contains(&script)
    }

    pub fn set_wants_snapshot(&mut self, script: AssetId<ScriptAsset>, wants: bool) {
        match wants {
            true => self.scripts_with_on_stop.insert(script),
            false => self.scripts_with_on_stop.remove(&script),
        };
    }
}
