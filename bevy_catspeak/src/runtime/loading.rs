//! Running the top level of new and edited scripts.

use bevy_asset::{AssetServer, Assets, LoadState};
use bevy_log::{info, warn};
use catspeak_core::{Context, Error, Program, Result};

use super::imports::request_modules;
use super::roster::{Phase, Roster, ScriptState, send};
use super::{Changes, Jobs, Ledger, Origin};
use crate::{ScriptAsset, ScriptContextExt, ScriptError, ScriptLoaded};

impl Roster {
    pub(super) fn load_scripts(&mut self, cx: &mut Context) {
        self.tidy(cx);
        self.load_those(cx, |_| true);
    }

    pub(super) fn load_those(&mut self, cx: &mut Context, is_wanted: fn(&ScriptState) -> bool) {
        self.pass += 1;
        for script in 0..self.scripts.len() {
            if is_wanted(&self.scripts[script]) {
                self.load_script(cx, script, 0);
            }
        }
    }

    /// Takes up the asset's current version, if it or one of its modules is new.
    pub(super) fn load_script(&mut self, cx: &mut Context, position: usize, depth: usize) {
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
            Ok(program) if has_same_modules && state.runs_well(cx, &program) => return,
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
        self.settle(cx);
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
        let origin = Origin::TopLevel(Jobs::of(cx)?.take_mark());
        let loaded = self.as_script(cx, asset, origin, |_, cx| match &old {
            Some(script) => script.reload(cx, program).map(|()| script.clone()),
            None => super::mod_lifecycle::load_program(cx, program),
        });
        // The jobs of one top level stay: the new one's if it got to its end, else the old one's.
        Jobs::of(cx)?.end_all(|job| {
            job.owner.script == asset
                && matches!(job.owner.origin, Origin::TopLevel(_))
                && (job.owner.origin == origin) != loaded.is_ok()
        });
        let script = loaded?;
        if old.is_some() {
            info!("reloaded {}", program.name());
        }
        cx.set_module(program.name(), Some(&script));
        Ledger::of(cx)?.callable.insert(asset, script.clone());

        let state = &mut self.scripts[position];
        (state.script, state.load_failure) = (Some(script), None);
        state.revive(cx);
        (state.started, state.generation) = (0, state.generation + 1);
        for failed in state.instances.iter_mut().filter(|it| it.phase == Phase::Failed) {
            failed.phase = Phase::Waiting;
        }
        state.reported.clear();
        state.note_on_stop(cx);
        send(cx, ScriptLoaded { script: asset, is_reload: old.is_some() });
        self.apply_changes(cx);
        let origin = Origin::Reload(Jobs::of(cx)?.take_mark());
        self.call_running(cx, position, "on_reload", origin, ());
        self.start_script(cx, position);
        Ok(())
    }
}

impl ScriptState {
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

    fn runs_well(&self, cx: &Context, program: &Program) -> bool {
        let current = self.script.as_ref().and_then(|script| script.program(cx).ok());
        !self.is_halted && self.load_failure.is_none() && current.as_ref() == Some(program)
    }

    fn note_on_stop(&mut self, cx: &mut Context) {
        let has_on_stop = self.callback(cx, "on_stop").is_some();
        if let Some(mut changes) =
            cx.world().ok().and_then(|world| world.get_resource_mut::<Changes>())
        {
            changes.set_wants_remains(self.asset, has_on_stop);
        }
    }
}
