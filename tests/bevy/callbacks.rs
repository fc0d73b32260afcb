use bevy::prelude::*;
use bevy_catspeak::catspeak_core::{Compiler, Program};
use bevy_catspeak::prelude::*;

use crate::game::{Game, SCRIPT};

const ALL: &str = r#"
    print("top")
    on_start = fun { print("start") }
    on_fixed_update = fun (dt) { print("fixed", dt) }
    on_update = fun (dt) { print("update", dt) }
    on_stop = fun { print("stop") }
"#;

#[test]
fn a_script_moves_its_entity() {
    let (mut game, entity) = Game::running(
        "speed = 8  on_update = fun (dt) { self.Transform.translation.x += speed * dt }",
    );
    game.frames(2);
    assert_eq!(
        game.world().get::<Transform>(entity).unwrap().translation,
        Vec3::new(3.0, 0.0, 0.0)
    );
}

#[test]
fn callbacks_come_in_order_with_their_time_steps() {
    let (mut game, _) = Game::running(ALL);
    assert_eq!(game.printed(), ["top", "start", "fixed 0.0625", "fixed 0.0625", "update 0.125"]);
    assert_eq!(game.frame(), ["fixed 0.0625", "fixed 0.0625", "update 0.125"]);
}

#[test]
fn the_top_level_runs_once_and_entities_share_its_globals() {
    let (mut game, _) = Game::running(
        r#"print("top")  count = 0  on_start = fun { count += 1; self.id = count }  on_update = fun { print(self.id, count) }"#,
    );
    assert_eq!(game.printed(), ["top", "1 1"]);
    game.spawn(SCRIPT);
    assert_eq!(game.frame(), ["1 2", "2 2"]);
}

