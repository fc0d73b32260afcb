//! The table of jobs. A job is a task or an observer.

use std::any::TypeId;
use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::hash::Hash;
use std::sync::Arc;
use std::time::Duration;

use bevy_asset::AssetId;
use bevy_ecs::component::ComponentId;
use bevy_ecs::prelude::*;
use bevy_platform::collections::HashMap;
use catspeak_core::{Context, Coroutine, Error, Function, HostType, Result, TypeBuilder, Value};

use super::observer_index::ObserverIndex;
use super::restored::RestoredJobs;
use crate::accounting::{
    BudgetKey, EntryPoint, OwnerId, QuotaCounts, QuotaKey, RunState, WorldAccess, own_resource,
    script_limits,
};
use crate::base::{ScriptAsset, ScriptLimits};
use crate::bridge::{EntityId, LiveEntity};
use crate::permissions;

const MAX_NAME_BYTES: usize = 256;

/// Later jobs have greater ids, and jobs that are due together run in that order, after any that
/// were put off.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct JobId(pub u64);

impl JobId {
    pub(super) const FIRST: Self = Self(0);
    pub(super) const LAST: Self = Self(u64::MAX);
}

#[derive(Clone)]
pub(crate) struct JobEntry {
    pub owner: JobOwner,
    pub this: Value,
    pub work: Work,
}

#[derive(Clone, Copy)]
pub(crate) struct JobOwner {
    pub script: AssetId<ScriptAsset>,
    /// The `self` that it was made with, if that is an entity.
    pub entity: Option<Entity>,
    pub entry_point: EntryPoint,
    /// The budget that it runs on.
    pub budget: BudgetKey,
    /// The budget of the code that made it, which decides whose quota it counts against.
    pub cause: BudgetKey,
}

#[derive(Clone)]
pub(crate) enum Work {
    Task(Task),
    Observer(ScriptObserver),
}

#[derive(Clone)]
pub(crate) struct Task {
    /// The one that `start` was given.
    pub function: Function,
    pub coroutine: Coroutine,
    /// `None` while it runs.
    pub wait: Option<Wait>,
    /// How many frames in a row it has been put off for want of fuel.
    pub turns_missed: u32,
}

/// What a task is suspended with.
#[derive(Clone)]
pub(crate) struct Wait {
    pub wake: Wake,
    /// A condition, and its `self`.
    pub until: Option<(Function, Value)>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Wake {
    Frame(u64),
    Time(Duration),
}

#[derive(Clone)]
pub(crate) struct ScriptObserver {
    pub topic: Topic,
    pub target: Option<Entity>,
    pub function: Function,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Topic {
    Named(Arc<str>),
    Typed(TypeId),
    Added(ComponentId),
    Removed(ComponentId),
    /// A state's type, and a variant's name or a [key](super::state_key).
    Entered(TypeId, Arc<str>),
    Exited(TypeId, Arc<str>),
}

/// A job that a script's top level made, which may have ended since.
#[cfg_attr(not(feature = "saves"), allow(dead_code, reason = "only a load compares them"))]
pub(crate) struct TopLevelJob {
    pub id: JobId,
    pub function: Function,
    /// `None` for a task.
    pub topic: Option<Topic>,
}

/// It is in the world, so that a hook can end an entity's jobs the moment the entity ends.
#[derive(Resource, Default)]
pub(crate) struct Jobs {
    all: HashMap<JobId, JobEntry>,
    /// Under its owner, and under its target.
    by_entity: BTreeSet<(Option<Entity>, JobId)>,
    pub observer_index: ObserverIndex,
    sleeping: BTreeSet<(Wake, JobId)>,
    task_counts: QuotaCounts,
    observer_counts: QuotaCounts,
    next: JobId,
    pub frame: u64,
    pub restored: RestoredJobs,
    /// While a saved game is on its way, the tasks of the top levels that run for it must wait.
    /// They are those from this one on.
    pub first_held: Option<JobId>,
}

impl Topic {
    pub fn named(name: &str) -> Result<Self> {
        Self::bounded_name(name).map(Self::Named)
    }

    /// A name is kept outside the engine's heap, so its length has a limit of its own.
    pub fn bounded_name(name: &str) -> Result<Arc<str>> {
        match name.len() <= MAX_NAME_BYTES {
            true => Ok(name.into()),
            false => {
                Err(Error::new(format_args!("an event's name may have {MAX_NAME_BYTES} bytes")))
            }
        }
    }
}

impl JobEntry {
    /// Adds a job for the running script.
    pub fn add(cx: &mut Context, this: Value, work: Work) -> Result<JobId> {
        let entity = match cx.peek(&this).and_then(EntityId::of) {
            Some(EntityId(entity)) => Some(LiveEntity::check(cx.world()?, entity)?.0),
            None => None,
        };
        let (running, limits) = (RunState::running(cx)?, script_limits(cx));
        let script = permissions::responsible_script(cx)?;
        let entry_point =
            if script == running.script { running.entry_point } else { EntryPoint::Callback };
        let cause = BudgetKey::current(cx);
        let budget = cause.for_lasting_work_of(OwnerId::of_script(cx.world()?, script));
        let owner = JobOwner { script, entity, entry_point, budget, cause };
        let jobs = Jobs::of(cx)?;
        let id = jobs.take_id();
        jobs.insert(id, Self { owner, this, work }, &limits).map(|()| id)
    }

