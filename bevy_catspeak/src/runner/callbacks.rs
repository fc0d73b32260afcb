//! Calling the callbacks, and the functions that the game asks for by name.

use std::sync::atomic::Ordering;

use bevy_ecs::prelude::*;
use catspeak_core::{Context, Error, FromValue, Function, IntoArgs, Result};

use super::attaching::end_callbacks_jobs;
use super::budgets::Need;
use super::roster::{Instance, NO_ENTITY, Phase, Roster, Stopping};
use crate::accounting::{Origin, WorldAccess};
use crate::base::{Script, ScriptReply};
use crate::bridge::Remains;

impl Roster {
    /// Calls one instance, whose purse must be open, and tells whether the call succeeded.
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
        let (entity, purse) = (instance.owner(), instance.purse);
        let result = callback.call_with_self::<()>(cx, &instance.this, args);
        result.map_err(|error| state.report(cx, entity, purse, error)).is_ok()
    }

    /// Calls each of a script's running entities, if the script defines the callback.
    pub fn call_running(
        &mut self,
        cx: &mut Context,
        script: usize,
        name: &str,
        origin: Origin,
        args: impl IntoArgs + Copy,
    ) {
        let Some(callback) = self.scripts[script].callback(cx, name) else { return };
        self.as_script(cx, self.scripts[script].asset, origin, |roster, cx| {
            let (mut next, end) = (0, roster.scripts[script].instances.len());
            while next < end && !roster.scripts[script].is_halted {
                let purse = roster.scripts[script].instances[next].purse;
                if !roster.can_pay(cx, purse, Need::Fuel) {
                    let rest = &roster.scripts[script].instances[next..end];
                    next += rest.iter().take_while(|it| it.purse == purse).count();
                    continue;
                }
                let Self { scripts, has_changes, .. } = roster;
                let (state, has_changes) = (&mut scripts[script], &**has_changes);
                let mut waiting = state.instances[next..end].iter();
                // A call may despawn an entity that comes later, so a change ends the run.
                let mut is_first = true;
                let selves = std::iter::from_fn(|| {
                    if !std::mem::take(&mut is_first) && has_changes.load(Ordering::Relaxed) {
                        return None;
                    }
                    loop {
                        let instance = waiting.as_slice().first().filter(|it| it.purse == purse)?;
                        waiting.next();
                        if instance.phase.is_running() {
                            return Some(&instance.this);
                        }
                    }
                });
                let result = callback.call_each(cx, selves, args);
                // An error can come before the first call, and must not be met for ever.
                next = (end - waiting.len()).max(next + 1);
                if let Err(error) = result {
                    state.report(cx, state.instances[next - 1].owner(), purse, error);
                }
                roster.settle(cx);
            }
        });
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
        self.as_script(cx, asset, Origin::Callback, |roster, cx| {
            let mut low_purses = Vec::new();
            for index in due {
                let state = &roster.scripts[script];
                let Instance { phase, purse, .. } = state.instances[index];
                let is_due = matches!(phase, Phase::Waiting | Phase::RunningUnstarted);
                if !is_due || state.is_halted || low_purses.contains(&purse) {
                    continue;
                }
                if roster.can_pay(cx, purse, Need::Reserve) {
                    roster.start_instance(cx, script, index, on_start.as_ref());
                } else {
                    low_purses.push(purse);
                    let started = &mut roster.scripts[script].started;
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
        let (asset, entity) = (state.asset, state.instances[index].owner());
        self.scripts[script].instances[index].phase = match on_start {
            None => Phase::RunningUnstarted,
            Some(on_start) if self.call(cx, script, index, on_start, ()) => Phase::Running,
            // Its other callbacks and its jobs would only trip over the fields that it lacks.
            Some(_) => {
                end_callbacks_jobs(cx, asset, entity);
                Phase::Failed
            }
        };
        self.settle(cx);
    }

    pub fn stop_entities(&mut self, cx: &mut Context) {
        for Stopping { script, entity, this, remains, purse } in std::mem::take(&mut self.stopping)
        {
            let on_stop =
                self.position(script).and_then(|at| self.scripts[at].callback(cx, "on_stop"));
            let Some(on_stop) = on_stop else { continue };
            set_remains(cx, remains.unwrap_or_default());
            let stop = |roster: &mut Self, cx: &mut Context| {
                roster.pay_with(cx, purse, Need::Fuel)?;
                on_stop.call_with_self::<()>(cx, &this, ())
            };
            if let Err(error) = self.as_script(cx, script, Origin::Callback, stop) {
                self.report(cx, script, entity, purse, error);
            }
            self.settle(cx);
            set_remains(cx, Remains::default());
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
                && self.can_answer(cx, script, index, name)
            {
                return self.ask(cx, script, index, name, args);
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
                if self.can_answer(cx, script, index, name) {
                    replies.push(ScriptReply {
                        script: self.scripts[script].asset,
                        entity: self.scripts[script].instances[index].owner(),
                        result: self.ask(cx, script, index, name, args.clone()),
                    });
                }
            }
        }
        replies
    }

    fn can_answer(&mut self, cx: &mut Context, script: usize, index: usize, name: &str) -> bool {
        let state = &mut self.scripts[script];
        state.instances[index].phase.is_running() && state.callback(cx, name).is_some()
    }

    fn ask<R: FromValue>(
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
        let (asset, entity, this) = (state.asset, instance.owner(), instance.this.clone());
        let purse = instance.purse;
        let result = self
            .as_script(cx, asset, Origin::Callback, |roster, cx| {
                roster.pay_with(cx, purse, Need::Fuel)?;
                function.call_with_self(cx, &this, args)
            })
            .inspect_err(|error| self.report(cx, asset, entity, purse, error.clone()));
        self.settle(cx);
        result
    }
}

fn set_remains(cx: &mut Context, remains: Remains) {
    if let Some(mut current) = cx.world().ok().and_then(|world| world.get_resource_mut::<Remains>())
    {
        *current = remains;
    }
}
