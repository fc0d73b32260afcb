//! A Bevy app with no window. It puts a script on some entities, shows what they print, and
//! reloads the script when it is saved.

#[path = "common/windowless.rs"]
mod windowless;

use bevy::asset::AssetPath;
use bevy::asset::io::file::FileAssetReader;
use bevy::prelude::*;
use bevy_catspeak::prelude::*;
use clap::Parser;

const DEFAULT_SCRIPT: &str = "scripts/walker.meow";

fn main() -> AppExit {
    let options = Options::parse();
    if options.script.is_none() {
        let file = FileAssetReader::get_base_path().join("assets").join(DEFAULT_SCRIPT);
        println!("Edit {} and save it: try `speed = 8`. Ctrl-C quits.", file.display());
    }

    windowless::app()
        .insert_resource(options)
        .add_systems(Startup, spawn_entities)
        .add_systems(Last, count_frames)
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

fn spawn_entities(mut commands: Commands, assets: Res<AssetServer>, options: Res<Options>) {
    let script = Script::new(assets.load(options.script.clone().unwrap_or(DEFAULT_SCRIPT.into())));
    commands.spawn_batch(std::iter::repeat_n((Transform::default(), script), options.entities));
}

fn count_frames(
    options: Res<Options>,
    mut loads: MessageReader<ScriptLoaded>,
    mut frames: Local<u64>,
    mut exit: MessageWriter<AppExit>,
) {
    if *frames > 0 || loads.read().next().is_some() || options.entities == 0 {
        *frames += 1;
    }
    if options.frames.is_some_and(|last| *frames >= last) {
        exit.write(AppExit::Success);
    }
}
