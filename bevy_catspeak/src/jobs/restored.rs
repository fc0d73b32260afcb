//! Keeping `on_load` from doubling the tasks and observers that a load has brought back.
//!
//! A script may start its jobs again in `on_load`. If it makes just the same one as was restored,
//! it gets the restored one. If it makes one of the same kind, the new one replaces the restored.

use std::collections::VecDeque;

use bevy_asset::AssetId;
use bevy_ecs::prelude::*;
use bevy_platform::collections::{HashMap, HashSet};
use catspeak_core::{Context, Function, Result, Value};

use super::observer_index::Channel;
use super::table::{JobId, Jobs};
use crate::base::ScriptAsset;
use crate::bridge::EntityId;
use crate::permissions;

#[derive(Clone, PartialEq, Eq, Hash)]
struct JobKind {
    /// The entity that is `self`, or else the script.
    owner: Result<Entity, AssetId<ScriptAsset>>,
    /// What an observer listens to, or else the hash of a task's code.
    work: Result<Channel, u64>,
}

/// It is empty except while `on_load` is being called.
#[derive(Default)]
pub(crate) struct RestoredJobs {
    by_kind: HashMap<JobKind, Vec<JobId>>,
    by_closure: HashMap<(JobKind, u64), VecDeque<JobId>>,
    claimed: HashSet<JobId>,
    /// The kinds of which the running `on_load` has made a new one.
    remade: Vec<JobKind>,
}

/// A job, as `start` or `observe` is asked for it.
pub(crate) struct JobRequest<'a> {
    pub this: &'a Value,
    pub function: &'a Function,
    /// `None` for a task.
    pub channel: Option<&'a Channel>,
}

impl JobRequest<'_> {
    fn key(&self, cx: &Context, script: AssetId<ScriptAsset>) -> Result<(JobKind, u64)> {
        let owner = cx.peek(self.this).and_then(EntityId::of).map(|it| it.0).ok_or(script);
        let work = self.channel.cloned().ok_or(self.function.code_hash(cx)?);
        Ok((JobKind { owner, work }, self.function.closure_hash(cx, self.this)?))
    }

    /// The restored job that is this very one. A task that is given arguments never is, because
    /// the arguments that the restored one had are not known.
    pub fn claim(&self, cx: &mut Context, has_arguments: bool) -> Result<Option<JobId>> {
        if Jobs::of(cx)?.restored.by_kind.is_empty() {
            return Ok(None);
        }
        let script = permissions::responsible_script(cx)?;
        let (key, jobs) = (self.key(cx, script)?, Jobs::of(cx)?);
        while let Some(id) = jobs.restored.by_closure.get_mut(&key).and_then(VecDeque::pop_front) {
            if !has_arguments && jobs.get(id).is_some() {
                jobs.restored.claimed.insert(id);
                return Ok(Some(id));
            }
        }
        jobs.restored.remade.push(key.0);
        Ok(None)
    }

    #[cfg(feature = "saves")]
    pub fn note_restored(
        &self,
        cx: &mut Context,
        script: AssetId<ScriptAsset>,
        id: JobId,
    ) -> Result<()> {
        let (key, restored) = (self.key(cx, script)?, &mut Jobs::of(cx)?.restored);
        restored.by_kind.entry(key.0.clone()).or_default().push(id);
        restored.by_closure.entry(key).or_default().push_back(id);
        Ok(())
    }
}

#[cfg(feature = "saves")]
impl Jobs {
    /// Ends the restored jobs that a call of `on_load` has replaced.
    pub fn end_replaced(&mut self) {
        for kind in std::mem::take(&mut self.restored.remade) {
            for id in self.restored.by_kind.get_mut(&kind).map(std::mem::take).unwrap_or_default() {
                if !self.restored.claimed.contains(&id) {
                    self.end(id);
                }
            }
        }
    }
}
