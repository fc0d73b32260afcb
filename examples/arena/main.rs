//! A top-down game written in `assets/scripts/arena/`. Edit those files while it runs.
//!
//! With `--features window` you play it. Without, it plays itself in the terminal.

mod stage;
#[cfg(not(feature = "window"))]
mod terminal;
#[cfg(feature = "window")]
mod window;

use bevy::prelude::*;

fn main() -> AppExit {
    let mut app = App::new();
    #[cfg(feature = "window")]
    app.add_plugins(window::plugin);
    #[cfg(not(feature = "window"))]
    app.add_plugins((
        MinimalPlugins,
        bevy::log::LogPlugin::default(),
        AssetPlugin::default(),
        terminal::plugin,
    ));
    app.add_plugins((bevy_catspeak::CatspeakPlugin::default(), stage::plugin)).run()
}
