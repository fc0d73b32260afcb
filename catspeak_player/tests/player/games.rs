//! Each game plays itself, through the keys and the mouse.

use bevy::prelude::*;

use crate::play::{Folder, Play};

const HERO: &str = "hero = query(component(\"Hero\")).first()";
/// Whether a gap or a danger is just ahead.
const SHOULD_JUMP: &str = "ahead = hero.Position + new Vec2(14, 0)
    near = physics.shape_intersections(Collider.rectangle(56, 8), ahead + new Vec2(22, 0), 0)
    !physics.cast_ray(ahead, Vec2.NEG_Y, 200, true, hero) or array_any(near, fun (it) { it.Danger != undefined })";

/// Runs right and jumps, until a line of script is true.
fn run_right(play: &mut Play, until: &str) {
    play.eval(HERO);
    play.hold(KeyCode::ArrowRight, true);
    let line = format!("if {until} {{ \"done\" }} else {{ {SHOULD_JUMP} }}");
    play.run_until(|play| {
        let verdict = play.eval(&line);
        play.hold(KeyCode::Space, false);
        play.hold(KeyCode::Space, verdict == "true");
        verdict == "done"
    });
    play.hold(KeyCode::ArrowRight, false);
}

#[test]
fn the_platformer_is_paused_saved_continued_and_won() {
    let folder = Folder::copy_of("games/platformer");
    let mut play = Play::new(&folder);
    play.click_text("New game");
    run_right(&mut play, "hero.Transform.translation.x > 700");
    play.tap(KeyCode::Escape);
    play.wait_for("get_state(Screen) == \"Paused\"");
    let progress = format!(
        "{HERO}; [hero.Hero.coins, query(component(\"Coin\")).count(), hero.Position.x // 50]"
    );
    let saved = play.eval(&progress);
    play.frames(10);
    assert_eq!(play.eval(&progress), saved);
    play.click_text("Save");
    play.wait_for("has_save(\"marmalade\") and get_state(Screen) == \"Playing\"");

    let mut play = Play::new(&folder);
    play.click_text("Continue");
    play.wait_for("get_state(Screen) == \"Playing\"");
    assert_eq!(play.eval(&progress), saved);
    assert_eq!(play.eval("query(Button).count()"), "0");
    run_right(&mut play, "get_state(Screen) == \"Won\"");
    play.frames(2);
    assert_eq!(play.eval("hero.Hero.coins > 1"), "true");
    assert!(play.texts().iter().any(|text| text.starts_with("Home, with")));
}

fn click_on(play: &mut Play, point: &str) {
    let pixel =
        format!("main.camera.Camera.world_to_viewport(main.camera.GlobalTransform, {point})");
    let text = play.eval(&format!("at = {pixel}  $\"{{at.x}} {{at.y}}\""));
    let (x, y) = text.split_once(' ').unwrap();
    play.click(Vec2::new(x.parse().unwrap(), y.parse().unwrap()));
}

#[test]
fn the_orchards_apples_are_shaken_down_and_gathered() {
    let folder = Folder::copy_of("games/orchard");
    let mut play = Play::new(&folder);
    play.wait_for("query(PointLight).count() == 1");
    play.eval("main = scripts[\"main.meow\"]  tree = query(component(\"Tree\")).first()");
    play.frames(30);
    click_on(&mut play, "tree.Transform.translation + new Vec3(0, 2, 0)");
    play.eval("fallen = query(component(\"Apple\"), RigidBody)");
    assert_eq!(play.eval("fallen.count()"), "3");
    click_on(&mut play, "new Vec3(-2, 0, 0)");
    play.wait_for("main.walker.Position.xz().distance(new Vec2(-2, 0)) < 0.3");
    play.run_until(|play| {
        let way = "(fallen.first().Position - main.walker.Position).xz()";
        let keys = "[way.x > 0.3, way.x < -0.3, way.y > 0.3, way.y < -0.3]";
        let held = play.eval(&format!("if fallen.first() {{ way = {way}; {keys} }}"));
        let keys = [KeyCode::KeyD, KeyCode::KeyA, KeyCode::KeyS, KeyCode::KeyW];
        keys.into_iter()
            .zip(held.split(','))
            .for_each(|(key, it)| play.hold(key, it.contains("true")));
        held.is_empty()
    });
    play.frames(1);
    assert_eq!(play.texts(), ["12 apples to gather"]);
    assert_eq!(play.eval("main.camera.Transform.translation.x < -1"), "true");
}

#[test]
fn the_arena_is_drawn_by_its_script() {
    let folder = Folder::with(&[("main.meow", "")]);
    for file in crate::play::repository("assets/scripts/arena").read_dir().unwrap().flatten() {
        let name = format!("scripts/arena/{}", file.file_name().display());
        folder.write(&name, std::fs::read(file.path()).unwrap());
    }
    let options = folder.options();
    let game = catspeak_player::GameFolder::open(&options.folder).unwrap();
    let mut app = App::new();
    let engine = catspeak_player::EnginePlugin::new(&game, &options).unwrap();
    app.add_plugins((
        engine,
        bevy_catspeak::CatspeakPlugin::default(),
        stage::plugin,
        quick_save::plugin,
    ));
    let drawing = app.world().load_asset("scripts/arena/drawing.meow");
    app.world_mut().resource_mut::<bevy_catspeak::GlobalScripts>().add(drawing);
    let mut play = Play::of(app);
    play.run_until(|play| {
        let world = play.world();
        let has_status =
            world.query::<&Text2d>().iter(world).any(|it| it.starts_with("life #####"));
        has_status && world.query::<&Mesh2d>().iter(world).count() > 2
    });
}

#[path = "../../../examples/arena/quick_save.rs"]
mod quick_save;
#[allow(dead_code, reason = "the autopilot is off")]
#[path = "../../../examples/arena/stage.rs"]
mod stage;
