//! Starting `main.meow`, and what the command's flags ask for.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::Duration;

use bevy::prelude::*;
use bevy::render::view::screenshot::{Screenshot, ScreenshotCaptured};
use bevy::time::TimeUpdateStrategy;
use bevy_catspeak::catspeak_core::{Api, Context, DebugOptions, Profiling};
use bevy_catspeak::prelude::*;
use bevy_catspeak::{ScriptDebugPlugin, ScriptProfilerPlugin};
use clap::Parser;

use crate::folder::{GameFolder, MAIN};

const FRAME: Duration = Duration::from_nanos(1_000_000_000 / 60);
const FRAMES_BEFORE_A_SCREENSHOT: u64 = 60;

/// Runs a game that is a folder of Catspeak scripts.
#[derive(Parser, Clone, Debug)]
#[command(name = "catspeak-play", version)]
#[non_exhaustive]
pub struct RunOptions {
    /// The folder that has `main.meow`
    #[arg(default_value = ".")]
    pub folder: PathBuf,
    /// Quit after this many frames, each a sixtieth of a second. The status is 1 if a script failed
    #[arg(long, value_name = "N")]
    pub frames: Option<u64>,
    /// Save the last frame as a PNG or JPEG file, and quit. Without `--frames`, that is frame 60
    #[arg(long, value_name = "FILE", conflicts_with = "headless", value_parser = picture_file)]
    pub screenshot: Option<PathBuf>,
    /// Open no window, and play no sound
    #[arg(long)]
    pub headless: bool,
    /// Get the same random numbers in every run
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
    /// Write catspeak-api.ron into the folder, for `catspeak check` and editors, and quit
    #[arg(long, conflicts_with_all = ["frames", "screenshot"])]
    pub write_api: bool,
    /// Let an editor's debugger attach
    #[arg(long)]
    pub debug: bool,
    /// Profile the scripts. When the game quits, write this file for speedscope.app and log the slowest functions
    #[arg(long, value_name = "FILE", conflicts_with = "write_api")]
    pub profile: Option<PathBuf>,
    /// With `--profile`, also find the lines that allocate and what holds memory
    #[arg(long, requires = "profile")]
    pub profile_memory: bool,
}

fn picture_file(text: &str) -> Result<PathBuf, &'static str> {
    let extension = Path::new(text).extension().unwrap_or_default().to_ascii_lowercase();
    let is_known = ["png", "jpg", "jpeg"].iter().any(|known| extension == *known);
    is_known.then(|| text.into()).ok_or("its name must end in `.png` or `.jpg`")
}

impl RunOptions {
    pub(crate) fn has_window(&self) -> bool {
        !self.headless && !self.write_api
    }

    pub(crate) fn last_frame(&self) -> Option<u64> {
        self.frames.or(self.screenshot.as_ref().map(|_| FRAMES_BEFORE_A_SCREENSHOT))
    }
}

/// Runs the game's `main.meow` as the options say, and gives scripts `quit()`. `print` writes to
/// standard output. It adds `ScriptDebugPlugin` and `ScriptProfilerPlugin`, and needs
/// `CatspeakPlugin`.
#[derive(Clone, Debug)]
pub struct RunPlugin {
    game: GameFolder,
    options: RunOptions,
}

impl RunPlugin {
    /// `main.meow` runs with no entity.
    pub fn new(game: &GameFolder, options: RunOptions) -> Self {
        Self { game: game.clone(), options }
    }

    fn debugger(&self) -> ScriptDebugPlugin {
        let plugin = ScriptDebugPlugin::new(self.game.title());
        match self.options.debug {
            true => plugin.with_options(DebugOptions::from_environment().unwrap_or_default()),
            false => plugin,
        }
    }

    fn profiler(&self) -> ScriptProfilerPlugin {
        let Some(file) = &self.options.profile else {
            return ScriptProfilerPlugin::new(self.game.path().join("profile.json"));
        };
        let memory = self.options.profile_memory;
        let what = if memory { Profiling::TimeAndMemory } else { Profiling::Time };
        ScriptProfilerPlugin::new(file).with_start_at_launch(what)
    }
}

