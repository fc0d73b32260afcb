//! A Bevy app with no window. It puts a script on some entities, shows what they print, and
//! reloads the script when it is saved.

#[path = "common/windowless.rs"]
mod windowless;

use std::path::PathBuf;
use std::time::Duration;

use bevy::asset::AssetPath;
use bevy::asset::io::file::FileAssetReader;
use bevy::prelude::*;
use bevy::time::TimeUpdateStrategy;
use bevy_catspeak::catspeak_core::Error as ScriptFailure;
use bevy_catspeak::prelude::*;
use clap::Parser;

const DEFAULT_SCRIPT: &str = "scripts/walker.meow";
const FRAME: Duration = Duration::from_nanos(16_666_667);

fn main() -> AppExit {
    let options = Options::parse();
    if options.script.is_none() && options.load.is_none() {
        let file = FileAssetReader::get_base_path().join("assets").join(DEFAULT_SCRIPT);
        println!("Edit {} and save it: try `speed = 8`. Ctrl-C quits.", file.display());
    }

    let mut app = App::new();
    if let Some(folder) = &options.mods {
        let spawn = Permission::new().spawning().write::<Transform>().write::<Name>();
        app.add_plugins(ModsPlugin::new(folder).with_permission("spawn", spawn));
    }
    app.add_plugins(windowless::plugin)
        // Equal steps, so that a loaded game goes on exactly as the saved one would have.
        .insert_resource(TimeUpdateStrategy::ManualDuration(FRAME))
        .insert_resource(options)
        .add_systems(Startup, begin.pipe(exit_on_error))
        .add_systems(
            Last,
            (count_frames, save.pipe(exit_on_error).run_if(on_message::<AppExit>)).chain(),
        )
        .run()
}

/// Runs a script on entities that have a `Transform`, at 60 frames a second.
#[derive(Parser, Resource)]
struct Options {
    /// An asset path, relative to the `assets` folder [default: scripts/walker.meow]
    #[arg(value_parser = parse_asset_path)]
    script: Option<AssetPath<'static>>,
    /// How many entities get the script
    #[arg(long, value_name = "N", default_value_t = 1)]
    entities: usize,
    /// Stop this many frames after the script has loaded [default: never]
    #[arg(long, value_name = "N")]
    frames: Option<u64>,
    /// Load the mods in this folder. They may ask for the permission `spawn`
    #[arg(long, value_name = "FOLDER")]
    mods: Option<PathBuf>,
    /// Save the game to this file when `--frames` ends
    #[arg(long, value_name = "FILE", requires = "frames")]
    save: Option<PathBuf>,
    /// Go on with a saved game, in place of spawning
    #[arg(long, value_name = "FILE")]
    load: Option<PathBuf>,
}

fn parse_asset_path(text: &str) -> Result<AssetPath<'static>, String> {
    let path = AssetPath::try_parse(text).map_err(|error| error.to_string())?;
    if path.is_unapproved() || text.is_empty() {
        return Err(
            "the script must be in the `assets` folder; set BEVY_ASSET_ROOT to use another one"
                .to_owned(),
        );
    }
    Ok(path.into_owned())
}

fn begin(world: &mut World) -> Result<(), ScriptFailure> {
    let options = world.resource::<Options>();
    if let Some(file) = &options.load {
        return SavedGame::read(file)?.load(world);
    }
    let script =
        Script::new(world.load_asset(options.script.clone().unwrap_or(DEFAULT_SCRIPT.into())));
    world.spawn_batch(std::iter::repeat_n((Transform::default(), script), options.entities));
    Ok(())
}

fn save(world: &mut World) -> Result<(), ScriptFailure> {
    let has_failed =
        world.resource::<Messages<AppExit>>().iter_current_update_messages().any(AppExit::is_error);
    let Some(file) = world.resource::<Options>().save.clone().filter(|_| !has_failed) else {
        return Ok(());
    };
    let (game, unsaved) = SavedGame::capture(world)?;
    unsaved.iter().for_each(|lost| warn!("{lost}"));
    game.write(file)
}

fn exit_on_error(In(result): In<Result<(), ScriptFailure>>, mut exit: MessageWriter<AppExit>) {
    if let Err(error) = result {
        eprintln!("{error}");
        exit.write(AppExit::error());
    }
}

fn count_frames(
    options: Res<Options>,
    mods: Option<Res<Mods>>,
    mut scripts: MessageReader<ScriptLoaded>,
    mut games: MessageReader<GameLoaded>,
    (mut has_loaded, mut frames): (Local<bool>, Local<u64>),
    mut exit: MessageWriter<AppExit>,
) {
    *has_loaded |= match (&options.load, games.read().next()) {
        (None, _) => options.entities == 0 || scripts.read().next().is_some(),
        (_, Some(GameLoaded { result: Err(_), .. })) => {
            exit.write(AppExit::error());
            return;
        }
        (_, loaded) => loaded.is_some(),
    };
    if *frames > 0 || *has_loaded && !mods.is_some_and(|mods| mods.is_loading()) {
        *frames += 1;
    }
    if options.frames.is_some_and(|last| *frames >= last) {
        exit.write(AppExit::Success);
    }
}