    pub fn observer(&self) -> Option<&ScriptObserver> {
        match &self.work {
            Work::Observer(observer) => Some(observer),
            Work::Task(_) => None,
        }
    }
}

impl Jobs {
    pub fn of(cx: &mut Context) -> Result<&mut Self> {
        own_resource(cx)
    }

    pub fn insert(&mut self, id: JobId, job: JobEntry, limits: &ScriptLimits) -> Result<()> {
        // An edited save may give two the same id.
        self.end(id);
        let JobOwner { script, entity, entry_point, budget, cause } = job.owner;
        let quota = QuotaKey::new(script, cause);
        if let (Some(new), EntryPoint::Reload(reload)) = (job.observer(), entry_point) {
            // So that `on_reload` may repeat what `on_start` did.
            let is_replaced = |old: &JobEntry| {
                (old.owner.script, old.owner.entity) == (script, entity)
                    && !matches!(old.owner.entry_point, EntryPoint::TopLevel(_))
                    && old
                        .observer()
                        .is_some_and(|old| (&old.topic, old.target) == (&new.topic, new.target))
            };
            self.end_before(JobId(reload), entity, is_replaced);
        }
        let counted = match job.work {
            Work::Task(_) => self.task_counts.add(quota, 1, limits.tasks, "tasks in {}"),
            _ => self.observer_counts.add(quota, 1, limits.observers, "observers in {}"),
        };
        if counted.is_err() && !cause.is_cross_mod() {
            // Or the script would still be at its limit after the reload that revives it.
            let is_task = job.observer().is_none();
            self.end_all(|old| old.owner.script == script && old.observer().is_none() == is_task);
        }
        counted?;
        self.by_entity.insert((entity, id));
        if let Some(ScriptObserver { topic, target, .. }) = job.observer() {
            self.observer_index.add((topic.clone(), *target), budget, id);
            self.by_entity.extend(target.map(|target| (Some(target), id)));
        }
        self.all.insert(id, job);
        Ok(())
    }

    pub fn take_id(&mut self) -> JobId {
        JobId(self.take_mark())
    }

    /// Those that were made since a top level began, and by that.
    pub fn made_by_top_level(&self, mark: u64) -> Vec<TopLevelJob> {
        let describe = |id| {
            let job =
                self.get(id).filter(|job| job.owner.entry_point == EntryPoint::TopLevel(mark))?;
            let (Work::Task(Task { function, .. })
            | Work::Observer(ScriptObserver { function, .. })) = &job.work;
            let topic = job.observer().map(|observer| observer.topic.clone());
            Some(TopLevelJob { id, function: function.clone(), topic })
        };
        (mark..self.next.0).map(JobId).filter_map(describe).collect()
    }

    /// An id that no job has, between those of the jobs so far and those to come.
    pub fn take_mark(&mut self) -> u64 {
        self.next.0 += 1;
        self.next.0 - 1
    }

    pub fn get(&self, id: JobId) -> Option<&JobEntry> {
        self.all.get(&id)
    }

    #[cfg(any(feature = "debugger", feature = "saves"))]
    pub fn ids(&self) -> Vec<JobId> {
        let mut all: Vec<_> = self.all.keys().copied().collect();
        all.sort_unstable();
        all
    }

    /// Lets each task sleep for as long as it had left, after the clock has been set.
    #[cfg(feature = "saves")]
    pub fn shift_clock(&mut self, before: Duration, after: Duration) {
        for (_, id) in self.sleeping.clone() {
            let Some((_, mut wait)) = self.wake(id) else { continue };
            if let Wake::Time(time) = &mut wait.wake {
                *time = after.saturating_add(time.saturating_sub(before));
            }
            self.put_to_sleep(id, wait);
        }
    }

    pub fn end(&mut self, id: JobId) {
        let Some(JobEntry { owner, work, .. }) = self.all.remove(&id) else { return };
        self.by_entity.remove(&(owner.entity, id));
        let quota = QuotaKey::new(owner.script, owner.cause);
        match work {
            Work::Task(task) => {
                self.task_counts.remove_one(quota);
                task.wait.map(|wait| self.sleeping.remove(&(wait.wake, id)));
            }
            Work::Observer(ScriptObserver { topic, target, .. }) => {
                self.observer_counts.remove_one(quota);
                self.by_entity.remove(&(target, id));
                self.observer_index.remove((topic, target), owner.budget, id);
            }
        }
    }

