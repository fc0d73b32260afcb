//! Scripts that were attached and detached since the runtime last looked.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use bevy_asset::AssetId;
use bevy_ecs::prelude::*;
use bevy_platform::collections::HashSet;

use crate::ScriptAsset;
use crate::bridge::Remains;

pub(crate) enum Change {
    Attached(Entity, AssetId<ScriptAsset>),
    /// Comes just before the `Detached` of an entity whose script has an `on_stop`.
    Despawning(Remains),
    Detached(Entity),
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

    pub(super) fn take(&mut self) -> VecDeque<Change> {
        self.signal.store(false, Ordering::Relaxed);
        std::mem::take(&mut self.queue)
    }

    pub(super) fn signal(&self) -> Arc<AtomicBool> {
        Arc::clone(&self.signal)
    }

    pub fn wants_remains(&self, script: AssetId<ScriptAsset>) -> bool {
        self.scripts_with_on_stop.contains(&script)
    }

    pub(super) fn set_wants_remains(&mut self, script: AssetId<ScriptAsset>, wants: bool) {
        match wants {
            true => self.scripts_with_on_stop.insert(script),
            false => self.scripts_with_on_stop.remove(&script),
        };
    }
}