impl Plugin for RunPlugin {
    fn build(&self, app: &mut App) {
        let engine = app.script_engine();
        // A closed pipe is no reason to stop the game.
        engine.on_print(|line| _ = writeln!(std::io::stdout(), "{line}"));
        let quit = |cx: &mut Context| cx.world().map(|it| _ = it.write_message(AppExit::Success));
        engine.register_fn("quit", quit).params([]).doc("Ends the game, after this frame.");
        match self.options.seed {
            Some(seed) => engine.seed_random(seed),
            None => _ = engine.seed_random_from_system(),
        }
        app.add_plugins((self.debugger(), self.profiler()));
        if self.options.write_api {
            let game = self.game.clone();
            app.add_systems(PostStartup, move |world: &mut World| {
                let written = write_api(world, &game).map(|file| {
                    _ = writeln!(std::io::stdout(), "wrote {}", file.display());
                });
                world.write_message(exit_with(written));
            });
            return;
        }
        // `catspeak new` writes one that has few names, and `game.ron` changes what there is.
        if self.game.path().join(Api::FILE_NAME).is_file() {
            let game = self.game.clone();
            app.add_systems(PostStartup, move |world: &mut World| {
                _ = write_api(world, &game).inspect_err(|error| debug!("{error}"));
            });
        }
        app.add_systems(Startup, |assets: Res<AssetServer>, mut all: ResMut<GlobalScripts>| {
            all.add(assets.load(MAIN));
        });
        if let Some(last) = self.options.last_frame() {
            let screenshot = self.options.screenshot.clone();
            app.insert_resource(TimeUpdateStrategy::ManualDuration(Duration::ZERO))
                .insert_resource(Countdown { frames: last, screenshot, ..default() })
                .add_systems(Last, count_down);
        }
    }
}

fn exit_with(result: Result<(), String>) -> AppExit {
    result
        .inspect_err(|error| eprintln!("error: {error}"))
        .map_or(AppExit::error(), |()| AppExit::Success)
}

fn write_api(world: &mut World, game: &GameFolder) -> Result<PathBuf, String> {
    let mut api = bevy_catspeak::script_api(world).map_err(|error| error.to_string())?;
    api.name = game.title();
    if !game.states().is_empty() {
        let screen = api.type_details.entry("Screen".into()).or_default();
        (screen.variants, screen.roles) = (game.states().to_vec(), vec!["State".into()]);
    }
    let (file, text) = (game.path().join(Api::FILE_NAME), api.to_ron());
    if std::fs::read(&file).is_ok_and(|old| old == text.as_bytes()) {
        return Ok(file);
    }
    let written = std::fs::write(&file, text);
    written.map_err(|error| format!("cannot write `{}`: {error}", file.display())).map(|()| file)
}

#[derive(Resource, Default)]
struct Countdown {
    frames: u64,
    screenshot: Option<PathBuf>,
    has_begun: bool,
    has_failed: bool,
    has_ended: bool,
    /// For how many frames no script has been on its way.
    quiet_frames: u32,
}

/// Game time stands still while scripts load, and those frames do not count, so that runs repeat.
fn count_down(
    mut commands: Commands,
    mut countdown: ResMut<Countdown>,
    mut strategy: ResMut<TimeUpdateStrategy>,
    (mut errors, mut loads): (MessageReader<ScriptError>, MessageReader<ScriptLoaded>),
    (scripts, assets, mods): (Query<&Script>, Res<AssetServer>, Option<Res<Mods>>),
) {
    let main = assets.get_handle::<ScriptAsset>(MAIN).map(|it| it.id());
    for failure in errors.read() {
        countdown.has_failed = true;
        countdown.has_begun |= Some(failure.script) == main;
    }
    countdown.has_begun |= loads.read().any(|load| Some(load.script) == main);
    if matches!(*strategy, TimeUpdateStrategy::ManualDuration(FRAME)) {
        countdown.frames = countdown.frames.saturating_sub(1);
    }
    let mut files = scripts.iter().flat_map(Script::assets);
    let is_loading = !countdown.has_begun
        || mods.is_some_and(|mods| mods.is_loading())
        || files.any(|file| assets.recursive_dependency_load_state(file).is_loading());
    // A script starts in the frame after its file has arrived.
    countdown.quiet_frames = if is_loading { 0 } else { countdown.quiet_frames.saturating_add(1) };
    let is_playing = countdown.quiet_frames > 1 && countdown.frames > 0;
    *strategy = TimeUpdateStrategy::ManualDuration(if is_playing { FRAME } else { Duration::ZERO });
    if countdown.frames > 0
        || !countdown.has_begun
        || std::mem::replace(&mut countdown.has_ended, true)
    {
        return;
    }
    let status = if countdown.has_failed { AppExit::error() } else { AppExit::Success };
    let Some(file) = countdown.screenshot.clone() else {
        commands.write_message(status);
        return;
    };
    let finish = move |shot: On<ScreenshotCaptured>, mut exit: MessageWriter<AppExit>| {
        let saved = exit_with(save_picture(&shot.image, &file));
        exit.write(if saved.is_error() { saved } else { status.clone() });
    };
    commands.spawn(Screenshot::primary_window()).observe(finish);
}

fn save_picture(image: &Image, file: &Path) -> Result<(), String> {
    let picture = image.clone().try_into_dynamic().map_err(|error| error.to_string())?;
    picture.to_rgb8().save(file).map_err(|it| format!("cannot write `{}`: {it}", file.display()))
}
