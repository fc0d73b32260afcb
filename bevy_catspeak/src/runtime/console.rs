//! The console as one more script of the roster.

use bevy_asset::AssetId;
use bevy_asset::uuid::Uuid;
use catspeak_core::{Context, Result, Value};

use super::Origin;
use super::roster::Roster;
use crate::ScriptAsset;

/// No asset has this id. It owns the entities, tasks and observers that console lines make.
pub(super) const CONSOLE: AssetId<ScriptAsset> =
    AssetId::Uuid { uuid: Uuid::from_u128(0x6b1e_52c7_09d4_4f3a_9c85_e27a_d0f6_4b13) };

impl Roster {
    /// Puts `run` on the console's account, and also gives what it and its events printed.
    pub(crate) fn as_console<T>(
        &mut self,
        cx: &mut Context,
        run: impl FnOnce(&mut Context) -> T,
    ) -> (Vec<String>, T) {
        let position = self.position_or_add(CONSOLE);
        let state = &mut self.scripts[position];
        // A new line is to the console what a reload is to a file.
        (state.name, state.is_halted) = ("<console>".to_owned(), false);
        state.reported.clear();
        self.meter.lines.capture(Some(Vec::new()));
        let result = self.as_script(cx, CONSOLE, Origin::Callback, |_, cx| run(cx));
        self.settle(cx);
        (self.meter.lines.capture(None), result)
    }

    /// A struct of each loaded script's globals, by its path. Entities that are due start first.
    pub(crate) fn globals_by_path(&mut self, cx: &mut Context) -> Result<Value> {
        self.start_entities(cx);
        let all = cx.new_struct()?;
        for state in &self.scripts {
            if let Some(script) = &state.script {
                let globals = script.globals(cx)?;
                cx.set(&all, &state.name, globals)?;
            }
        }
        Ok(all)
    }
}
