//! A top-down game written in `assets/scripts/arena/`. Edit those files while it runs.
//!
//! With `--features window` you play it. Without, it plays itself in the terminal.

mod api_file;
mod modding;
mod quick_save;
mod stage;
#[cfg(not(feature = "window"))]
mod terminal;
#[cfg(feature = "window")]
mod window;

use std::path::PathBuf;

use bevy::prelude::*;
use bevy_catspeak::CatspeakPlugin;
use clap::Parser;

fn main() -> AppExit {
    let mut app = App::new();
    if let Some(folder) = Options::parse().write_api {
        // No window, so that it works with no display.
        app.add_plugins((MinimalPlugins, AssetPlugin::default(), CatspeakPlugin::default()));
        return app.add_plugins((stage::plugin, api_file::plugin(folder))).run();
    }
    app.add_plugins(modding::plugin());
    #[cfg(feature = "window")]
    app.add_plugins(window::plugin);
    #[cfg(not(feature = "window"))]
    app.add_plugins((
        MinimalPlugins,
        bevy::log::LogPlugin::default(),
        AssetPlugin::default(),
        terminal::plugin,
    ));
    app.add_plugins((CatspeakPlugin::default(), stage::plugin, quick_save::plugin)).run()
}

/// A top-down game written in Catspeak.
#[derive(Parser)]
struct Options {
    /// Write catspeak-api.ron, for `catspeak check` and editors, into this folder and quit
    #[arg(long, value_name = "FOLDER")]
    write_api: Option<PathBuf>,
}
