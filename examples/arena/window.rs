//! Opens the window. A script draws all that is in it, except the console and errors.

use bevy::prelude::*;
use bevy_catspeak::prelude::*;
use bevy_catspeak::{ConsoleInput, DropDownConsolePlugin, ScriptErrorOverlayPlugin};

pub fn plugin(app: &mut App) {
    let window =
        Window { title: "Catspeak arena".into(), resolution: (1000, 700).into(), ..default() };
    app.add_plugins(DefaultPlugins.set(WindowPlugin { primary_window: Some(window), ..default() }))
        .add_plugins((DropDownConsolePlugin::default(), ScriptErrorOverlayPlugin::default()))
        .add_systems(Startup, load_scripts);
}

fn load_scripts(
    assets: Res<AssetServer>,
    mut scripts: ResMut<GlobalScripts>,
    mut console: MessageWriter<ConsoleInput>,
) {
    scripts.add(assets.load("scripts/arena/drawing.meow"));
    console.write(ConsoleInput::File(assets.load("scripts/arena/console.ava")));
}
