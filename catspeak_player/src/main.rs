//! `catspeak-play FOLDER`. A game that outgrows the command copies this file.

use bevy::prelude::*;
use bevy_catspeak::catspeak_core::Dialect;
use bevy_catspeak::{
    CatspeakPlugin, DropDownConsolePlugin, ScriptConsolePlugin, ScriptErrorOverlayPlugin,
};
use catspeak_player::{
    EnginePlugin, GameFolder, GamePhysicsPlugin, OpenError, RunOptions, RunPlugin, SaveSlotsPlugin,
    ScreensPlugin,
};
use clap::Parser;

fn main() -> AppExit {
    match build(RunOptions::parse()) {
        Ok(mut app) => app.run(),
        Err(error) => {
            eprintln!("error: {error}");
            AppExit::from_code(2)
        }
    }
}

/// The whole game. Add your own plugins after these.
pub fn build(options: RunOptions) -> Result<App, OpenError> {
    let game = GameFolder::open(&options.folder)?;
    let mut app = App::new();
    app.add_plugins((
        game.mods_plugin(),
        EnginePlugin::new(&game, &options)?,
        CatspeakPlugin::default(),
        GamePhysicsPlugin::new(&game),
        ScreensPlugin::new(game.states()),
        SaveSlotsPlugin::new(game.path().join("saves")),
        ScriptConsolePlugin::new(Dialect::Catspeak3),
        DropDownConsolePlugin::default(),
        ScriptErrorOverlayPlugin::default(),
        RunPlugin::new(&game, options),
    ));
    Ok(app)
}
