//! Taking the console's inputs in order.

use std::collections::VecDeque;

use bevy_asset::uuid::Uuid;
use bevy_asset::{AssetId, AssetServer, Assets, Handle, LoadState};
use bevy_ecs::message::MessageCursor;
use bevy_ecs::prelude::*;
use catspeak_core::{Console, Context, Dialect, Error, Program, Result, Value};

use super::{ConsoleInput, ConsoleOutput};
use crate::accounting::EntryPoint;
use crate::base::ScriptAsset;
use crate::runner::{ScriptTable, Unavailable, with_scripts};

pub(crate) struct ConsoleSession {
    dialect: Dialect,
    /// Made at the first input, when the engine has its compiler.
    console: Option<Console>,
    cursor: MessageCursor<ConsoleInput>,
    waiting: VecDeque<ConsoleInput>,
    /// Each with the version that last ran.
    files: Vec<(Handle<ScriptAsset>, Option<u64>)>,
}

impl ConsoleSession {
    pub fn new(dialect: Dialect) -> Self {
        let (cursor, waiting, files) = Default::default();
        Self { dialect, console: None, cursor, waiting, files }
    }

    pub fn answer(&mut self, world: &mut World) {
        let is_edited = |(file, version): &mut (Handle<ScriptAsset>, Option<u64>)| {
            asset(world, file).is_some_and(|asset| Some(asset.version) != *version)
        };
        let edited = self.files.extract_if(.., is_edited);
        self.waiting.extend(edited.map(|(file, _)| ConsoleInput::File(file)));
        if let Some(inputs) = world.get_resource() {
            self.waiting.extend(self.cursor.read(inputs).cloned());
        }
        while let Some(input) = self.waiting.pop_front_if(|input| !is_loading(world, input)) {
            let outcome = match input {
                ConsoleInput::Line(line) => self.run_line(world, line),
                ConsoleInput::File(file) => self.run_file(world, file).map(|()| None),
                ConsoleInput::Complete(line) => self.run(world, |console, cx| {
                    let found = console.complete(cx, &line)?;
                    Ok(Some(ConsoleOutput::Completions(line, found)))
                }),
            };
            if let Some(output) = outcome.unwrap_or_else(|error| Some(ConsoleOutput::Error(error)))
            {
                world.write_message(output);
            }
        }
    }

    fn run_line(&mut self, world: &mut World, line: String) -> Result<Option<ConsoleOutput>> {
        self.run(world, |console, cx| match console.is_unfinished(cx, &line) {
            true => Ok(Some(ConsoleOutput::Unfinished(line))),
            false => Ok(console.run(cx, &line)?.map(ConsoleOutput::Value)),
        })
    }

    fn run_file(&mut self, world: &mut World, file: Handle<ScriptAsset>) -> Result<()> {
        let (program, version) = (program(world, &file), asset(world, &file).map(|it| it.version));
        self.files.retain(|(known, _)| *known != file);
        self.files.push((file, version));
        let outcome = program.and_then(|program| {
            program.warnings().iter().for_each(|warning| bevy_log::warn!("\n{warning}"));
            self.run(world, |console, cx| console.run_program(cx, &program).map(drop))
        });
        outcome.inspect_err(|error| bevy_log::error!("a start-up file failed\n{error}"))
    }

    /// Lends the world to `run`, and sends what it prints.
    fn run<T>(
        &mut self,
        world: &mut World,
        run: impl FnOnce(&Console, &mut Context) -> Result<T>,
    ) -> Result<T> {
        let ran = with_scripts(world, |cx, table| -> Result<_> {
            let console = match &self.console {
                Some(console) => console,
                None => self.console.insert(Console::new(cx, self.dialect)?),
            };
            // A full heap must not keep out the line that would empty it.
            _ = globals_by_path(cx, table).and_then(|all| console.script().set(cx, "scripts", all));
            Ok(as_console(cx, table, |cx| run(console, cx)))
        });
        let (printed, result) = ran.map_err(|reason| match reason {
            Unavailable::NoPlugin => Error::new("the console needs `CatspeakPlugin`"),
            _ => reason.error("cannot use the console"),
        })??;
        world.write_message_batch(printed.into_iter().map(ConsoleOutput::Printed));
        result
    }
}

fn asset<'w>(world: &'w World, file: &Handle<ScriptAsset>) -> Option<&'w ScriptAsset> {
    world.get_resource::<Assets<ScriptAsset>>()?.get(file)
}

fn load_state(world: &World, file: &Handle<ScriptAsset>) -> Option<LoadState> {
    world.get_resource::<AssetServer>()?.get_load_state(file)
}

fn is_loading(world: &World, input: &ConsoleInput) -> bool {
    let ConsoleInput::File(file) = input else { return false };
    asset(world, file).is_none() && matches!(load_state(world, file), Some(LoadState::Loading))
}

fn program(world: &World, file: &Handle<ScriptAsset>) -> Result<Program> {
    match (asset(world, file), load_state(world, file)) {
        (Some(asset), _) => asset.program().cloned().map_err(Error::clone),
        (_, Some(LoadState::Failed(cause))) => {
            Err(Error::new(format_args!("cannot load a start-up file: {cause}")))
        }
        _ => Err(Error::new("the handle of a start-up file has no asset")),
    }
}

/// No asset has this id. It owns the entities, tasks and observers that console lines make.
const CONSOLE: AssetId<ScriptAsset> =
    AssetId::Uuid { uuid: Uuid::from_u128(0x6b1e_52c7_09d4_4f3a_9c85_e27a_d0f6_4b13) };

/// Charges `run` to the console, and also gives what it and its events printed.
fn as_console<T>(
    cx: &mut Context,
    table: &mut ScriptTable,
    run: impl FnOnce(&mut Context) -> T,
) -> (Vec<String>, T) {
    let position = table.position_or_add(CONSOLE);
    let state = &mut table.scripts[position];
    state.is_permanent = true;
    // A new line is to the console what a reload is to a file.
    (state.name, state.is_halted) = ("<console>".to_owned(), false);
    state.reported.clear();
    table.meter.lines.capture(Some(Vec::new()));
    let result = table.as_script(cx, CONSOLE, EntryPoint::Callback, |_, cx| run(cx));
    table.flush_changes(cx);
    (table.meter.lines.capture(None), result)
}

/// A struct of each loaded script's globals, by its path. Entities that are due start first.
fn globals_by_path(cx: &mut Context, table: &mut ScriptTable) -> Result<Value> {
    table.start_entities(cx);
    let all = cx.new_struct()?;
    for state in &table.scripts {
        if let Some(script) = &state.script {
            let globals = script.globals(cx)?;
            cx.set(&all, &state.name, globals)?;
        }
    }
    Ok(all)
}
