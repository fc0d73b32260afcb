use bevy::diagnostic::DiagnosticsStore;
use bevy::prelude::*;
use bevy::world_serialization::WorldSerializationPlugin;
use bevy_catspeak::ScriptDiagnosticsPlugin;
use bevy_catspeak::prelude::*;

use crate::game::{Game, SCRIPT};
use crate::types::Monster;

#[test]
fn several_scripts_share_an_entity_and_its_starting_fields() {
    let mut game = Game::new();
    for name in ["a", "b"] {
        let source = format!(
            r#"on_update = fun {{ self.n += 1; print("{name}", self.n) }}  on_stop = fun {{ print("{name}", self.Name) }}"#
        );
        game.write(&format!("{name}.meow"), source);
    }
    let second = game.script("b.meow").assets()[0].clone();
    let scripts = game.script("a.meow").and(second.clone()).and(second);
    let entity = game.world().spawn((scripts.clone(), Name::new("both"))).id();
    game.run_until(|game| game.loads() == 2);
    game.world().entity_mut(entity).insert(scripts.with_field("n", 10));
    assert_eq!(game.frame(), ["a both", "b both", "a 11", "b 12"]);
    game.world().despawn(entity);
    assert_eq!(game.frame(), ["a both", "b both"]);
}

#[test]
fn a_script_runs_with_no_entity() {
    let mut game = Game::new();
    game.write(
        SCRIPT,
        r#"n = 5  on_start = fun { start(fun { loop { wait_frames(1); print("task") } }) }
           on_update = fun { print(self.n) }  on_stop = fun { print("stop") }"#,
    );
    let script = game.script(SCRIPT).assets()[0].clone();
    game.world().resource_mut::<GlobalScripts>().add(script.clone());
    game.wait_for_load();
    assert_eq!(game.frame(), ["task", "5"]);
    assert!(game.world().resource_mut::<GlobalScripts>().remove(&script));
    assert_eq!(game.frame(), ["stop"]);
}

#[test]
fn a_scene_saves_and_loads_a_script_with_its_fields() {
    let mut saved = Game::new();
    let friend = saved.world().spawn(Name::new("friend")).id();
    let script = saved.script(SCRIPT).with_field("hp", 3).with_field("friends", vec![friend]);
    let hero = saved.world().spawn(script).id();
    let registry = saved.world().resource::<AppTypeRegistry>().clone();
    let registry = registry.read();
    let scene = DynamicWorldBuilder::from_world(saved.world(), &registry)
        .extract_entities([friend, hero].into_iter())
        .build();
    let text = scene.serialize(&registry).unwrap();
    assert!(
        text.contains(r#""bevy_catspeak::Script""#) && text.contains(r#"Path("test.meow")"#),
        "{text}"
    );

    let mut game = Game::with(|app| _ = app.add_plugins(WorldSerializationPlugin));
    game.world().spawn_batch([(); 50]);
    game.write(SCRIPT, "on_start = fun { print(self.hp, self.friends[0].Name) }");
    game.write("level.scn.ron", text);
    let scene = game.world().load_asset("level.scn.ron");
    game.world().spawn(DynamicWorldRoot(scene));
    game.wait_for_load();
    assert_eq!(game.printed(), ["3 friend"]);
}

#[test]
fn a_system_is_a_host_function_whose_result_and_commands_are_there_at_once() {
    fn summon(
        (In(hp), In(Reflected(at))): (In<u8>, In<Reflected<Vec3>>),
        mut commands: Commands,
    ) -> ScriptEntity {
        ScriptEntity(commands.spawn((Monster { hp }, Transform::from_translation(at))).id())
    }
    let mut game = Game::new();
    game.app.register_script_system("summon", summon).params(["hp", "at"]);
    game.app.register_script_system("census", |monsters: Query<&Monster>| monsters.count());
    game.run(
        r#"print(summon(4, Vec3.Y).Transform.translation.y, census()); fails(fun { summon("x") })"#,
        (),
    );
    assert_eq!(
        game.printed(),
        ["1 1", r#"wrong argument `hp` to `summon`: expected a number, got the string "x""#]
    );
}

#[test]
fn rust_calls_a_function_on_one_entity_or_on_all() {
    let mut game = Game::new();
    let first = game.start("scaled = fun (by) { self.Monster.hp * by }", Monster { hp: 2 });
    let (second, bare) = (game.spawn(SCRIPT), game.spawn(SCRIPT));
    game.world().entity_mut(second).insert(Monster { hp: 3 });
    assert_eq!(game.world().call_script::<u32>(second, "scaled", (10,)).unwrap(), 30);
    let missing = game.world().call_script::<()>(first, "nothing", ()).unwrap_err();
    assert_eq!(
        missing.message(),
        format!("entity {first} has no running script with a function `nothing`")
    );
    let replies = game.world().call_scripts::<u32>("scaled", (2,)).unwrap();
    let replies: Vec<_> =
        replies.into_iter().map(|reply| (reply.entity.unwrap(), reply.result.ok())).collect();
    assert_eq!(replies, [(first, Some(4)), (second, Some(6)), (bare, None)]);
    assert_eq!(game.wait_for_error().entity, Some(bare));
}

#[test]
fn each_script_has_its_own_diagnostics() {
    let mut game = Game::with(|app| _ = app.add_plugins(ScriptDiagnosticsPlugin::default()));
    game.add(
        "busy.meow",
        "on_update = fun { for i in 0..5000 {}; self.junk = array_create(10000) }",
        (),
    );
    game.add("idle.meow", "on_update = fun {}", ());
    game.frames(1);
    let store = game.world().resource::<DiagnosticsStore>();
    let value = |path| store.get(&path).unwrap().value().unwrap();
    assert!(value(ScriptDiagnosticsPlugin::fuel("busy.meow")) >= 5000.0);
    assert!(value(ScriptDiagnosticsPlugin::fuel("idle.meow")) < 10.0);
    assert!(value(ScriptDiagnosticsPlugin::memory("busy.meow")) >= 70_000.0);
    assert!(value(ScriptDiagnosticsPlugin::memory("idle.meow")) < 70_000.0);
    assert!(value(ScriptDiagnosticsPlugin::time("busy.meow")) > 0.0);
    assert!(value(ScriptDiagnosticsPlugin::HEAP) >= 80_000.0);
}
