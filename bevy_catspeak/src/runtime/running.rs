//! Calling the callbacks.

use catspeak_core::{Context, Function, IntoArgs};

use super::roster::{Phase, Roster, Stopping};
use crate::ScriptContextExt;
use crate::bridge::Remains;

impl Roster {
    /// Calls one instance, and tells whether the call succeeded.
    #[inline]
    fn call(
        &mut self,
        cx: &mut Context,
        script: usize,
        index: usize,
        callback: &Function,
        args: impl IntoArgs,
    ) -> bool {
        let script = &mut self.scripts[script];
        let instance = &script.instances[index];
        let entity = instance.entity;
        callback
            .call_with_self::<()>(cx, &instance.this, args)
            .map_err(|error| script.report(cx, entity, error))
            .is_ok()
    }

    /// Calls each of a script's running entities, if the script defines the callback.
    pub(super) fn call_running(
        &mut self,
        cx: &mut Context,
        script: usize,
        name: &str,
        args: impl IntoArgs + Copy,
    ) {
        let Some(callback) = self.scripts[script].callback(cx, name) else { return };
        for index in 0..self.scripts[script].instances.len() {
            let state = &self.scripts[script];
            if state.instances[index].phase.is_running() && !state.is_halted {
                self.call(cx, script, index, &callback, args);
                // The call may have despawned an entity that comes later.
                self.apply_changes(cx);
            }
        }
    }

    /// Calls `on_stop` and `on_start` where they are due. Those that these calls make due wait
    /// for the next time, so that a script which spawns itself cannot hold up the frame.
    pub(super) fn start_entities(&mut self, cx: &mut Context) {
        self.apply_changes(cx);
        self.stop_entities(cx);
        for script in 0..self.scripts.len() {
            if self.scripts[script].version.is_none() {
                self.load_script(cx, script);
            }
            self.start_script(cx, script);
        }
    }

    pub(super) fn start_script(&mut self, cx: &mut Context, script: usize) {
        let state = &mut self.scripts[script];
        let due = state.started..state.instances.len();
        if due.is_empty() || state.script.is_none() || state.is_halted {
            return;
        }
        state.started = due.end;
        let on_start = state.callback(cx, "on_start");
        for index in due {
            let state = &self.scripts[script];
            if state.is_halted
                || !matches!(state.instances[index].phase, Phase::Waiting | Phase::RunningUnstarted)
            {
                continue;
            }
            self.scripts[script].instances[index].phase = match &on_start {
                None => Phase::RunningUnstarted,
                Some(on_start) if self.call(cx, script, index, on_start, ()) => Phase::Running,
                // Its other callbacks would only trip over the fields that it lacks.
                Some(_) => Phase::Waiting,
            };
            self.apply_changes(cx);
        }
    }

    fn stop_entities(&mut self, cx: &mut Context) {
        for Stopping { script, entity, this, remains } in std::mem::take(&mut self.stopping) {
            let Some(script) = self.position(script).map(|position| &mut self.scripts[position])
            else {
                continue;
            };
            let Some(on_stop) = script.callback(cx, "on_stop") else { continue };
            set_remains(cx, remains);
            if let Err(error) = on_stop.call_with_self::<()>(cx, &this, ()) {
                script.report(cx, entity, error);
            }
            set_remains(cx, Remains::default());
        }
        self.apply_changes(cx);
    }
}

fn set_remains(cx: &mut Context, remains: Remains) {
    if let Some(mut current) = cx.world().ok().and_then(|world| world.get_resource_mut::<Remains>())
    {
        *current = remains;
    }
}
