//! Running the top level of new and edited scripts.

use bevy_asset::{AssetServer, Assets, LoadState};
use bevy_ecs::prelude::*;
use bevy_log::{info, warn};
use catspeak_core::{Context, Error, Program, Result, Script};

use super::imports::request_modules;
use super::table::{InstancePhase, ScriptState, ScriptTable};
use crate::accounting::{EntryPoint, RunState, WorldAccess, send};
use crate::base::{ScriptAsset, ScriptError, ScriptLoaded, mod_of_asset, mod_of_script};
use crate::jobs::{ChangeQueue, Jobs};
use crate::permissions::LoadedMods;

impl ScriptTable {
    pub fn load_scripts(&mut self, cx: &mut Context) {
        self.remove_dead(cx);
        self.load_those(cx, |_| true);
    }

    pub fn load_those(&mut self, cx: &mut Context, is_wanted: fn(&ScriptState) -> bool) {
        self.pass += 1;
        for script in 0..self.scripts.len() {
            if is_wanted(&self.scripts[script]) {
                self.load_script(cx, script, 0);
            }
        }
    }

    /// Takes up the asset's current version, if it or one of its modules is new.
    pub fn load_script(&mut self, cx: &mut Context, position: usize, depth: usize) {
        let state = &mut self.scripts[position];
        if std::mem::replace(&mut state.last_pass, self.pass) == self.pass || !state.may_load(cx) {
            return;
        }
        state.look_at_asset(cx);
        state.is_loading = true;
        let modules = self.load_modules(cx, position, depth);
        let state = &mut self.scripts[position];
        state.is_loading = false;
        let (Some((version, program)), Some(modules)) = (&state.latest, modules) else { return };
        let before = state.tried.replace((*version, modules));
        if before == state.tried {
            return;
        }
        let has_same_modules = before.is_some_and(|(_, old)| old == modules);
        let outcome = match program.clone() {
            Ok(program) if has_same_modules && state.is_up_to_date(cx, &program) => return,
            Ok(program) => self.run_top_level(cx, position, &program),
            Err(error) => Err(error),
        };
        if let Err(error) = outcome {
            // With Bevy's own watcher on too, one save can load twice.
            let (state, text) = (&mut self.scripts[position], Some(error.to_string()));
            if std::mem::replace(&mut state.load_failure, text.clone()) != text {
                send(cx, ScriptError::logged(state.asset, None, error));
            }
        }
        self.flush_changes(cx);
    }

    fn run_top_level(
        &mut self,
        cx: &mut Context,
        position: usize,
        program: &Program,
    ) -> Result<()> {
        program.warnings().iter().for_each(|warning| warn!("\n{warning}"));
        self.prepare_imports(position);
        let (asset, old) = (self.scripts[position].asset, self.scripts[position].script.clone());
        let mark = Jobs::of(cx)?.take_mark();
        let entry_point = EntryPoint::TopLevel(mark);
        let loaded = self.as_script(cx, asset, entry_point, |_, cx| match &old {
            Some(script) => script.reload(cx, program).map(|()| script.clone()),
            None => load_program(cx, program),
        });
        // The jobs of one top level stay: the new one's if it got to its end, else the old one's.
        Jobs::of(cx)?.end_all(|job| {
            job.owner.script == asset
                && matches!(job.owner.entry_point, EntryPoint::TopLevel(_))
                && (job.owner.entry_point == entry_point) != loaded.is_ok()
        });
        let script = loaded?;
        self.scripts[position].top_level_jobs = Jobs::of(cx)?.made_by_top_level(mark);
        if old.is_some() {
            info!("reloaded {}", program.name());
        }
        cx.set_module(program.name(), Some(&script));
        RunState::of(cx)?.callable.insert(asset, script.clone());

        let state = &mut self.scripts[position];
        (state.script, state.load_failure) = (Some(script.clone()), None);
        state.revive(cx);
        (state.started, state.generation) = (0, state.generation + 1);
        for failed in state.instances.iter_mut().filter(|it| it.phase == InstancePhase::Failed) {
            failed.phase = InstancePhase::Waiting;
        }
        state.reported.clear();
        state.note_on_stop(cx);
        send(cx, ScriptLoaded { script: asset, is_reload: old.is_some() });
        self.apply_changes(cx);
        let entry_point = EntryPoint::Reload(Jobs::of(cx)?.take_mark());
        self.call_running(cx, position, "on_reload", entry_point, ());
        // Last, because `on_reload` may replace the functions that an edit has left behind.
        script.take_reload_warnings(cx)?.iter().for_each(|warning| warn!("\n{warning}"));
        self.start_script(cx, position);
        Ok(())
    }
}

