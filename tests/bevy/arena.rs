//! The arena as `cargo run --example arena` runs it.

#[path = "../../examples/arena/modding.rs"]
mod modding;
#[path = "../../examples/arena/quick_save.rs"]
mod quick_save;
#[path = "../../examples/arena/stage.rs"]
pub mod stage;
#[path = "../../examples/arena/terminal.rs"]
mod terminal;

use std::collections::BTreeSet;

use bevy::prelude::*;
use bevy_catspeak::prelude::*;
use bevy_catspeak::{ConsoleInput, ConsoleOutput};

#[test]
fn the_arena_plays_itself() {
    let mut app = App::new();
    app.add_plugins((MinimalPlugins, AssetPlugin::default(), terminal::plugin))
        .add_plugins((CatspeakPlugin::default(), stage::plugin));
    let mut scripts = app.world_mut().query::<&Script>();
    let mut seen = BTreeSet::new();
    while app.should_exit().is_none() {
        app.update();
        let errors = app.world().resource::<Messages<ScriptError>>();
        if let Some(failure) = errors.iter_current_update_messages().next() {
            panic!("{}", failure.error);
        }
        let paths = scripts.iter(app.world()).filter_map(|script| script.assets()[0].path());
        seen.extend(paths.map(|path| path.path().file_stem().unwrap().to_owned()));
    }
    assert_eq!(app.should_exit(), Some(AppExit::Success));
    let all = ["charger", "chaser", "pickup", "player", "shot", "spark", "spitter"];
    assert_eq!(Vec::from_iter(seen), all);
    let score = app.world().resource::<stage::Score>();
    assert!(score.best >= 500, "{}", score.status());
}

fn modded_arena(save: &std::path::Path) -> App {
    let mut app = App::new();
    app.add_plugins((modding::plugin(), MinimalPlugins, AssetPlugin::default(), terminal::plugin))
        .add_plugins((CatspeakPlugin::default(), stage::plugin, quick_save::plugin))
        .insert_resource(quick_save::QuickSave(save.to_owned()));
    app
}

fn press(app: &mut App, key_code: KeyCode) {
    use bevy::input::keyboard::{Key, KeyboardInput};
    for state in [bevy::input::ButtonState::Pressed, bevy::input::ButtonState::Released] {
        let (logical_key, window) = (Key::Dead(None), Entity::PLACEHOLDER);
        let input =
            KeyboardInput { key_code, logical_key, state, text: None, repeat: false, window };
        app.world_mut().write_message(input);
    }
    app.update();
}

fn play_until(app: &mut App, mut is_done: impl FnMut(&mut World) -> bool) {
    while !is_done(app.world_mut()) {
        assert_eq!(app.should_exit(), None);
        app.update();
        let errors = app.world().resource::<Messages<ScriptError>>();
        let failure = errors.iter_current_update_messages().next();
        assert!(failure.is_none(), "{failure:?}");
    }
}

#[test]
fn the_arena_has_mods_and_plays_on_after_a_load() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("quick.ron");
    let score = |world: &World| world.resource::<stage::Score>().points;
    let has_motes = |world: &mut World| {
        let is_mote = |script: &Script| {
            script.assets()[0].path().unwrap().to_string() == "mods://sparkles/mote.meow"
        };
        world.query::<&Script>().iter(world).any(is_mote)
    };
    let mut first = modded_arena(&file);
    play_until(&mut first, has_motes);
    let mods = first.world().resource::<Mods>().iter().map(|it| (it.id.as_str(), it.status));
    assert!(mods.eq([("sparkles", ModStatus::Running), ("bounty", ModStatus::Running)]));
    press(&mut first, KeyCode::F5);
    let saved_score = score(first.world());
    play_until(&mut first, |world| score(world) > saved_score + 50);

    for mut app in [first, modded_arena(&file)] {
        press(&mut app, KeyCode::F9);
        play_until(&mut app, |world| !world.resource::<Messages<GameLoaded>>().is_empty());
        assert!((saved_score..=saved_score + 50).contains(&score(app.world())));
        assert!(has_motes(app.world_mut()));
        assert_eq!(count(&mut app, "Player"), ["1"]);
        play_until(&mut app, |world| score(world) > saved_score + 150);
    }
}

/// What a line prints and gives.
fn console(app: &mut App, line: &str) -> Vec<String> {
    app.world_mut().resource_mut::<Messages<ConsoleOutput>>().clear();
    app.world_mut().write_message(ConsoleInput::Line(line.into()));
    app.update();
    let text = |output| match output {
        ConsoleOutput::Printed(text) | ConsoleOutput::Value(text) => text,
        other => panic!("{line}: {other:?}"),
    };
    app.world_mut().resource_mut::<Messages<ConsoleOutput>>().drain().map(text).collect()
}

/// How many entities have a script's component.
fn count(app: &mut App, name: &str) -> Vec<String> {
    console(app, &format!("found = (query (component {name}))"));
    console(app, "found.count")
}

#[test]
fn the_start_up_files_commands_work() {
    let mut app = App::new();
    app.add_plugins((MinimalPlugins, AssetPlugin::default(), bevy::input::InputPlugin))
        .add_plugins((CatspeakPlugin::default(), stage::plugin));
    app.world_mut().resource_mut::<Time<Virtual>>().pause();
    let file = app.world().load_asset("scripts/arena/console.ava");
    app.world_mut().write_message(ConsoleInput::File(file));
    play_until(&mut app, |world| !world.resource::<Messages<ConsoleOutput>>().is_empty());
    play_until(&mut app, |world| world.resource::<stage::Score>().wave == 1);
    while count(&mut app, "Player") != ["1"] {}
    console(&mut app, "(player)(health) = 1");
    console(&mut app, "heal");
    assert_eq!(console(&mut app, "(player)(health)"), ["5"]);
    console(&mut app, "send 3");
    while count(&mut app, "Enemy") != ["3"] {
        assert!(app.world().resource::<Messages<ScriptError>>().is_empty());
    }
    console(&mut app, "smite");
    assert_eq!(count(&mut app, "Enemy"), ["0"]);
    assert_eq!(app.world().resource::<stage::Score>().combo, 3);
}
