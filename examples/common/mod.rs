//! The windowless app that the small examples share.

use std::time::Duration;

use bevy::app::ScheduleRunnerPlugin;
use bevy::log::LogPlugin;
use bevy::prelude::*;
use bevy_catspeak::prelude::*;

/// It runs until no entity has a script, or a script fails.
pub fn app() -> App {
    let mut app = App::new();
    app.add_plugins((
        MinimalPlugins.set(ScheduleRunnerPlugin::run_loop(Duration::from_secs(1) / 60)),
        LogPlugin::default(),
        AssetPlugin::default(),
        CatspeakPlugin::default(),
    ))
    .add_systems(Last, exit_when_done);
    app.script_engine().on_print(|line| println!("{line}"));
    app
}

fn exit_when_done(
    scripts: Query<&Script>,
    errors: MessageReader<ScriptError>,
    mut exit: MessageWriter<AppExit>,
) {
    if !errors.is_empty() {
        exit.write(AppExit::error());
    } else if scripts.is_empty() {
        exit.write(AppExit::Success);
    }
}
