//! How much of the game one script may take.

use bevy_asset::AssetId;
use bevy_ecs::prelude::*;
use bevy_platform::collections::HashMap;
use catspeak_core::{Context, Error, Result};

use crate::bridge::FindResource;
use crate::runtime::Purse;
use crate::{ScriptAsset, ScriptContextExt};

/// Caps for each script, over all its entities. Fuel and memory are the engine's
/// [`Limits`](catspeak_core::Limits).
///
/// A script that passes one of these is stopped until it is reloaded, except for `log_lines`.
#[derive(Resource, Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ScriptLimits {
    /// The entities that it has spawned and that still exist. The default is 250,000.
    pub entities: usize,
    /// Its unfinished tasks. The default is 250,000.
    pub tasks: usize,
    /// Its observers. The default is 250,000.
    pub observers: usize,
    /// The events and messages that it sends in a frame. An event counts once for each script
    /// observer that it reaches; those of other mods count apart. The default is 250,000.
    pub events: usize,
    /// The lines that it prints in a frame. The rest are dropped, with a warning.
    /// The default is 1,000.
    pub log_lines: usize,
}

impl Default for ScriptLimits {
    fn default() -> Self {
        let many = 250_000;
        Self { entities: many, tasks: many, observers: many, events: many, log_lines: 1_000 }
    }
}

impl ScriptLimits {
    pub(crate) fn of(cx: &mut Context) -> Self {
        cx.world().ok().and_then(|world| world.find_resource().cloned()).unwrap_or_default()
    }
}

/// Whose count something is in.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Quota {
    Script(AssetId<ScriptAsset>),
    /// Work for another mod counts apart, so that neither can get the other stopped.
    Guest(Purse),
}

impl Quota {
    pub fn new(script: AssetId<ScriptAsset>, cause: Purse) -> Self {
        if cause.is_guests() { Self::Guest(cause) } else { Self::Script(script) }
    }
}

/// How many of something are in each count.
#[derive(Default)]
pub(crate) struct Tally(HashMap<Quota, usize>);

impl Tally {
    /// `what` names them for the error, with `{}` for whose they are. A guest may have half of `limit`.
    pub fn add(&mut self, quota: Quota, amount: usize, limit: usize, what: &str) -> Result<()> {
        let (limit, whose) = match quota {
            Quota::Script(_) => (limit, "one script"),
            Quota::Guest(_) => (limit / 2, "work for another mod"),
        };
        let count = self.0.entry(quota).or_default();
        if *count + amount > limit {
            let what = what.replace("{}", whose);
            return Err(Error::limit(format_args!("the limit of {limit} {what} was reached")));
        }
        *count += amount;
        Ok(())
    }

    pub fn remove_one(&mut self, quota: Quota) {
        match self.0.get_mut(&quota) {
            Some(count) if *count > 1 => *count -= 1,
            _ => _ = self.0.remove(&quota),
        }
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }
}
