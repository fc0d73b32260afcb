//! Calling the callbacks, and the functions that the game asks for by name.

use std::ops::Range;
use std::sync::atomic::Ordering;

use bevy_ecs::prelude::*;
use catspeak_core::{Context, Error, FromValue, Function, IntoArgs, Result};

use super::attaching::end_callbacks_jobs;
use super::budgets::Requirement;
use super::table::{Instance, InstancePhase, NO_ENTITY, ScriptTable, Stopping};
use crate::accounting::{EntryPoint, RunState, WorldAccess};
use crate::base::{Script, ScriptReply};
use crate::bridge::DespawnSnapshot;

impl ScriptTable {
    /// Calls one instance, whose budget must be selected, and tells whether the call succeeded.
    #[inline]
    pub fn call(
        &mut self,
        cx: &mut Context,
        script: usize,
        index: usize,
        callback: &Function,
        args: impl IntoArgs,
    ) -> bool {
        let state = &mut self.scripts[script];
        let instance = &state.instances[index];
        let (entity, budget) = (instance.self_entity(), instance.budget);
        let result = callback.call_with_self::<()>(cx, &instance.this, args);
        result.map_err(|error| state.report(cx, entity, budget, error)).is_ok()
    }

    /// Calls each of a script's running entities, if the script defines the callback.
    pub fn call_running(
        &mut self,
        cx: &mut Context,
        script: usize,
        name: &str,
        entry_point: EntryPoint,
        args: impl IntoArgs + Copy,
    ) {
        let Some(callback) = self.scripts[script].callback(cx, name) else { return };
        // A disabled entity still gets `on_reload`, or it would miss the edit for good.
        let is_update = entry_point == EntryPoint::Callback;
        let instances = (script, 0..self.scripts[script].instances.len());
        self.as_script(cx, self.scripts[script].asset, entry_point, |table, cx| {
            table.call_instances(cx, instances, &callback, is_update, args, || false);
        });
    }

    /// Calls some instances of the running script, until `is_late` holds after a call. Gives the
    /// index of the first that it has not come to.
    pub(super) fn call_instances(
        &mut self,
        cx: &mut Context,
        (script, Range { start: mut next, end }): (usize, Range<usize>),
        callback: &Function,
        is_update: bool,
        args: impl IntoArgs + Copy,
        is_late: impl Fn() -> bool,
    ) -> usize {
        while next < end && !self.scripts[script].is_halted {
            let budget = self.scripts[script].instances[next].budget;
            if !self.try_select_budget(cx, budget, Requirement::AnyFuel) {
                let rest = &self.scripts[script].instances[next..end];
                next += rest.iter().take_while(|it| it.budget == budget).count();
                continue;
            }
            let Self { scripts, has_changes, .. } = self;
            let (state, has_changes) = (&mut scripts[script], &**has_changes);
            let mut waiting = state.instances[next..end].iter();
            // A call may despawn an entity that comes later, so a change ends the run.
            let mut is_first = true;
            let selves = std::iter::from_fn(|| {
                if !std::mem::take(&mut is_first)
                    && (has_changes.load(Ordering::Relaxed) || is_late())
                {
                    return None;
                }
                loop {
                    let instance = waiting.as_slice().first().filter(|it| it.budget == budget)?;
                    waiting.next();
                    if instance.phase.is_running() && !(is_update && instance.is_disabled) {
                        return Some(&instance.this);
                    }
                }
            });
            let result = callback.call_each(cx, selves, args);
            // An error can come before the first call, and must not be met for ever.
            next = (end - waiting.len()).max(next + 1);
            if let Err(error) = result {
                state.report(cx, state.instances[next - 1].self_entity(), budget, error);
            }
            self.flush_changes(cx);
            if is_late() {
                break;
            }
        }
        next
    }

    /// Calls `on_stop` and `on_start` where they are due. Those that these calls make due wait
    /// for the next time, so that a script which spawns itself cannot hold up the frame.
    pub fn start_entities(&mut self, cx: &mut Context) {
        self.follow_global_scripts(cx);
        self.deliver(cx);
        self.load_those(cx, |script| script.tried.is_none());
        for script in 0..self.scripts.len() {
            self.start_script(cx, script);
        }
    }

    pub fn start_script(&mut self, cx: &mut Context, script: usize) {
        // An entity's old script stops before its new one starts.
        self.stop_entities(cx);
        if self.holds_starts || self.is_on_hold(script) {
            return;
        }
        let state = &mut self.scripts[script];
        let due = state.started..state.instances.len();
        let Some(loaded) = state.script.as_ref().filter(|_| !due.is_empty() && !state.is_halted)
        else {
            return;
        };
        if let Some(index) = state.index_of(NO_ENTITY) {
            state.instances[index].this = loaded.globals(cx).unwrap_or_default();
        }
        state.started = due.end;
        let (asset, on_start) = (state.asset, state.callback(cx, "on_start"));
        self.as_script(cx, asset, EntryPoint::Callback, |table, cx| {
            let mut low_budgets = Vec::new();
            for index in due {
                let state = &table.scripts[script];
                let Instance { phase, budget, .. } = state.instances[index];
                let is_due =
                    matches!(phase, InstancePhase::Waiting | InstancePhase::RunningUnstarted);
                if !is_due || state.is_halted || low_budgets.contains(&budget) {
                    continue;
                }
                if table.try_select_budget(cx, budget, Requirement::SpareFuel) {
                    table.start_instance(cx, script, index, on_start.as_ref());
                } else {
                    low_budgets.push(budget);
                    let started = &mut table.scripts[script].started;
                    *started = index.min(*started);
                }
            }
        });
    }

