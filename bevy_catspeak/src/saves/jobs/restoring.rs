//! Putting saved jobs into the table, in place of those that the scripts have.

use std::collections::VecDeque;
use std::time::Duration;

use bevy_asset::AssetId;
use bevy_ecs::prelude::*;
use bevy_platform::collections::{HashMap, HashSet};
use bevy_time::{Time, Virtual};
use catspeak_core::{Context, Result, Value};

use super::reading::{SavedBudget, SavedJob, SavedJobs, SavedWork};
use super::topics;
use crate::accounting::{BudgetKey, EntryPoint, OwnerId, WorldAccess, script_limits};
use crate::base::ScriptAsset;
use crate::bridge::{EntityId, LiveEntity};
use crate::jobs::{
    JobEntry, JobId, JobOwner, JobRequest, Jobs, ScriptObserver, Task, Wait, Wake, Work,
};
use crate::runner::ScriptTable;

/// A script whose jobs are to be restored.
pub(in crate::saves) struct ScriptJobs {
    pub position: usize,
    pub saved: SavedJobs,
    /// Its mod has lost a permission since the save, so each observer must be allowed anew.
    pub has_fewer_rights: bool,
}

/// From saved ids to those in the table.
type Ids = HashMap<JobId, JobId>;

/// `references` are the loaded `Job` objects, which have the saved ids. With `keeps_other_ids`,
/// those of other scripts' jobs are still right. It gives the warnings.
pub(in crate::saves) fn restore(
    cx: &mut Context,
    table: &mut ScriptTable,
    scripts: Vec<ScriptJobs>,
    references: &[Value],
    keeps_other_ids: bool,
) -> Result<Vec<String>> {
    let mut saved_ids: Vec<JobId> =
        references.iter().map(|it| cx.convert(it)).collect::<Result<_>>()?;
    if keeps_other_ids {
        let jobs = Jobs::of(cx)?;
        saved_ids.retain(|&id| jobs.get(id).is_none());
    }
    // Jobs that are due together run in the order of their ids.
    saved_ids.sort_unstable();
    saved_ids.dedup();
    let jobs = Jobs::of(cx)?;
    let mut ids: Ids = saved_ids.into_iter().map(|saved| (saved, jobs.take_id())).collect();

    let mut warnings = Vec::new();
    for ScriptJobs { position, mut saved, has_fewer_rights } in scripts {
        let lost = saved.jobs.extract_if(.., |job| !can_go_on(cx, job)).map(|job| job.id).collect();
        merge_top_level(cx, table, position, &mut saved, &lost, &mut ids)?;
        let script = table.scripts[position].asset;
        for job in saved.jobs {
            let Some(&id) = ids.get(&job.id) else { continue };
            let is_allowed = match &job.work {
                SavedWork::Observer { topic, .. } if has_fewer_rights => {
                    table.as_script(cx, script, EntryPoint::Callback, |_, cx| {
                        topics::check_rights(cx, topic)
                    })
                }
                _ => Ok(()),
            };
            if let Err(error) = is_allowed.and_then(|()| add(cx, script, id, job)) {
                let (name, problem) = (&table.scripts[position].name, error.message());
                warnings.push(format!("a task or an observer of {name} has ended: {problem}"));
            }
        }
    }
    warnings.dedup();
    for reference in references {
        let id = cx.borrow_mut::<JobId>(reference)?;
        *id = ids.get(id).copied().unwrap_or(*id);
    }
    Ok(warnings)
}

/// The save or the load has told of each that cannot.
fn can_go_on(cx: &mut Context, job: &SavedJob) -> bool {
    let (is_whole, target) = match &job.work {
        SavedWork::Task { coroutine, .. } => (
            coroutine.as_ref().is_some_and(|it| it.is_done(cx).is_ok_and(|is_done| !is_done)),
            None,
        ),
        SavedWork::Observer { target, .. } => (true, *target),
    };
    let entities = [entity_of(cx, &job.this), target];
    let exists =
        |world: &World| entities.iter().flatten().all(|&it| LiveEntity::check(world, it).is_ok());
    is_whole && job.function.is_some() && cx.world().is_ok_and(|world| exists(world))
}

fn entity_of(cx: &Context, this: &Value) -> Option<Entity> {
    cx.peek(this).and_then(EntityId::of).map(|EntityId(entity)| entity)
}