impl ScriptState {
    pub fn belongs_to(&self, id: &str) -> bool {
        self.mod_id.as_deref() == Some(id)
    }

    pub fn find_mod(&mut self, cx: &mut Context) {
        if self.latest.is_none() && self.mod_id.is_none() {
            self.mod_id = cx.world().ok().and_then(|world| mod_of_asset(world, self.asset));
        }
    }

    /// A mod's script waits for the mod's turn.
    fn may_load(&mut self, cx: &mut Context) -> bool {
        self.find_mod(cx);
        let Some(id) = self.mod_id.as_deref().filter(|_| self.latest.is_none()) else {
            return true;
        };
        let is_ready = |world: &World| {
            Some(
                world
                    .get_resource::<LoadedMods>()?
                    .get(id)?
                    .is_ready_for(self.asset, world.get_resource()?),
            )
        };
        cx.world().is_ok_and(|world| is_ready(world) == Some(true))
    }

    /// Whether it has loaded or failed, or belongs to a mod that is not there.
    pub fn has_finished_loading(&self, cx: &mut Context) -> bool {
        let is_absent =
            |id: &str| LoadedMods::of(cx).is_none_or(|loaded_mods| loaded_mods.get(id).is_none());
        self.tried.is_some()
            || self.load_failure.is_some()
            || self.mod_id.as_deref().is_some_and(is_absent)
    }

    fn look_at_asset(&mut self, cx: &mut Context) -> Option<()> {
        let world = cx.world().ok()?;
        if let Some(asset) = world.get_resource::<Assets<ScriptAsset>>()?.get(self.asset) {
            if self.latest.as_ref().is_some_and(|(version, _)| *version == asset.version) {
                return None;
            }
            self.latest = Some((asset.version, asset.program().cloned().map_err(Error::clone)));
            // The code that runs on after a typing mistake still needs its modules.
            self.name = asset.program().ok()?.name().to_owned();
            let imports = asset.imports.clone();
            let older = std::mem::replace(&mut self.modules, request_modules(cx, &imports));
            if self.load_failure.is_none() {
                self.modules_of_old_code = older;
            }
        } else if self.load_failure.is_none()
            && let LoadState::Failed(cause) =
                world.get_resource::<AssetServer>()?.get_load_state(self.asset)?
        {
            // The asset server has logged it.
            let error = Error::new(format_args!("cannot load a script: {cause}"));
            self.load_failure = Some(error.to_string());
            world.write_message(ScriptError { script: self.asset, entity: None, error });
        }
        None
    }

    fn is_up_to_date(&self, cx: &Context, program: &Program) -> bool {
        let current = self.script.as_ref().and_then(|script| script.program(cx).ok());
        !self.is_halted && self.load_failure.is_none() && current.as_ref() == Some(program)
    }

    fn note_on_stop(&mut self, cx: &mut Context) {
        let has_on_stop = self.callback(cx, "on_stop").is_some();
        if let Some(mut changes) =
            cx.world().ok().and_then(|world| world.get_resource_mut::<ChangeQueue>())
        {
            changes.set_wants_snapshot(self.asset, has_on_stop);
        }
    }
}

/// As [`Context::load`], and a mod's script gets its mod's `global` and `settings`.
fn load_program(cx: &mut Context, program: &Program) -> Result<Script> {
    let script = cx.instantiate(program)?;
    let loaded = mod_of_script(program.name()).and_then(|id| LoadedMods::of(cx)?.get(id));
    if let Some((global, settings)) = loaded.map(|it| (it.global.clone(), it.settings.clone())) {
        script.set(cx, "global", global)?;
        script.set(cx, "settings", settings)?;
    }
    script.run::<()>(cx).map(|()| script)
}
