//! The plugin that profiles scripts.

use std::path::PathBuf;

use bevy_app::{App, AppExit, Last, MainScheduleOrder, Plugin, PreStartup};
use bevy_ecs::prelude::*;
use bevy_ecs::schedule::ScheduleLabel;
use catspeak_core::{Context, Error, Profile, Profiling, Result};

use super::extensions::ScriptAppExt;
use crate::accounting::WorldAccess;
use crate::runner::with_scripts;

/// Profiles scripts between a start and a stop, and then writes a file for
/// [speedscope](https://www.speedscope.app). It needs [`CatspeakPlugin`](crate::CatspeakPlugin).
///
/// The game calls [`start`](Self::start) and [`stop`](Self::stop), and its console and scripts get
/// `profiler_start` and `profiler_stop`. A profile that is still running when the app exits is
/// written too, and its tables are logged.
#[derive(Clone, Debug)]
pub struct ScriptProfilerPlugin {
    file: PathBuf,
    at_launch: Option<Profiling>,
}

#[derive(Resource)]
struct ProfileFile(PathBuf);

/// After `Last`, so that it sees an `AppExit` from any system.
#[derive(ScheduleLabel, Clone, Debug, PartialEq, Eq, Hash)]
struct ProfileOnExit;

impl ScriptProfilerPlugin {
    /// Each stop writes `file`, in place of the last profile.
    pub fn new(file: impl Into<PathBuf>) -> Self {
        Self { file: file.into(), at_launch: None }
    }

    /// Starts the profiler before the first script runs.
    #[must_use]
    pub fn with_start_at_launch(self, what: Profiling) -> Self {
        Self { at_launch: Some(what), ..self }
    }

    /// Starts the profiler, and drops any samples so far.
    pub fn start(world: &mut World, what: Profiling) -> Result<()> {
        with_scripts(world, |cx, _| cx.start_profiling(what))
            .map_err(|reason| reason.error("cannot start the profiler"))?
    }

    /// Stops the profiler, and writes the plugin's file. It fails if the profiler is not running.
    pub fn stop(world: &mut World) -> Result<Profile> {
        with_scripts(world, |cx, _| stop(cx))
            .map_err(|reason| reason.error("cannot stop the profiler"))?
    }
}

impl Plugin for ScriptProfilerPlugin {
    fn build(&self, app: &mut App) {
        let engine = app.script_engine();
        let start = |cx: &mut Context, with_memory: Option<bool>| match with_memory {
            Some(true) => cx.start_profiling(Profiling::TimeAndMemory),
            _ => cx.start_profiling(Profiling::Time),
        };
        engine.register_fn("profiler_start", start).params(["with_memory"]).doc(
            "Starts to measure where scripts spend their time, and with `true` their memory too.",
        );
        engine
            .register_fn("profiler_stop", |cx: &mut Context| stop(cx).map(|it| it.to_string()))
            .params([])
            .doc("Stops the profiler, writes its file, and gives its tables as text.");
        app.insert_resource(ProfileFile(self.file.clone()))
            .add_systems(ProfileOnExit, stop_on_exit.run_if(on_message::<AppExit>));
        app.world_mut()
            .get_resource_or_init::<MainScheduleOrder>()
            .insert_after(Last, ProfileOnExit);
        if let Some(what) = self.at_launch {
            app.add_systems(PreStartup, move |world: &mut World| {
                _ = Self::start(world, what).inspect_err(|error| bevy_log::error!("{error}"));
            });
        }
    }
}

fn stop(cx: &mut Context) -> Result<Profile> {
    let profile = cx.stop_profiling().ok_or_else(|| Error::new("the profiler is not running"))?;
    write(cx, &profile).map(|()| profile)
}

fn write(cx: &mut Context, profile: &Profile) -> Result<()> {
    let Some(ProfileFile(file)) = cx.world()?.get_resource() else { return Ok(()) };
    std::fs::write(file, profile.to_speedscope())
        .map_err(|error| Error::new(format_args!("cannot write `{}`: {error}", file.display())))?;
    bevy_log::info!("wrote the profile {}", file.display());
    Ok(())
}

fn stop_on_exit(world: &mut World) {
    _ = with_scripts(world, |cx, _| {
        if let Some(profile) = cx.stop_profiling() {
            bevy_log::info!("\n{profile}");
            _ = write(cx, &profile).inspect_err(|error| bevy_log::error!("{error}"));
        }
    });
}
