//! Running the top level of new and edited scripts.

use bevy_asset::{AssetServer, Assets, LoadState};
use bevy_log::{info, warn};
use catspeak_core::{Context, Error, Program, Result};

use super::Changes;
use super::roster::{Roster, ScriptState, send};
use crate::{ScriptAsset, ScriptContextExt, ScriptError, ScriptLoaded};

impl Roster {
    pub(super) fn load_scripts(&mut self, cx: &mut Context) {
        if let Ok(world) = cx.world() {
            let is_gone = |script| {
                !world
                    .get_resource::<Assets<ScriptAsset>>()
                    .is_some_and(|assets| assets.contains(script))
            };
            self.tidy(is_gone);
        }
        for script in 0..self.scripts.len() {
            self.load_script(cx, script);
        }
    }

    /// Takes up the asset's current version, if it is new.
    pub(super) fn load_script(&mut self, cx: &mut Context, position: usize) {
        let state = &mut self.scripts[position];
        let Some(program) = state.new_program(cx) else { return };
        let is_reload = state.script.is_some();
        match program.and_then(|program| state.run_top_level(cx, &program)) {
            Ok(false) => {}
            Ok(true) => {
                (state.load_failure, state.is_halted, state.started) = (None, false, 0);
                state.reported.clear();
                state.note_on_stop(cx);
                send(cx, ScriptLoaded { script: state.asset, is_reload });
                self.apply_changes(cx);
                self.call_running(cx, position, "on_reload", ());
                self.start_script(cx, position);
            }
            Err(error) => {
                // With Bevy's own watcher on too, one save can load twice.
                let text = Some(error.to_string());
                if std::mem::replace(&mut state.load_failure, text.clone()) != text {
                    send(cx, ScriptError::logged(state.asset, None, error));
                }
                self.apply_changes(cx);
            }
        }
    }
}

impl ScriptState {
    fn new_program(&mut self, cx: &mut Context) -> Option<Result<Program>> {
        let world = cx.world().ok()?;
        if let Some(asset) = world.get_resource::<Assets<ScriptAsset>>()?.get(self.asset) {
            let is_new = self.version.replace(asset.version) != Some(asset.version);
            return is_new.then(|| asset.program().cloned().map_err(Error::clone));
        }
        if self.load_failure.is_none()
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

    /// Tells whether anything ran.
    fn run_top_level(&mut self, cx: &mut Context, program: &Program) -> Result<bool> {
        let is_troubled = self.is_halted || self.load_failure.is_some();
        if !is_troubled
            && self
                .script
                .as_ref()
                .is_some_and(|script| script.program(cx).is_ok_and(|current| current == *program))
        {
            return Ok(false);
        }
        program.warnings().iter().for_each(|warning| warn!("\n{warning}"));
        match &self.script {
            Some(script) => {
                script.reload(cx, program)?;
                info!("reloaded {}", program.name());
            }
            None => self.script = Some(cx.load(program)?),
        }
        Ok(true)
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
