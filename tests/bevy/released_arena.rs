//! The arena's scripts as they were released. They start their tasks and observers in `on_load`.

use std::time::Duration;

use bevy::prelude::*;
use bevy::time::TimeUpdateStrategy;
use bevy_catspeak::prelude::*;

#[derive(Component, Reflect, Default)]
#[reflect(Component, Default, no_auto_register)]
struct Shape {
    sides: u8,
    radius: f32,
    color: Color,
}

#[derive(Component, Reflect)]
#[reflect(Component, no_auto_register)]
struct Player;

#[derive(Component, Reflect)]
#[reflect(Component, no_auto_register)]
struct Enemy;

#[derive(Component, Reflect)]
#[reflect(Component, no_auto_register)]
struct Pickup;

#[derive(Resource, Reflect, Default, Debug)]
#[reflect(Resource, no_auto_register)]
struct Hud {
    score: u32,
    best: u32,
    combo: u32,
    wave: u32,
    health: u8,
    banner: String,
    is_autopilot: bool,
}

fn arena() -> App {
    let file_path = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/bevy/version_1/arena").to_owned();
    let mut app = App::new();
    // Other tests have types of the same names.
    app.insert_resource(AppTypeRegistry::default())
        .add_plugins((MinimalPlugins, AssetPlugin { file_path, ..default() }))
        .add_plugins(CatspeakPlugin::default().with_hot_reload(false))
        .insert_resource(TimeUpdateStrategy::ManualDuration(Duration::from_millis(50)))
        .insert_resource(Hud { is_autopilot: true, ..default() })
        .register_type::<(Shape, Player, Enemy, Pickup, Hud)>()
        .register_type::<(Transform, GlobalTransform, TransformTreeChanged)>();
    let mut filter = app.world_mut().resource_mut::<SaveFilter>();
    filter.resources = filter.resources.clone().allow::<Hud>();
    app.script_engine().on_print(|_| {});
    app.finish();
    // A script that is first asked for during play would arrive in no fixed frame.
    let names =
        ["game", "player", "chaser", "charger", "spitter", "pickup", "shot", "spark", "enemy"];
    let load = |name| app.world().load_asset(format!("scripts/arena/{name}.meow"));
    let handles: [Handle<ScriptAsset>; _] = names.map(load);
    while !handles.iter().all(|it| app.world().resource::<AssetServer>().is_loaded(it)) {
        app.update();
    }
    app.world_mut().resource_mut::<GlobalScripts>().add(handles[0].clone());
    app.insert_resource(Scripts(handles.into()));
    app
}

#[derive(Resource)]
struct Scripts(#[expect(dead_code, reason = "it keeps them loaded")] Vec<Handle<ScriptAsset>>);

/// The score, and where everything is.
fn picture(app: &mut App) -> String {
    let world = app.world_mut();
    let failure = world.resource_mut::<Messages<ScriptError>>().drain().next();
    assert!(failure.is_none(), "{failure:?}");
    let places = Vec::from_iter(world.query::<&Transform>().iter(world).map(|it| it.translation));
    let mut places = Vec::from_iter(places.iter().map(Vec3::to_string));
    places.sort();
    format!("{:?} {places:?}", world.resource::<Hud>())
}

fn play(app: &mut App, frames: usize) -> Vec<String> {
    let frame = |_| {
        app.update();
        picture(app)
    };
    (0..frames).map(frame).collect()
}

#[test]
fn it_goes_on_exactly_and_gets_no_task_twice() {
    let mut first = arena();
    let has_spitter = |app: &mut App| {
        let is_spitter =
            |it: &Script| it.assets()[0].path().unwrap().path().ends_with("spitter.meow");
        app.world_mut().query::<&Script>().iter(app.world()).any(is_spitter)
    };
    // It is the last kind of enemy to appear, so no script is first loaded after the save.
    while !has_spitter(&mut first) {
        play(&mut first, 1);
    }
    play(&mut first, 10);
    let (saved, unsaved) = SavedGame::capture(first.world_mut()).unwrap();
    assert_eq!(unsaved, []);
    let score = first.world().resource::<Hud>().score;
    let unbroken = play(&mut first, 70);
    assert!(first.world().resource::<Hud>().score > score);

    for mut app in [arena(), first] {
        saved.clone().load(app.world_mut()).unwrap();
        let loaded = loop {
            app.update();
            if let Some(loaded) =
                app.world_mut().resource_mut::<Messages<GameLoaded>>().drain().next()
            {
                break loaded;
            }
        };
        assert_eq!((loaded.result.unwrap(), loaded.warnings), ((), Vec::new()));
        assert_eq!(picture(&mut app), unbroken[0]);
        unbroken[1..].iter().for_each(|expected| assert_eq!(&play(&mut app, 1)[0], expected));
    }
}
