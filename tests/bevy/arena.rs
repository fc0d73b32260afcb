//! The arena as `cargo run --example arena` runs it.

#[path = "../../examples/arena/stage.rs"]
pub mod stage;
#[path = "../../examples/arena/terminal.rs"]
mod terminal;

use std::collections::BTreeSet;

use bevy::prelude::*;
use bevy_catspeak::prelude::*;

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
    let hud = app.world().resource::<stage::Hud>();
    assert!(hud.score.max(hud.best) >= 500, "{}", hud.status());
}
