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
    run(Options::parse())
}

/// Plays until `--frames` ends.
pub fn run(options: Options) -> AppExit {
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
        .insert_resource(options)
        .configure_sets(Update, ScriptSystems::Update.run_if(resource_exists::<Playing>))
        .add_systems(Startup, begin.pipe(exit_on_error))
        .add_systems(
            Last,
            (
                count_frames.run_if(resource_exists::<Playing>),
                (exit_if_it_fails, start_when_loaded).chain().run_if(resource_exists::<Waiting>),
                save.pipe(exit_on_error).run_if(on_message::<AppExit>),
            )
                .chain(),
        )
        .run()
}

/// Runs a script on entities that have a `Transform`, at 60 frames a second.
#[derive(Parser, Resource)]
pub struct Options {
    /// An asset path, relative to the `assets` folder [default: scripts/walker.meow]
    #[arg(value_parser = parse_asset_path)]
    script: Option<AssetPath<'static>>,
    /// How many entities get the script
    #[arg(long, value_name = "N", default_value_t = 1)]
    entities: usize,
    /// Stop this many frames after the script has loaded, or when it fails to load [default: never]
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

/// The clock stands still and nothing is updated while files load, so that every run is the same.
#[derive(Resource)]
struct Waiting {
    script: Handle<ScriptAsset>,
    /// They get the script when the mods have loaded.
    entities: Vec<Entity>,
    has_loaded: bool,
}

#[derive(Resource)]
struct Playing;

fn parse_asset_path(text: &str) -> Result<AssetPath<'static>, String> {
    let path = AssetPath::try_parse(text).map_err(|error| error.to_string())?;
    if path.is_unapproved() || text.is_empty() {
        return Err(
            "the script must be in the `assets` folder; set BEVY_ASSET_ROOT to use another one"
                .to_owned(),
        );
    }
    // `./a.meow` is `a.meow`, and the plugin reports it by that name.
    Ok(AssetPath::default().resolve(&path))
}

fn begin(world: &mut World) -> Result<(), ScriptFailure> {
    let options = world.resource::<Options>();
    if let Some(file) = options.load.clone() {
        // No script starts until the save has loaded, and that sets the clock.
        world.insert_resource(TimeUpdateStrategy::ManualDuration(FRAME));
        world.insert_resource(Playing);
        return SavedGame::read(file)?.load(world);
    }
    let (script, count) = (options.script.clone(), options.entities);
    let script = world.load_asset(script.unwrap_or(DEFAULT_SCRIPT.into()));
    let entities = world.spawn_batch(std::iter::repeat_n(Transform::default(), count)).collect();
    world.insert_resource(TimeUpdateStrategy::ManualDuration(Duration::ZERO));
    world.insert_resource(Waiting { script, entities, has_loaded: count == 0 });
    Ok(())
}

fn start_when_loaded(
    mut commands: Commands,
    mut waiting: ResMut<Waiting>,
    mods: Option<Res<Mods>>,
    scripts: Query<&Script>,
    assets: Res<AssetServer>,
    mut loads: MessageReader<ScriptLoaded>,
    mut were_files_ready: Local<bool>,
) {
    waiting.has_loaded |= loads.read().any(|load| load.script == waiting.script.id());
    let mut files = scripts.iter().flat_map(Script::assets);
    let are_files_ready = !mods.is_some_and(|mods| mods.is_loading())
        && !files.any(|file| assets.load_state(file).is_loading());
    // A script starts in the frame after its file has arrived.
    if !(std::mem::replace(&mut *were_files_ready, are_files_ready) && are_files_ready) {
        return;
    }
    for entity in std::mem::take(&mut waiting.entities) {
        commands.entity(entity).try_insert(Script::new(waiting.script.clone()));
    }
    if waiting.has_loaded {
        commands.insert_resource(TimeUpdateStrategy::ManualDuration(FRAME));
        commands.insert_resource(Playing);
        commands.remove_resource::<Waiting>();
    }
}

/// Without `--frames`, the app waits for the script to be mended.
fn exit_if_it_fails(
    waiting: Res<Waiting>,
    options: Res<Options>,
    mut loads: MessageReader<ScriptLoaded>,
    mut errors: MessageReader<ScriptError>,
    mut exit: MessageWriter<AppExit>,
) {
    let script = waiting.script.id();
    let has_loaded = waiting.has_loaded || loads.read().any(|load| load.script == script);
    if options.frames.is_some() && !has_loaded && errors.read().any(|it| it.script == script) {
        exit.write(AppExit::error());
    }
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
    mut games: MessageReader<GameLoaded>,
    mut frames: Local<u64>,
    mut exit: MessageWriter<AppExit>,
) {
    let loaded = games.read().next();
    if loaded.is_some_and(|loaded| loaded.result.is_err()) {
        exit.write(AppExit::error());
    } else if options.load.is_none() || loaded.is_some() || *frames > 0 {
        *frames += 1;
        if options.frames.is_some_and(|last| *frames >= last) {
            exit.write(AppExit::Success);
        }
    }
}
