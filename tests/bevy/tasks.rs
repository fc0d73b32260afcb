use bevy::prelude::*;
use bevy_catspeak::prelude::*;

use crate::game::{Game, output, run};

/// What each of the next frames prints, as one line.
fn timeline(game: &mut Game, frames: usize) -> Vec<String> {
    (0..frames).map(|_| game.frame().join(" ")).collect()
}

#[test]
fn a_task_waits_for_time_frames_and_conditions() {
    let (mut game, _) = run(
        r#"start(fun (word) { print(word); wait(0.25); print("time"); wait_frames(3); print("frames"); self.go = true }, "now")
           start(fun { wait_until(fun { self.go }); print("until"); wait(0); print("next") })"#,
        (),
    );
    assert_eq!(game.printed(), ["now"]);
    assert_eq!(timeline(&mut game, 7), ["", "time", "", "", "frames until", "next", ""]);
}

#[test]
fn waiting_is_in_game_time() {
    let (mut game, _) = run(r#"start(fun { wait(0.25); print("done") }); time.paused = true"#, ());
    assert_eq!(timeline(&mut game, 5), [""; 5]);
    game.world().resource_mut::<Time<Virtual>>().unpause();
    assert_eq!(timeline(&mut game, 2), ["", "done"]);
}

#[test]
fn a_task_ends_with_its_entity_or_its_script_or_when_cancelled() {
    let (mut game, entity) = run(
        r#"let tick = fun (word) { loop { wait_frames(1); print(word) } }
           start(tick, "own"); with spawn(new Name("prop")) { start(tick, "prop") }
           let brief = start(tick, "brief"); brief.cancel(); print(brief.is_active)"#,
        (),
    );
    assert_eq!(game.printed(), ["false"]);
    assert_eq!(game.frame(), ["own", "prop"]);
    let script = game.world().entity_mut(entity).take::<Script>();
    assert_eq!(game.frame(), ["prop"]);
    let world = game.world();
    let prop = world.query_filtered::<Entity, With<Name>>().single(world).unwrap();
    world.despawn(prop);
    assert_eq!(game.frame(), [""; 0]);
    drop(script);
}

#[test]
fn sleeping_tasks_spend_nothing() {
    let (mut game, _) =
        run("for i in 0..2000 { start(fun { wait(1000) }); start(fun { wait_frames(1000) }) }", ());
    let before = game.app.script_engine().fuel_spent();
    game.frames(10);
    assert_eq!(game.app.script_engine().fuel_spent(), before);
}

#[test]
fn a_failing_task_is_reported_and_the_others_go_on() {
    let (mut game, entity) = run(
        r#"start(fun { wait_frames(1); throw "late" }); start(fun { wait_frames(1); print("fine") })"#,
        (),
    );
    assert_eq!(game.frame(), ["fine"]);
    let failure = game.wait_for_error();
    assert_eq!((failure.error.message(), failure.entity), ("late", Some(entity)));
}

#[test]
fn waiting_outside_a_task_is_an_error() {
    assert_eq!(output("fails(fun { wait(1) })"), ["`wait` only works in a task"]);
}

#[test]
fn a_reload_replaces_the_top_levels_tasks() {
    let source = |word| format!("start(fun {{ loop {{ wait_frames(1); print({word}) }} }})");
    let (mut game, _) = Game::running(&source(1));
    game.edit(&source(2));
    assert_eq!(game.frame(), ["2"]);
}
