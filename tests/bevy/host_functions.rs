use bevy::prelude::*;
use bevy_catspeak::catspeak_core::{Context, Result};
use bevy_catspeak::prelude::*;

use crate::game::{Game, SCRIPT};

#[derive(Resource, Default)]
struct Score(u32);

fn game() -> Game {
    let mut game = Game::new();
    let engine = game.app.init_resource::<Score>().script_engine();
    engine.register_fn("add_score", |cx: &mut Context, points: u32| -> Result<u32> {
        let mut score = cx.world()?.resource_mut::<Score>();
        score.0 += points;
        Ok(score.0)
    });
    engine.register_fn("despawn", |cx: &mut Context, ScriptEntity(entity): ScriptEntity| {
        cx.world().map(|world| world.despawn(entity))
    });
    engine.register_fn("spawn_twin", |cx: &mut Context| -> Result<ScriptEntity> {
        let entity = cx.entity()?;
        let world = cx.world()?;
        let script = world.get::<Script>(entity).unwrap().clone();
        Ok(ScriptEntity(world.spawn((script, Transform::default())).id()))
    });
    game
}

#[test]
fn a_host_function_reaches_the_world_from_the_top_level_and_from_callbacks() {
    let mut game = game();
    game.start("add_score(1)  on_start = fun { print(add_score(10)) }", ());
    assert_eq!(game.printed(), ["11"]);
    assert_eq!(game.world().resource::<Score>().0, 11);
}

#[test]
fn a_spawned_entity_is_usable_at_once_and_starts_in_the_same_frame() {
    let mut game = game();
    game.start(
        r#"on_start = fun { print("start", self.role, self.Transform.scale.x) }
           on_update = fun { let twin = spawn_twin(); twin.role = "twin"; twin.Transform.scale.x = 2; on_update = undefined }"#,
        Transform::default(),
    );
    assert_eq!(game.printed(), ["start undefined 1", "start twin 2"]);
}

#[test]
fn an_entity_despawned_earlier_in_the_frame_gets_only_on_stop() {
    let mut game = game();
    game.start(
        r#"all = []
           on_start = fun { self.id = array_length(all); array_push(all, self) }
           on_update = fun { print("update", self.id); if array_length(all) == 3 and self.id == 0 { despawn(all[1]); despawn(self) } }
           on_stop = fun { print("stop", self.id) }"#,
        (),
    );
    game.spawn(SCRIPT);
    game.spawn(SCRIPT);
    assert_eq!(game.frame(), ["update 0", "update 2", "stop 1", "stop 0"]);
    assert_eq!(game.frame(), ["update 2"]);
}

#[test]
fn using_a_despawned_entity_is_an_error_that_can_be_caught() {
    let mut game = game();
    let entity = game.start(
        "on_start = fun { despawn(self); print(self.Transform catch e { e.message }) }",
        Transform::default(),
    );
    assert_eq!(game.printed(), [format!("entity {entity} has been despawned")]);
}

#[test]
fn a_script_that_spawns_itself_from_on_start_does_not_hold_up_the_frame() {
    let mut game = game();
    game.start("on_start = fun { add_score(1); spawn_twin() }", ());
    let started = game.world().resource::<Score>().0;
    assert!((1..10).contains(&started), "{started}");
}

#[test]
fn the_top_level_has_no_entity() {
    let mut game = game();
    game.write(SCRIPT, "spawn_twin()");
    game.spawn(SCRIPT);
    assert_eq!(
        game.wait_for_error().error.message(),
        "expected `self` to be an entity, got a struct"
    );
}