#[test]
fn the_order_is_that_of_attachment_whatever_the_archetypes() {
    let mut game = Game::new();
    for name in ["b", "a"] {
        game.write(
            &format!("{name}.meow"),
            format!(r#"on_update = fun {{ print("{name}", self.Name) }}"#),
        );
    }
    let entities =
        [("b", "0"), ("a", "1"), ("b", "2"), ("b", "3"), ("b", "4")].map(|(script, name)| {
            let script = game.script(&format!("{script}.meow"));
            game.world().spawn((script, Name::new(name))).id()
        });
    game.run_until(|game| game.loads() == 2);
    game.world().entity_mut(entities[0]).insert(Transform::default());
    game.world().despawn(entities[2]);
    assert_eq!(game.frame(), ["b 0", "b 3", "b 4", "a 1"]);
    assert_eq!(game.frame(), ["b 0", "b 3", "b 4", "a 1"]);
}

#[test]
fn systems_can_be_ordered_around_the_scripts() {
    #[derive(Resource, Default)]
    struct Seen(Vec<f32>);
    let note = |mut seen: ResMut<Seen>, transform: Single<&Transform>| {
        seen.0.push(transform.translation.x)
    };

    let (mut game, _) = Game::running("on_update = fun { self.Transform.translation.x += 1 }");
    game.app.init_resource::<Seen>().add_systems(
        Update,
        (note.after(ScriptSystems::Update), note.before(ScriptSystems::Update)),
    );
    game.frames(1);
    assert_eq!(game.world().resource::<Seen>().0, [1.0, 2.0]);
}

#[test]
fn on_stop_runs_once_when_the_script_is_removed() {
    let (mut game, entity) = Game::running(ALL);
    game.world().entity_mut(entity).remove::<Script>();
    assert_eq!(game.frame(), ["stop"]);
    game.world().despawn(entity);
    assert_eq!(game.frame(), [""; 0]);
}

#[test]
fn on_stop_can_read_a_despawned_entity() {
    let (mut game, entity) = Game::running(
        r#"on_start = fun { self.hp = 3; self.Transform.translation.y = 7 }
           on_stop = fun { print(self.hp, self.Transform.translation.y, self.Name, if self { "alive" } else { "gone" }) }"#,
    );
    game.world().despawn(entity);
    assert_eq!(game.frame(), ["3 7 undefined gone"]);
    assert!(game.errors().is_empty());
}

#[test]
fn replacing_the_script_stops_one_and_starts_the_other_on_the_same_fields() {
    let (mut game, entity) =
        Game::running(r#"on_start = fun { self.hp = 3 }  on_stop = fun { print("stop") }"#);
    game.write("next.meow", r#"on_start = fun { print("start", self.hp) }"#);
    let next = game.script("next.meow");
    game.world().entity_mut(entity).insert(next);
    game.wait_for_load();
    assert_eq!(game.printed(), ["stop", "start 3"]);
}

#[test]
fn the_old_script_stops_first_even_if_the_new_one_loads_in_the_same_frame() {
    let (mut game, entity) = Game::running(r#"on_stop = fun { print("stop") }"#);
    let next = Program::compile("next", r#"on_start = fun { print("start") }"#).unwrap();
    let next = game.world().add_asset(ScriptAsset::new(next));
    game.world().entity_mut(entity).insert(Script::new(next));
    assert_eq!(game.frame(), ["stop", "start"]);
}

#[test]
fn a_script_that_is_attached_and_detached_between_frames_hears_nothing() {
    let (mut game, _) =
        Game::running(r#"on_start = fun { print("start") }  on_stop = fun { print("stop") }"#);
    let brief = game.spawn(SCRIPT);
    game.world().despawn(brief);
    assert_eq!(game.frame(), [""; 0]);
}

#[test]
fn a_script_can_switch_its_own_callback() {
    let (mut game, _) = Game::running(
        r#"on_update = fun { print("first"); on_update = fun { print("second"); on_update = undefined } }"#,
    );
    assert_eq!(game.printed(), ["first"]);
    assert_eq!(game.frame(), ["second"]);
    assert_eq!(game.frame(), [""; 0]);
}

#[test]
fn an_asset_made_in_code_runs_and_reloads() {
    let asset = |word| {
        ScriptAsset::new(
            Program::compile("code", format!("on_update = fun {{ print({word}) }}")).unwrap(),
        )
    };
    let mut game = Game::new();
    let handle = game.world().resource_mut::<Assets<ScriptAsset>>().add(asset(1));
    game.world().spawn(Script::new(handle.clone()));
    assert_eq!(game.frame(), ["1"]);
    game.world().resource_mut::<Assets<ScriptAsset>>().insert(&handle, asset(2)).unwrap();
    assert_eq!(game.frame(), ["2"]);
}

#[test]
fn the_loader_uses_the_games_keywords() {
    let mut compiler = Compiler::new();
    compiler.add_keyword("func", "fun").unwrap();
    let mut game = Game::with_plugin(CatspeakPlugin::default().with_compiler(compiler));
    game.start("on_start = func { print(1) }", ());
    assert_eq!(game.printed(), ["1"]);
}

#[test]
fn the_loader_reads_files_as_people_save_them() {
    let name = "mes scripts/Héros.MEOW";
    let text = "\u{feff}on_start = fun {\r\n  print(\"é\r\nç\")\r\n}";
    let mut game = Game::new();
    game.write(name, text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    game.spawn(name);
    game.wait_for_load();
    assert_eq!(game.printed(), ["é\nç"]);
    game.write(name, "on_reload = fun { print(2) }");
    game.wait_for_load();
    assert_eq!(game.printed(), ["2"]);
}

#[test]
fn the_plugin_may_come_before_the_asset_plugin() {
    let mut app = App::new();
    app.add_plugins((CatspeakPlugin::default(), MinimalPlugins, AssetPlugin::default())).finish();
    app.update();
    assert!(app.world().contains_resource::<Assets<ScriptAsset>>());
}

#[test]
fn despawned_entities_free_their_fields() {
    let (mut game, _) = Game::running("on_start = fun { self.cargo = array_create(100) }");
    let mut memory_after_churn = || {
        let entities: Vec<_> = (0..500).map(|_| game.spawn(SCRIPT)).collect();
        game.frames(1);
        entities.into_iter().for_each(|entity| _ = game.world().despawn(entity));
        game.frames(1);
        game.app.script_engine().collect_garbage();
        game.app.script_engine().memory_used()
    };
    assert_eq!(memory_after_churn(), memory_after_churn());
}
