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
fn a_mod_that_is_stopped_in_its_own_observer_is_told_why_and_that_all_of_it_is() {
    for (work, cause) in [
        ("loop {}", "ran out of fuel"),
        ("array_create(1000000, 0)", "memory limit"),
        ("loop { trigger(\"greedy:other\") }", "ran out of fuel"),
    ] {
        let greedy = format!(
            "observe(\"greedy:go\", fun {{ {work} }})  on_update = fun {{ trigger(\"greedy:go\") }}"
        );
        let text =
            assert_is_stopped(&greedy, cause).mods().get("greedy").unwrap().errors[0].to_string();
        assert!(
            text.contains("the mod `greedy` is stopped, with all its scripts, until"),
            "{text}"
        );
        assert!(!text.contains("this script is stopped"), "{text}");
    }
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

const LIBRARY: &str = "
    runaway = fun { loop {} }
    bottomless = fun { bottomless() }
    glutton = fun { array_create(1000000, 0) }
    broken = fun { undefined + 1 }
    count = fun (n) { for i in 0..n {} }
    nap = fun { wait_frames(1)  \"rested\" }
    observe(\"greedy:ping\", fun { count(1000) })
    on_update = fun { count(150000)  print(\"lib\") }";

/// `greedy` is the library here. Both it and its user need most of their fuel in each frame.
fn with_user(work: &str) -> Game {
    let mut game = with_bystanders(LIBRARY);
    let mut limits = game.app.script_engine().limits();
    limits.call_depth = 1000;
    game.app.script_engine().set_limits(limits);
    let user = format!(
        "import greedy  on_update = fun {{ {work}  for i in 0..150000 {{}}  print(\"user\") }}"
    );
    game.write_mod("user", r#"depends: {"greedy": "1"}"#, &user);
    game.load_mods();
    game
}

#[test]
fn no_call_from_one_mod_to_another_stops_or_starves_either() {
    for (work, cause) in [
        ("greedy::runaway()", "ran out of fuel"),
        ("greedy::bottomless()", "depth limit"),
        ("greedy::glutton()", "memory limit"),
        ("greedy::broken()", "undefined"),
        ("greedy::count(1000000000)", "ran out of fuel"),
        ("for i in 0..500 { greedy::count(1000) }", "ran out of fuel"),
        ("for i in 0..500 { trigger(\"greedy:ping\") }", "ran out of fuel"),
    ] {
        let mut game = with_user(work);
        for _ in 0..3 {
            let before = game.app.script_engine().fuel_spent();
            assert_eq!(game.frame(), ["game", "lib", "quiet", "user"], "{work}");
            assert!(game.app.script_engine().fuel_spent() - before < 450_000, "{work}");
        }
        assert!(game.mods().iter().all(|it| it.status == ModStatus::Running), "{work}");
        let errors = game.mods().get("greedy").unwrap().errors.clone();
        assert!(errors.iter().any(|it| it.message().contains(cause)), "{work}: {errors:?}");
    }
}

#[test]
fn another_mods_function_cannot_use_up_its_callers_counts() {
    for work in [
        "spawn()",
        "start(fun { wait(9) })",
        "observe(\"greedy:x\", print)",
        "trigger(\"greedy:x\")",
    ] {
        let mut game = with_bystanders(&format!("flood = fun {{ loop {{ {work} }} }}"));
        let mut limits = game.world().resource_mut::<bevy_catspeak::ScriptLimits>();
        (limits.entities, limits.tasks, limits.observers, limits.events) = (20, 20, 20, 20);
        let user = format!(
            "import greedy  on_update = fun {{ greedy::flood()  {work}  print(\"user\") }}"
        );
        game.write_mod("user", r#"depends: {"greedy": "1"}, permissions: ["spawn"]"#, &user);
        game.mods().rescan();
        game.run_until(|game| game.status("user") == Some(ModStatus::Running));
        assert_eq!(game.frame(), ["game", "quiet", "user"], "{work}");
        assert_eq!(game.status("greedy"), Some(ModStatus::Running));
    }
}

#[test]
fn a_task_can_wait_inside_another_mods_function() {
    let mut game = with_user("start(fun { print(greedy::nap()) })");
    assert_eq!(game.frame(), ["rested", "game", "lib", "quiet", "user"]);
    assert!(game.errors().is_empty());
}

#[test]
fn the_games_call_goes_on_past_a_mods_runaway_and_never_runs_it_again() {
    let mut game = with_bystanders("spawn(Transform, { poke: fun { print(\"poked\")  loop {} } })");
    let poker = "on_start = fun { poke = query(Transform).first().poke }  on_update = fun { print(poke()) }";
    game.printed();
    game.add("poker.meow", poker, ());
    let lines = game.printed();
    assert!(lines.windows(2).any(|pair| pair == ["poked", "undefined"]), "{lines:?}");
    let before = game.app.script_engine().fuel_spent();
    assert_eq!(game.frame(), ["game", "undefined", "quiet"]);
    assert!(game.app.script_engine().fuel_spent() - before < 1000);
    assert_eq!((game.status("greedy"), game.errors().len()), (Some(ModStatus::Failed), 1));

    game.mods().set_enabled("greedy", false);
    assert_eq!(game.frame(), ["game", "undefined", "quiet"], "nor once it is unloaded");
}

#[test]
fn what_a_mod_stores_on_the_games_entities_is_the_mods() {
    for step in [
        "self.junk = [self.junk, array_create(20000, 0)]",
        "array_resize(self.list, array_length(self.list) + 20000)",
    ] {
        let mut game =
            with_bystanders(&format!("on_update = fun {{ with Transform {{ {step} }} }}"));
        game.add(
            "victim.meow",
            "on_start = fun { self.list = [] }",
            bevy::prelude::Transform::default(),
        );
        game.run_until(|game| game.status("greedy") == Some(ModStatus::Failed));
        let errors = game.mods().get("greedy").unwrap().errors.clone();
        assert!(errors.last().unwrap().message().contains("memory limit"), "{errors:?}");
        game.app.script_engine().collect_garbage();
        assert!(game.app.script_engine().memory_used() < 3 << 20, "{step}");
        assert_eq!(game.frame(), ["game", "quiet"]);
    }
}