    /// Ends some of the jobs that an entity owns or is the target of.
    pub fn end_for(&mut self, entity: Option<Entity>, is_over: impl Fn(&JobEntry) -> bool) {
        self.end_before(JobId::LAST, entity, is_over);
    }

    fn end_before(
        &mut self,
        bound: JobId,
        entity: Option<Entity>,
        is_over: impl Fn(&JobEntry) -> bool,
    ) {
        let ids = self.by_entity.range((entity, JobId::FIRST)..(entity, bound)).map(|&(_, id)| id);
        let over: Vec<_> = ids.filter(|&id| self.get(id).is_some_and(&is_over)).collect();
        over.into_iter().for_each(|id| self.end(id));
    }

    pub fn end_all(&mut self, is_over: impl Fn(&JobEntry) -> bool) {
        self.end_where(|_, job| is_over(job));
    }

    pub fn end_where(&mut self, is_over: impl Fn(JobId, &JobEntry) -> bool) {
        let over = self.all.iter().filter(|&(&id, job)| is_over(id, job)).map(|(&id, _)| id);
        over.collect::<Vec<_>>().into_iter().for_each(|id| self.end(id));
    }

    /// After a panic, nothing would put them to sleep again.
    pub fn end_running_tasks(&mut self) {
        self.end_all(|job| matches!(job.work, Work::Task(Task { wait: None, .. })));
    }

    pub fn in_frames(&self, frames: u32) -> Wake {
        Wake::Frame(self.frame + u64::from(frames))
    }

    /// Does nothing if the task has been ended meanwhile.
    pub fn put_to_sleep(&mut self, id: JobId, wait: Wait) {
        if let Some(Work::Task(task)) = self.all.get_mut(&id).map(|job| &mut job.work) {
            self.sleeping.insert((wait.wake, id));
            task.wait = Some(wait);
        }
    }

    pub fn note_turn(&mut self, id: JobId, is_missed: bool) {
        if let Some(Work::Task(task)) = self.all.get_mut(&id).map(|job| &mut job.work) {
            task.turns_missed = if is_missed { task.turns_missed.saturating_add(1) } else { 0 };
        }
    }

    /// Looks only at the tasks that are due, however many sleep.
    pub fn due(&self, now: Duration) -> Vec<JobId> {
        let by_frame = self.sleeping.range(..=(Wake::Frame(self.frame), JobId::LAST));
        let by_time = self
            .sleeping
            .range((Wake::Time(Duration::ZERO), JobId::FIRST)..=(Wake::Time(now), JobId::LAST));
        let mut due: Vec<_> = by_frame.chain(by_time).map(|&(_, id)| id).collect();
        if let Some(first) = self.first_held {
            let is_top_level =
                |job: &JobEntry| matches!(job.owner.entry_point, EntryPoint::TopLevel(_));
            due.retain(|&id| id < first || !self.get(id).is_some_and(is_top_level));
        }
        // Or the same ones would miss out in every frame.
        let turns_missed = |id| match self.get(id).map(|job| &job.work) {
            Some(Work::Task(task)) => task.turns_missed,
            _ => 0,
        };
        due.sort_by_cached_key(|&id| (Reverse(turns_missed(id)), id));
        due
    }

    pub fn wake(&mut self, id: JobId) -> Option<(JobOwner, Wait)> {
        let JobEntry { owner, work: Work::Task(task), .. } = self.all.get_mut(&id)? else {
            return None;
        };
        let wait = task.wait.take()?;
        self.sleeping.remove(&(wait.wake, id));
        Some((*owner, wait))
    }
}

impl HostType for JobId {
    const NAME: &'static str = "Job";

    fn describe(ty: &mut TypeBuilder<Self>) {
        // The number makes a reload see that a top-level variable has a new job.
        ty.display(|Self(id): Self| format!("Job {id}"));
        ty.method("cancel", |cx: &mut Context, id: Self| Jobs::of(cx).map(|jobs| jobs.end(id)))
            .doc(
                "Ends a task or an observer. A task that cancels itself runs up to its next wait.",
            );
        ty.getter("is_active", |cx: &mut Context, id: Self| {
            Jobs::of(cx).map(|jobs| jobs.get(id).is_some())
        })
        .doc("Whether it has neither finished nor been ended.");
    }
}

impl HostType for Wait {
    const NAME: &'static str = "Wait";

    fn describe(_: &mut TypeBuilder<Self>) {}
}