    fn start_instance(
        &mut self,
        cx: &mut Context,
        script: usize,
        index: usize,
        on_start: Option<&Function>,
    ) {
        let state = &self.scripts[script];
        let (asset, entity) = (state.asset, state.instances[index].self_entity());
        self.scripts[script].instances[index].phase = match on_start {
            None => InstancePhase::RunningUnstarted,
            Some(on_start) if self.call(cx, script, index, on_start, ()) => InstancePhase::Running,
            // Its other callbacks and its jobs would only trip over the fields that it lacks.
            Some(_) => {
                end_callbacks_jobs(cx, asset, entity);
                InstancePhase::Failed
            }
        };
        // A change may have given the entity this script anew, which has then not started.
        let has_changes = self.has_changes.load(Ordering::Relaxed);
        self.apply_changes(cx);
        if let Some(entity) = entity
            && self.scripts[script].instances[index].phase.is_running()
        {
            _ = RunState::of(cx).map(|it| it.unstarted.remove(&(entity, asset)));
        }
        if has_changes {
            self.deliver(cx);
        }
    }

    pub fn stop_entities(&mut self, cx: &mut Context) {
        // Those that these calls make due wait for the next time.
        for _ in 0..self.stopping.len() {
            let Some(stopping) = self.stopping.pop_front() else { break };
            let Stopping { script, entity, this, snapshot, budget } = stopping;
            let on_stop =
                self.position(script).and_then(|at| self.scripts[at].callback(cx, "on_stop"));
            let Some(on_stop) = on_stop else { continue };
            set_snapshot(cx, snapshot.unwrap_or_default());
            let stop = |table: &mut Self, cx: &mut Context| {
                table.select_budget(cx, budget, Requirement::AnyFuel)?;
                on_stop.call_with_self::<()>(cx, &this, ())
            };
            if let Err(error) = self.as_script(cx, script, EntryPoint::Callback, stop) {
                self.report(cx, script, entity, budget, error);
            }
            self.flush_changes(cx);
            set_snapshot(cx, DespawnSnapshot::default());
        }
        if self.stopping.is_empty() {
            self.stopping.shrink_to_fit();
        }
    }

    pub fn call_one<R: FromValue>(
        &mut self,
        cx: &mut Context,
        entity: Entity,
        name: &str,
        args: impl IntoArgs,
    ) -> Result<R> {
        self.start_entities(cx);
        let attached = cx.world()?.get::<Script>(entity).map_or(&[][..], Script::assets);
        let scripts: Vec<_> =
            attached.iter().filter_map(|asset| self.position(asset.id())).collect();
        for script in scripts {
            if let Some(index) = self.scripts[script].index_of(entity)
                && self.has_function(cx, script, index, name)
            {
                return self.call_by_name(cx, script, index, name, args);
            }
        }
        Err(Error::new(format_args!(
            "entity {entity} has no running script with a function `{name}`"
        )))
    }

    pub fn call_all<R: FromValue>(
        &mut self,
        cx: &mut Context,
        name: &str,
        args: impl IntoArgs + Clone,
    ) -> Vec<ScriptReply<R>> {
        self.start_entities(cx);
        let mut replies = Vec::new();
        for script in 0..self.scripts.len() {
            if self.scripts[script].callback(cx, name).is_none() {
                continue;
            }
            for index in 0..self.scripts[script].instances.len() {
                if self.has_function(cx, script, index, name) {
                    replies.push(ScriptReply {
                        script: self.scripts[script].asset,
                        entity: self.scripts[script].instances[index].self_entity(),
                        result: self.call_by_name(cx, script, index, name, args.clone()),
                    });
                }
            }
        }
        replies
    }

    fn has_function(&mut self, cx: &mut Context, script: usize, index: usize, name: &str) -> bool {
        let state = &mut self.scripts[script];
        state.instances[index].phase.is_running() && state.callback(cx, name).is_some()
    }

    fn call_by_name<R: FromValue>(
        &mut self,
        cx: &mut Context,
        script: usize,
        index: usize,
        name: &str,
        args: impl IntoArgs,
    ) -> Result<R> {
        let state = &mut self.scripts[script];
        let function =
            state.callback(cx, name).ok_or_else(|| Error::new("the function is gone"))?;
        let instance = &state.instances[index];
        let (asset, entity, this) = (state.asset, instance.self_entity(), instance.this.clone());
        let budget = instance.budget;
        let result = self
            .as_script(cx, asset, EntryPoint::Callback, |table, cx| {
                table.select_budget(cx, budget, Requirement::AnyFuel)?;
                function.call_with_self(cx, &this, args)
            })
            .inspect_err(|error| self.report(cx, asset, entity, budget, error.clone()));
        self.flush_changes(cx);
        result
    }
}

fn set_snapshot(cx: &mut Context, snapshot: DespawnSnapshot) {
    if let Some(mut current) =
        cx.world().ok().and_then(|world| world.get_resource_mut::<DespawnSnapshot>())
    {
        *current = snapshot;
    }
}
