//! What has happened to scripts since the runtime last looked.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use bevy_asset::AssetId;
use bevy_ecs::prelude::*;
use bevy_platform::collections::HashSet;

use super::events::Delivery;
use crate::accounting::Purse;
use crate::base::{ScriptAsset, ScriptField};
use crate::bridge::Remains;

pub(crate) enum Change {
    /// With the cause.
    Attached(Entity, AssetId<ScriptAsset>, Purse),
    /// With the script that is blamed for a field that cannot be set.
    StartingFields(Entity, AssetId<ScriptAsset>, BTreeMap<String, ScriptField>),
    /// Comes just before the `Detached` of an entity whose script has an `on_stop`.
    Despawning(Entity, Remains),
    Detached(Entity, AssetId<ScriptAsset>),
    Heard(Delivery),
}

#[derive(Resource, Default)]
pub(crate) struct Changes {
    queue: VecDeque<Change>,
    /// Set while the queue has something. It is tested after every callback, where looking the
    /// resource up would cost as much as a short script.
    signal: Arc<AtomicBool>,
    scripts_with_on_stop: HashSet<AssetId<ScriptAsset>>,
}

impl Changes {
    pub fn push(&mut self, change: Change) {
        self.queue.push_back(change);
        self.signal.store(true, Ordering::Relaxed);
    }

    pub fn take(&mut self) -> VecDeque<Change> {
        self.signal.store(false, Ordering::Relaxed);
        std::mem::take(&mut self.queue)
    }

    #[cfg(feature = "saves")]
    pub fn discard(&mut self, is_stale: impl Fn(&Change) -> bool) {
        self.queue.retain(|change| !is_stale(change));
    }

    pub fn signal(&self) -> Arc<AtomicBool> {
        Arc::clone(&self.signal)
    }

    pub fn wants_remains(&self, script: AssetId<ScriptAsset>) -> bool {
        self.scripts_with_on_stop.contains(&script)
    }

    pub fn set_wants_remains(&mut self, script: AssetId<ScriptAsset>, wants: bool) {
        match wants {
            true => self.scripts_with_on_stop.insert(script),
            false => self.scripts_with_on_stop.remove(&script),
        };
    }
}
