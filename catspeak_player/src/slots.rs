//! Saving and loading, from scripts.

use std::path::{Path, PathBuf};

use bevy::prelude::*;
use bevy_catspeak::catspeak_core::{Context, Error, Result};
use bevy_catspeak::prelude::*;

/// Gives scripts `save_game(slot)`, `load_game(slot)` and `has_save(slot)`. A slot is a file in one
/// folder. It needs `CatspeakPlugin`.
#[derive(Clone, Debug)]
pub struct SaveSlotsPlugin {
    folder: PathBuf,
}

/// A save or a load that a script asked for has ended. Scripts can observe it.
#[derive(Message, Reflect, Clone, Debug)]
#[reflect(no_auto_register, MessageReader)]
#[type_path = "catspeak_player"]
#[non_exhaustive]
pub struct SaveResult {
    /// The slot's name.
    pub slot: String,
    /// Whether it was a load.
    pub is_load: bool,
    /// Why it failed, if it did. That is also in the log.
    pub error: Option<String>,
}

#[derive(Resource)]
struct Slots {
    folder: PathBuf,
    /// Each slot, and whether to load it. No script may be running during either.
    requests: Vec<(String, bool)>,
    loading: Option<String>,
}

impl SaveSlotsPlugin {
    /// The folder is made at the first save.
    pub fn new(folder: impl Into<PathBuf>) -> Self {
        Self { folder: folder.into() }
    }
}

impl Plugin for SaveSlotsPlugin {
    fn build(&self, app: &mut App) {
        let slots = Slots { folder: self.folder.clone(), requests: Vec::new(), loading: None };
        app.insert_resource(slots)
            .register_type::<SaveResult>()
            .add_message::<SaveResult>()
            .add_systems(PreUpdate, report_load.after(ScriptSystems::Load))
            .add_systems(Last, serve);
        if let Some(mut filter) = app.world_mut().get_resource_mut::<SaveFilter>() {
            let resources = filter.resources.clone();
            filter.resources = resources.allow::<ClearColor>().allow::<GlobalAmbientLight>();
        }
        let engine = app.script_engine();
        let save = |cx: &mut Context, slot: String| request(cx, slot, false);
        let load = |cx: &mut Context, slot: String| request(cx, slot, true);
        engine
            .register_fn("save_game", save)
            .params(["slot"])
            .doc("Saves the game under a name, at the end of this frame. A `SaveResult` follows.");
        engine
            .register_fn("load_game", load)
            .params(["slot"])
            .doc("Replaces the game with a saved one, in a frame or two. A `SaveResult` follows.");
        engine
            .register_fn("has_save", has_save)
            .params(["slot"])
            .doc("Whether a game has been saved under this name.");
    }
}

/// Lower case only, since some file systems take two spellings for one file.
fn file_of(folder: &Path, slot: &str) -> Result<PathBuf> {
    let is_plain = |it: char| it.is_ascii_lowercase() || it.is_ascii_digit() || "_-".contains(it);
    match (1..=64).contains(&slot.len()) && slot.chars().all(is_plain) {
        // Windows reserves names such as `con`, whatever their extension.
        true => Ok(folder.join(format!("slot-{slot}.ron"))),
        false => Err(Error::new("a slot's name is 1 to 64 small letters, digits, `_` or `-`")),
    }
}

fn slots(cx: &mut Context) -> Result<Mut<'_, Slots>> {
    cx.world()?.get_resource_mut().ok_or_else(|| Error::new("the game has no `SaveSlotsPlugin`"))
}

fn has_save(cx: &mut Context, slot: String) -> Result<bool> {
    cx.spend_fuel(1000)?;
    Ok(file_of(&slots(cx)?.folder, &slot)?.is_file())
}

fn request(cx: &mut Context, slot: String, is_load: bool) -> Result<()> {
    if !has_save(cx, slot.clone())? && is_load {
        return Err(Error::new(format_args!("no game has been saved as {slot:?}"))
            .with_help("test for it first, with `has_save`"));
    }
    let (requests, new) = (&mut slots(cx)?.into_inner().requests, (slot, is_load));
    if !requests.contains(&new) {
        if requests.len() >= 4 {
            return Err(Error::new("scripts may ask for 4 saves and loads in a frame"));
        }
        requests.push(new);
    }
    Ok(())
}

fn serve(world: &mut World) {
    let Some(mut slots) = world.get_resource_mut::<Slots>() else { return };
    for (slot, is_load) in std::mem::take(&mut slots.requests) {
        let folder = world.resource::<Slots>().folder.clone();
        let result = file_of(&folder, &slot).and_then(|file| match is_load {
            true => SavedGame::read(file)?.load(world),
            false => save(world, &folder, &file),
        });
        match result {
            Ok(()) if is_load => world.resource_mut::<Slots>().loading = Some(slot),
            result => _ = world.write_message(SaveResult::logged(slot, is_load, &result)),
        }
    }
}

fn save(world: &mut World, folder: &Path, file: &Path) -> Result<()> {
    let (game, unsaved) = SavedGame::capture(world)?;
    unsaved.iter().for_each(|lost| warn!("{lost}"));
    std::fs::create_dir_all(folder)
        .map_err(|error| Error::new(format_args!("cannot make `{}`: {error}", folder.display())))?;
    game.write(file)
}

fn report_load(
    mut slots: ResMut<Slots>,
    mut loads: MessageReader<GameLoaded>,
    mut results: MessageWriter<SaveResult>,
) {
    if let Some(loaded) = loads.read().last()
        && let Some(slot) = slots.loading.take()
    {
        results.write(SaveResult::logged(slot, true, &loaded.result));
    }
}

impl SaveResult {
    fn logged(slot: String, is_load: bool, result: &Result<()>) -> Self {
        let verb = if is_load { "load" } else { "save" };
        let error = result.as_ref().err().inspect(|it| error!("cannot {verb} {slot:?}\n{it}"));
        Self { is_load, error: error.map(|it| it.message().to_owned()), slot }
    }
}
