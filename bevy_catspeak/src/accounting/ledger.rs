//! What host functions need to know about scripts, while the roster is busy calling them.

use bevy_asset::AssetId;
use bevy_ecs::prelude::*;
use bevy_platform::collections::HashMap;
use catspeak_core::{Context, Error, Result, Script};

use super::purse::Purse;
use super::quotas::Tally;
use super::world::own_resource;
use crate::base::{FindResource, ScriptAsset};

#[derive(Resource, Default)]
pub(crate) struct Ledger {
    pub running: Option<Running>,
    /// The scripts whose functions may be called: loaded, and not stopped.
    pub callable: HashMap<AssetId<ScriptAsset>, Script>,
    pub spawned: Tally,
    /// In this frame.
    pub events: Tally,
    /// The events in this frame from each sender to each purse's observers.
    pub heard: HashMap<(Purse, Purse), usize>,
    /// Who answers for what comes into the world now.
    pub cause: Purse,
}

/// The script that the runtime has called. It answers for all that happens until it returns.
#[derive(Clone, Copy)]
pub(crate) struct Running {
    pub script: AssetId<ScriptAsset>,
    pub origin: Origin,
    pub is_task: bool,
    /// `None` while the script pays for itself.
    pub guests_purse: Option<Purse>,
}

/// Which code is running, as far as a reload cares.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Origin {
    /// The top level that began at this mark, or a task that it started.
    TopLevel(u64),
    /// The `on_reload` that began at this mark.
    Reload(u64),
    Callback,
}

impl Ledger {
    pub fn of(cx: &mut Context) -> Result<&mut Self> {
        own_resource(cx)
    }

    pub fn running(cx: &mut Context) -> Result<Running> {
        Self::of(cx)?.running.ok_or_else(|| Error::new("no script of the game is running"))
    }

    pub fn cause(world: &World) -> Purse {
        world.find_resource::<Self>().map_or(Purse::GAME, |ledger| ledger.cause)
    }

    /// How many events a purse has sent to its own observers in this frame.
    pub fn heard_from_itself(&self, purse: Purse) -> usize {
        self.heard.get(&(purse, purse)).map_or(0, |count| *count)
    }

    pub fn begin_frame(&mut self) {
        self.events.clear();
        self.heard.clear();
    }

    pub fn script(world: &World, asset: AssetId<ScriptAsset>) -> Option<Script> {
        world.find_resource::<Self>()?.callable.get(&asset).cloned()
    }
}
