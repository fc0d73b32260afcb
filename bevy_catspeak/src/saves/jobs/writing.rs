//! From the table of jobs to the anchors that a save holds.

use bevy_ecs::entity::EntityHashSet;
use bevy_ecs::prelude::*;
use bevy_platform::collections::{HashMap, HashSet};
use catspeak_core::{Context, Result, Unsaved, Value};

use super::{anchor_name, topics};
use crate::accounting::{EntryPoint, WorldAccess};
use crate::bridge::ScriptEntity;
use crate::jobs::{JobEntry, JobId, Jobs, ScriptObserver, Task, Wait, Wake, Work};
use crate::runner::{ScriptState, ScriptTable};
use crate::saves::clock::Clock;

#[derive(Default)]
pub(in crate::saves) struct JobAnchors {
    pub anchors: Vec<(String, Value)>,
    unsaved: Vec<Unsaved>,
    /// By the path to a script's list of jobs: the script, and whether each job is a task, with its entity.
    owners: HashMap<String, (String, Vec<JobSummary>)>,
}

type JobSummary = (bool, Option<Entity>);

fn describe(script: &str, (is_task, entity): JobSummary) -> String {
    let kind = if is_task { "task" } else { "observer" };
    let owner = entity.map(|entity| format!(" of entity {}", entity.to_bits()));
    format!("{script}: {kind}{}", owner.unwrap_or_default())
}

impl JobAnchors {
    /// One for each loaded script that is wanted. `saved` are the entities that will be there.
    pub fn new(
        cx: &mut Context,
        table: &ScriptTable,
        saved: &EntityHashSet,
        is_wanted: impl Fn(&ScriptState) -> bool,
    ) -> Result<Self> {
        let mut this = Self::default();
        let mut rows = vec![(Vec::new(), Vec::new()); table.scripts.len()];
        let mut left_out = HashSet::new();
        for id in Jobs::of(cx)?.ids() {
            let Some(job) = Jobs::of(cx)?.get(id).cloned() else { continue };
            let position = table.position(job.owner.script);
            let state = position.map(|position| &table.scripts[position]);
            if !is_wanted(state.unwrap_or(&ScriptState::default())) {
                continue;
            }
            let target = job.observer().and_then(|observer| observer.target);
            let has_entities =
                [job.owner.entity, target].iter().flatten().all(|it| saved.contains(it));
            let summary = (job.observer().is_none(), job.owner.entity);
            let reason = match position.filter(|&at| table.scripts[at].script.is_some()) {
                Some(position) if has_entities => {
                    rows[position].0.push(row(cx, id, job)?);
                    rows[position].1.push(summary);
                    continue;
                }
                Some(_) => "its entity has neither a `Script` nor `Saved`",
                None => "the script that made it is no longer loaded",
            };
            left_out.insert(id);
            // The top level makes such an observer again.
            if summary.0 || !state.is_some_and(|it| it.top_level_jobs.iter().any(|it| it.id == id))
            {
                let script = state.map_or("a script", |state| &state.name);
                this.unsaved.push(Unsaved::new(describe(script, summary), reason));
            }
        }
        for (state, (rows, summaries)) in table.scripts.iter().zip(rows) {
            if state.script.is_some() && is_wanted(state) {
                let (name, anchor) = (anchor_name(&state.name), cx.new_struct()?);
                let top_level = top_level_rows(cx, state, &left_out)?;
                for (field, rows) in [("jobs", rows), ("top_level", top_level)] {
                    (!rows.is_empty()).then(|| cx.set(&anchor, field, rows)).transpose()?;
                }
                this.owners.insert(format!("{name}.jobs"), (state.name.clone(), summaries));
                this.anchors.push((name, anchor));
            }
        }
        Ok(this)
    }

    /// Adds the jobs that were left out, and rewrites each path that leads through a job.
    pub fn report(mut self, unsaved: &mut Vec<Unsaved>) {
        let rewrite = |path: &str| {
            let (list, rest) = path.split_at(path.find(".jobs[")? + ".jobs".len());
            let ((script, jobs), (index, rest)) =
                (self.owners.get(list)?, rest[1..].split_once(']')?);
            let job = describe(script, *jobs.get(index.parse::<usize>().ok()?)?);
            Some(job + rest.trim_start_matches(".coroutine").trim_start_matches(".function"))
        };
        for lost in unsaved.iter_mut() {
            rewrite(&lost.path).into_iter().for_each(|path| lost.path = path);
        }
        unsaved.append(&mut self.unsaved);
    }
}

fn top_level_rows(
    cx: &mut Context,
    state: &ScriptState,
    left_out: &HashSet<JobId>,
) -> Result<Vec<Value>> {
    let mut rows = Vec::new();
    for job in &state.top_level_jobs {
        let row = cx.new_struct()?;
        cx.set(&row, "job", job.id)?;
        cx.set(&row, "function", &job.function)?;
        if let Some(topic) = &job.topic {
            topics::describe(cx, topic).and_then(|topic| cx.set(&row, "event", topic))?;
        }
        if left_out.contains(&job.id) {
            cx.set(&row, "is_left_out", true)?;
        }
        rows.push(row);
    }
    Ok(rows)
}

fn row(cx: &mut Context, id: JobId, JobEntry { owner, this, work }: JobEntry) -> Result<Value> {
    let row = cx.new_struct()?;
    cx.set(&row, "job", id)?;
    cx.set(&row, "self", this)?;
    if matches!(owner.entry_point, EntryPoint::TopLevel(_)) {
        cx.set(&row, "is_top_level", true)?;
    }
    for (field, budget) in [("budget", owner.budget), ("cause", owner.cause)] {
        if budget.is_cross_mod() {
            let ids = Vec::from(budget.ids(cx.world()?));
            cx.set(&row, field, ids)?;
        }
    }
    match work {
        Work::Observer(ScriptObserver { topic, target, function }) => {
            cx.set(&row, "function", function)?;
            topics::describe(cx, &topic).and_then(|topic| cx.set(&row, "event", topic))?;
            target.map(|target| cx.set(&row, "target", ScriptEntity(target))).transpose()?;
        }
        Work::Task(Task { function, coroutine, wait, turns_missed }) => {
            cx.set(&row, "function", function)?;
            cx.set(&row, "coroutine", coroutine)?;
            (turns_missed > 0).then(|| cx.set(&row, "turns_missed", turns_missed)).transpose()?;
            wait.map(|wait| write_wait(cx, &row, wait)).transpose()?;
        }
    }
    Ok(row)
}

/// As what is left, since a mod that is set aside comes back at another time.
fn write_wait(cx: &mut Context, row: &Value, Wait { wake, until }: Wait) -> Result<()> {
    match wake {
        Wake::Frame(frame) => {
            let left = frame.saturating_sub(Jobs::of(cx)?.frame);
            cx.set(row, "frames", left as f64)?;
        }
        Wake::Time(time) => {
            let left = time.saturating_sub(Clock::of(cx.world()?).elapsed);
            cx.set(row, "seconds", left.as_secs() as f64)?;
            cx.set(row, "nanoseconds", left.subsec_nanos())?;
        }
    }
    if let Some((condition, this)) = until {
        cx.set(row, "until", condition)?;
        cx.set(row, "until_self", this)?;
    }
    Ok(())
}
