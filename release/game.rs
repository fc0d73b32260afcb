//! The game that `release/trial` builds. It succeeds once a script has moved its entity.

use std::time::Duration;

use bevy::app::ScheduleRunnerPlugin;
use bevy::prelude::*;
use bevy_catspeak::prelude::*;

const GOAL: Vec3 = Vec3::new(6.0, 1.0, 0.0);
const MOST_FRAMES: u32 = 3000;

fn main() -> AppExit {
    App::new()
        .add_plugins((
            MinimalPlugins.set(ScheduleRunnerPlugin::run_loop(Duration::from_millis(10))),
            AssetPlugin::default(),
            CatspeakPlugin::default(),
        ))
        .add_systems(Startup, |mut commands: Commands, assets: Res<AssetServer>| {
            commands.spawn((Transform::default(), Script::new(assets.load("walker.meow"))));
        })
        .add_systems(Last, judge)
        .run()
}

fn judge(
    walker: Single<&Transform, With<Script>>,
    mut errors: MessageReader<ScriptError>,
    mut frames: Local<u32>,
    mut exit: MessageWriter<AppExit>,
) {
    *frames += 1;
    if let Some(error) = errors.read().next() {
        eprintln!("the script failed: {error:?}");
        exit.write(AppExit::error());
    } else if walker.translation == GOAL {
        println!("the walker reached {GOAL}");
        exit.write(AppExit::Success);
    } else if *frames > MOST_FRAMES {
        eprintln!("the walker is at {}, not {GOAL}", walker.translation);
        exit.write(AppExit::error());
    }
}
