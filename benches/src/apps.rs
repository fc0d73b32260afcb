//! Headless apps with a steady clock.

use std::time::{Duration, Instant};

use bevy::ecs::schedule::SingleThreadedExecutor;
use bevy::prelude::*;
use bevy::time::TimeUpdateStrategy;
use bevy_catspeak::prelude::*;

use crate::{DT, Result};

pub const GAMES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/games");

const LONGEST_LOAD: Duration = Duration::from_secs(120);

/// `Update` runs on the calling thread, so that its processor time is all of the cost.
pub fn plain(assets: &str) -> App {
    let mut app = App::new();
    app.add_plugins((MinimalPlugins, AssetPlugin { file_path: assets.into(), ..default() }))
        .insert_resource(TimeUpdateStrategy::ManualDuration(Duration::from_secs_f32(DT)))
        .edit_schedule(Update, |schedule| _ = schedule.set_executor(SingleThreadedExecutor::new()));
    app
}

pub fn scripted(assets: &str) -> App {
    let mut app = plain(assets);
    app.add_plugins(CatspeakPlugin::default().with_hot_reload(false));
    app
}

/// Runs the first frame, in which no time passes.
pub fn start(app: &mut App) {
    app.finish();
    app.update();
}

/// Loading takes real time. Meanwhile the clock stands still and `Update` does not run, so that
/// the scripts have as many frames as their twins.
pub fn await_scripts(app: &mut App, mut scripts: Vec<AssetId<ScriptAsset>>) -> Result {
    let update = app.world_mut().resource_mut::<Schedules>().remove(Update).ok_or("no `Update`")?;
    app.world_mut().resource_mut::<Time<Virtual>>().pause();
    let start = Instant::now();
    while !scripts.is_empty() {
        if start.elapsed() > LONGEST_LOAD {
            return Err("a script did not load".into());
        }
        self::update(app, 1)?;
        for loaded in app.world_mut().resource_mut::<Messages<ScriptLoaded>>().drain() {
            scripts.retain(|&script| script != loaded.script);
        }
        std::thread::sleep(Duration::from_millis(1));
    }
    app.world_mut().resource_mut::<Time<Virtual>>().unpause();
    app.add_schedule(update);
    Ok(())
}

/// Runs whole frames.
pub fn update(app: &mut App, frames: u32) -> Result {
    (0..frames).try_for_each(|_| {
        app.update();
        check(app)
    })
}

/// Runs frames of `Update` alone, which leaves out what Bevy spends on an empty frame.
pub fn run_update(app: &mut App, frames: u32) -> Result {
    let (world, step) = (app.world_mut(), Duration::from_secs_f32(DT));
    for _ in 0..frames {
        world.resource_mut::<Time<Virtual>>().advance_by(step);
        world.resource_mut::<Time>().advance_by(step);
        world.run_schedule(Update);
    }
    check(app)
}

/// Fails if a script has.
pub fn check(app: &mut App) -> Result {
    let errors = app.world_mut().get_resource_mut::<Messages<ScriptError>>();
    match errors.filter(|errors| !errors.is_empty()).and_then(|mut errors| errors.drain().next()) {
        Some(failure) => Err(failure.error.to_string().into()),
        None => Ok(()),
    }
}
