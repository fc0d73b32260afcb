use bevy::prelude::*;
use bevy_catspeak::prelude::*;

fn main() -> AppExit {
    App::new().add_plugins((mods("assets/mods"), DefaultPlugins, scripts)).run()
}

/// What `game.ron` said. It comes before Bevy's plugins.
pub fn mods(folder: &str) -> ModsPlugin {
    let colours = Permission::new().observe_named("caught").write::<Sprite>();
    ModsPlugin::new(folder).with_permission("colours", colours)
}

/// Runs `main.meow`, and shows errors in the window.
pub fn scripts(app: &mut App) {
    let overlay = bevy_catspeak::ScriptErrorOverlayPlugin::default();
    app.add_plugins((CatspeakPlugin::default(), overlay));
    app.script_engine().seed_random_from_system();
    let main = app.world().load_asset("main.meow");
    app.world_mut().resource_mut::<GlobalScripts>().add(main);
}
