//! The plugins that scripts need when there is no window.

use std::time::Duration;

use bevy::app::ScheduleRunnerPlugin;
use bevy::log::LogPlugin;
use bevy::prelude::*;
use bevy_catspeak::prelude::*;

/// It runs at 60 frames a second, and shows what scripts print.
pub fn app() -> App {
    let mut app = App::new();
    app.add_plugins((
        MinimalPlugins.set(ScheduleRunnerPlugin::run_loop(Duration::from_secs(1) / 60)),
        LogPlugin::default(),
        AssetPlugin::default(),
        CatspeakPlugin::default(),
    ));
    app.script_engine().on_print(|line| println!("{line}"));
    app
}
