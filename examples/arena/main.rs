//! A top-down game written in `assets/scripts/arena/`. Edit those files while it runs.
//!
//! With `--features window` you play it. Without, it plays itself in the terminal.

mod api_file;
#[cfg(feature = "window")]
mod drop_down;
#[cfg(feature = "window")]
mod prompt;
mod stage;
#[cfg(not(feature = "window"))]
mod terminal;
#[cfg(feature = "window")]
mod window;

use std::path::PathBuf;

use bevy::prelude::*;
use clap::Parser;

fn main() -> AppExit {
    let options = Options::parse();
    let mut app = App::new();
    #[cfg(feature = "window")]
    app.add_plugins((window::plugin, prompt::plugin, drop_down::plugin));
    #[cfg(not(feature = "window"))]
    app.add_plugins((
        MinimalPlugins,
        bevy::log::LogPlugin::default(),
        AssetPlugin::default(),
        terminal::plugin,
    ));
    app.add_plugins((bevy_catspeak::CatspeakPlugin::default(), stage::plugin));
    if let Some(folder) = options.write_api {
        app.add_plugins(api_file::plugin(folder));
    }
    app.run()
}

/// A top-down game written in Catspeak.
#[derive(Parser)]
struct Options {
    /// Write catspeak-api.ron, for `catspeak check` and editors, into this folder and quit
    #[arg(long, value_name = "FOLDER")]
    write_api: Option<PathBuf>,
}
