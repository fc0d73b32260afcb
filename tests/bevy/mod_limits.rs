//! No mod's failure or appetite stops another mod or the game.

use bevy_catspeak::prelude::*;

use crate::game::Game;
use crate::mods::spawning;

fn with_bystanders(greedy: &str) -> Game {
    let limited =
        |it| spawning(it).with_hot_reload(false).with_fuel_per_frame(200_000).with_memory(2 << 20);
    let mut game = Game::with_mods(limited, |_| {});
    game.start("on_update = fun { print(\"game\") }", ());
    game.write_mod("greedy", r#"permissions: ["spawn"]"#, greedy);
    game.write("mods/greedy/worker.meow", "on_update = fun { for i in 0..30000 {} }");
    game.write_mod("quiet", "", "on_update = fun { print(\"quiet\") }");
    game.load_mods();
    game
}

#[track_caller]
fn assert_is_stopped(greedy: &str, cause: &str) -> Game {
    let mut game = with_bystanders(greedy);
    game.run_until(|game| game.status("greedy") == Some(ModStatus::Failed));
    let errors = game.mods().get("greedy").unwrap().errors.clone();
    assert!(errors.len() == 1 && errors[0].message().contains(cause), "{errors:?}");
    assert_eq!(game.frame(), ["game", "quiet"]);
    game
}

#[test]
fn fuel_is_for_the_whole_mod_and_the_whole_frame() {
    let workers = |count| {
        format!("on_start = fun {{ for i in 0..{count} {{ spawn(new Script(\"worker.meow\")) }} }}")
    };
    let mut game = with_bystanders(&workers(6));
    game.run_until(|game| game.loads() == 4);
    game.frames(10);
    assert_eq!(game.status("greedy"), Some(ModStatus::Running));
    assert_is_stopped(&workers(7), "ran out of fuel");
}

#[test]
fn an_edit_revives_a_runaway() {
    let mut game = assert_is_stopped("on_update = fun { loop {} }", "ran out of fuel");
    game.write("mods/greedy/main.meow", "on_update = fun { print(\"mended\") }");
    game.mods().rescan();
    game.run_until(|game| game.frame() == ["game", "mended", "quiet"]);
    game.frames(1);
    assert_eq!(game.status("greedy"), Some(ModStatus::Running));
    assert!(game.mods().get("greedy").unwrap().errors.is_empty());
}

#[test]
fn memory_is_capped_wherever_a_mod_keeps_it() {
    for greedy in [
        "on_update = fun { array_create(1000000, 0) }",
        "kept = []  on_update = fun { array_push(kept, array_create(20000, 0)) }",
        "on_update = fun { spawn({ kept: array_create(20000, 0) }) }",
        "on_update = fun { start(fun { let kept = array_create(20000, 0)  wait(1000000)  print(kept) }) }",
    ] {
        assert_is_stopped(greedy, "memory limit");
    }
}

#[test]
fn garbage_does_not_count() {
    let mut game = with_bystanders(
        "kept = array_create(100000, 0)  on_update = fun { array_create(50000, 0) }",
    );
    game.frames(40);
    assert_eq!(game.status("greedy"), Some(ModStatus::Running));
}

#[test]
fn a_runaway_that_the_game_calls_is_the_mods_fault() {
    let mut game =
        with_bystanders("on_start = fun { spawn(Transform, new Script(\"trap.meow\")) }");
    let mut limits = game.app.script_engine().limits();
    limits.fuel = Some(100_000);
    game.app.script_engine().set_limits(limits);
    game.write("mods/greedy/trap.meow", "poke = fun { loop {} }");
    game.add(
        "poker.meow",
        "on_update = fun { with Transform { if self.poke { self.poke() } }  print(\"poker\") }",
        (),
    );
    game.mods().rescan();
    game.run_until(|game| game.status("greedy") == Some(ModStatus::Failed));
    assert_eq!(game.frame(), ["game", "poker", "quiet"]);
}

#[test]
fn memory_that_a_mod_takes_in_the_games_calls_is_the_mods() {
    let mut game = with_bystanders(
        "kept = []  spawn(Transform, { poke: fun { array_push(kept, array_create(20000, 0)) } })",
    );
    game.add("poker.meow", "on_update = fun { with Transform { self.poke() } }", ());
    game.run_until(|game| game.status("greedy") == Some(ModStatus::Failed));
    assert!(game.mods().get("greedy").unwrap().errors[0].message().contains("memory limit"));
}