/// Settles which of the top level's jobs come from the save, and which stay as they are.
fn merge_top_level(
    cx: &mut Context,
    table: &mut ScriptTable,
    position: usize,
    saved: &mut SavedJobs,
    lost: &HashSet<JobId>,
    ids: &mut Ids,
) -> Result<()> {
    // It made none in the saved game, or the save is of version 1 and has no jobs.
    if saved.top_level.is_empty() {
        return Ok(());
    }
    let state = &mut table.scripts[position];
    let mut fresh = HashMap::<_, VecDeque<_>>::new();
    for (index, job) in state.top_level_jobs.iter().enumerate() {
        let topic = job.topic.as_ref().map(|topic| topics::describe(cx, topic)).transpose()?;
        fresh.entry((job.function.code_hash(cx)?, topic)).or_default().push_back(index);
    }
    let mut staying: HashSet<_> = state.top_level_jobs.iter().map(|job| job.id).collect();
    let mut dropped = HashSet::new();
    for old in std::mem::take(&mut saved.top_level) {
        let code = old.function.map(|function| function.code_hash(cx)).transpose()?;
        let twin = code.and_then(|code| fresh.get_mut(&(code, old.topic))?.pop_front());
        match twin.map(|index| &mut state.top_level_jobs[index].id) {
            None => _ = dropped.insert(old.id),
            // It cannot go on from where it was, so it begins again.
            Some(id) if old.is_left_out || lost.contains(&old.id) => _ = ids.insert(old.id, *id),
            Some(id) => {
                staying.remove(id);
                *id = ids.get(&old.id).copied().unwrap_or(*id);
            }
        }
    }
    saved.jobs.retain(|job| !dropped.contains(&job.id));
    let (script, jobs) = (state.asset, Jobs::of(cx)?);
    jobs.end_where(|id, job| job.owner.script == script && !staying.contains(&id));
    Ok(())
}

fn budget(world: &mut World, saved: SavedBudget, script: AssetId<ScriptAsset>) -> BudgetKey {
    match saved {
        Some(ids) => {
            BudgetKey::of(<[_; 3]>::from(ids).map(|id| OwnerId::named(world, id.as_deref())))
        }
        None => BudgetKey::own(OwnerId::of_script(world, script)),
    }
}

fn add(cx: &mut Context, script: AssetId<ScriptAsset>, id: JobId, job: SavedJob) -> Result<()> {
    let SavedJob { this, function: Some(function), is_top_level, work, .. } = job else {
        return Ok(());
    };
    let entry_point = match is_top_level {
        true => EntryPoint::TopLevel(Jobs::of(cx)?.take_mark()),
        false => EntryPoint::Callback,
    };
    let (entity, world) = (entity_of(cx, &this), cx.world()?);
    let [budget, cause] = [job.budget, job.cause].map(|saved| budget(world, saved, script));
    let owner = JobOwner { script, entity, entry_point, budget, cause };
    let (work, wait, channel) = match work {
        SavedWork::Observer { topic, target } => {
            let (topic, function) = (topics::listen(cx, &topic, target)?, function.clone());
            let channel = (topic.clone(), target);
            (Work::Observer(ScriptObserver { topic, target, function }), None, Some(channel))
        }
        SavedWork::Task { coroutine: None, .. } => return Ok(()),
        SavedWork::Task { coroutine: Some(coroutine), left, until, turns_missed } => {
            let task = Task { function: function.clone(), coroutine, wait: None, turns_missed };
            (Work::Task(task), Some(Wait { wake: wake_after(cx, left)?, until }), None)
        }
    };
    if !is_top_level {
        let request = JobRequest { this: &this, function: &function, channel: channel.as_ref() };
        request.note_restored(cx, script, id)?;
    }
    let (limits, jobs) = (script_limits(cx), Jobs::of(cx)?);
    jobs.insert(id, JobEntry { owner, this, work }, &limits)?;
    wait.into_iter().for_each(|wait| jobs.put_to_sleep(id, wait));
    Ok(())
}

/// The frame that has begun is the one after the save.
fn wake_after(cx: &mut Context, left: Wake) -> Result<Wake> {
    Ok(match left {
        Wake::Frame(frames) => Wake::Frame(Jobs::of(cx)?.frame.saturating_sub(1) + frames),
        Wake::Time(left) => {
            let time = cx.world()?.get_resource::<Time<Virtual>>();
            let then = time.map_or(Duration::ZERO, |it| it.elapsed().saturating_sub(it.delta()));
            Wake::Time(then.saturating_add(left))
        }
    })
}
