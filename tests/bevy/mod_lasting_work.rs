//! Entities and tasks that one mod runs for another: they may wait, but none is lost.

use bevy_catspeak::prelude::*;

use crate::game::Game;
use crate::mod_floods::{assert_all_go_on, with_pair};

const WORKERS: usize = 40;

/// `lib` spawns the workers for `flood`, so many in each frame.
fn with_workers(worker: &str, each_frame: usize) -> Game {
    let work = format!("for i in 0..{each_frame} {{ if n < {WORKERS} {{ n += 1  lib::make() }} }}");
    let mut game = with_pair("make = fun { spawn(new Script(\"worker.meow\")) }", "n = 0", &work);
    game.write("mods/lib/worker.meow", worker);
    game.load_mods();
    game
}

fn count(lines: &[String], text: &str) -> usize {
    lines.iter().filter(|line| *line == text).count()
}

/// Runs until a line has been printed so many times, and sees that no more follow.
#[track_caller]
fn assert_prints(game: &mut Game, text: &str, times: usize) {
    let mut seen = 0;
    game.run_until(|game| {
        seen += count(&game.printed(), text);
        seen >= times
    });
    game.frames(5);
    assert_eq!(seen + count(&game.printed(), text), times);
}

#[test]
fn starts_and_tasks_that_a_budget_cannot_afford_now_come_later() {
    let work = "for i in 0..20000 {}  print(\"done\")";
    for start in [work, &format!("start(fun {{ wait_frames(1)  {work} }})")] {
        let mut game = with_workers(&format!("on_start = fun {{ {start} }}"), WORKERS);
        assert_prints(&mut game, "done", WORKERS);
    }
}

#[test]
fn every_entity_gets_on_load_however_much_fuel_they_take_together() {
    let worker = "on_start = fun { print(\"start\") }
        on_load = fun (version) { for i in 0..9000 {}  print(version) }";
    let mut game = with_workers(worker, 1);
    assert_prints(&mut game, "start", WORKERS);
    let saved = game.save();
    game.load(saved).unwrap();
    assert_eq!(count(&game.printed(), "1.0.0"), WORKERS);

    let mut game = crate::mods::unwatched();
    let main = "on_start = fun { for i in 0..40 { spawn(new Script(\"worker.meow\")) } }
        on_load = fun { is_busy = true }
        on_update = fun { if is_busy { for i in 0..9000000 {}  print(\"busy\") } }";
    game.write_mod("own", r#"permissions: ["spawn"]"#, main);
    game.write("mods/own/worker.meow", worker.replace("9000", "300000"));
    game.load_mods();
    assert_prints(&mut game, "start", WORKERS);
    let saved = game.save();
    game.load(saved).unwrap();
    let lines = game.printed();
    assert_eq!((count(&lines, "1.0.0"), count(&lines, "busy")), (WORKERS, 1));
}

#[test]
fn tasks_that_a_budget_cannot_all_afford_take_turns() {
    let lib =
        "go = fun (n) { start(fun { loop { wait_frames(1)  for i in 0..5000 {}  print(n) } }) }";
    let mut game = with_pair(lib, "on_start = fun { for i in 0..40 { lib::go(i) } }", "");
    game.load_mods();
    game.frames(12);
    let lines = game.printed();
    assert!((0..40).all(|n| count(&lines, &n.to_string()) >= 3), "{lines:?}");
}

#[test]
fn a_third_mods_flood_does_not_end_a_task() {
    let lib = "clock = fun { start(fun { loop { wait_frames(1)  for i in 0..10000 {}  print(\"tick\") } }) }";
    let flood =
        "on_start = fun { lib::clock() }  on_fixed_update = fun { trigger(\"flood:cast\") }";
    let mut game = with_pair(lib, flood, "");
    let spy = "observe(\"flood:cast\", fun { for i in 0..500 { trigger(\"spy:news\") } })";
    game.write_mod("spy", r#"depends: {"flood": "1"}"#, spy);
    for index in 0..12 {
        let reader = "observe(\"spy:news\", fun { for i in 0..100 {} })";
        game.write_mod(&format!("reader{index}"), r#"depends: {"spy": "1"}"#, reader);
    }
    assert_all_go_on(&mut game, 2, "");
    assert_eq!(count(&game.frame(), "tick"), 1);
}

#[test]
fn a_call_that_waits_is_not_cut_off_by_what_its_owner_keeps() {
    let lib = "log = []  keep = fun (it) { array_push(log, it) }  fade = fun { wait_frames(40)  \"faded\" }";
    let flood = "on_start = fun { start(fun { print(lib::fade()) }) }";
    let mut game = with_pair(lib, flood, "lib::keep(array_create(20000, 0))");
    game.load_mods();
    assert_prints(&mut game, "faded", 1);
}

#[test]
fn a_load_bills_memory_as_it_was_billed() {
    let lib = "make = fun { spawn(new Script(\"worker.meow\")) }  keep = fun { cache = array_create(40000, 0) }
        ask = fun { array_create(5000, 0)  \"pong\" }
        on_fixed_update = fun { latest = array_create(20000, 0) }";
    let flood = "on_start = fun { lib::keep()  lib::make() }
        observe(\"dawn\", fun (unit) { unit.path = lib::latest })";
    let mut game = with_pair(lib, flood, "print(lib::ask())");
    game.write(
        "mods/lib/worker.meow",
        "on_start = fun { self.map = array_create(95000, 0)  print(\"made\") }",
    );
    game.load_mods();
    assert_prints(&mut game, "made", 1);
    game.start("n = 0  on_update = fun { if n < 18 { n += 1  trigger(\"dawn\", spawn()) } }", ());
    game.frames(20);
    let saved = game.save();
    game.load(saved).unwrap();
    game.printed();
    game.frames(50);
    let lines = game.printed();
    assert_eq!((count(&lines, "pong"), count(&lines, "lib")), (50, 50));
}

#[test]
fn an_empty_budget_loses_no_starting_fields() {
    let lib = "observe(\"lib:make\", fun { recruit()  loop {} })";
    let mut game = with_pair(lib, "on_start = fun { trigger(\"lib:make\") }", "");
    game.write("mods/lib/worker.meow", "on_start = fun { print(self.hp) }");
    game.load_mods();
    assert_prints(&mut game, "7", 1);
}

#[test]
fn a_flood_does_not_starve_a_task_that_it_was_first_to_ask_for() {
    let lib = "observe(\"lib:ask\", fun (n) {
        if !has_clock { has_clock = true  start(fun { loop { wait_frames(1)  print(\"tick\") } }) }
        for i in 0..n {} })";
    let mut game = with_pair(lib, "on_fixed_update = fun { trigger(\"lib:ask\", 1000000000) }", "");
    assert_all_go_on(&mut game, 3, "");
    assert!(game.frame().contains(&"tick".to_owned()));
}

#[test]
fn tasks_that_hold_too_much_of_a_senders_memory_still_end_and_free_it() {
    let lib = "observe(\"lib:later\", fun (it) { start(fun { wait_frames(20)  it }) })  ping = fun { \"pong\" }";
    let work = "n += 1  let it = array_create(20000, 0)  if n <= 8 { trigger(\"lib:later\", it) }  print(lib::ping())";
    let mut game = with_pair(lib, "n = 0", work);
    game.load_mods();
    game.run_until(|game| game.printed().contains(&"undefined".to_owned()));
    game.run_until(|game| game.printed().contains(&"pong".to_owned()));
}

#[test]
fn who_pays_for_an_inserted_script_outlasts_a_save() {
    let lib = "pool = []  on_start = fun { for i in 0..60 { array_push(pool, spawn()) } }
        observe(\"lib:wake\", fun { insert(array_pop(pool), new Script(\"worker.meow\")) })";
    let mut game =
        with_pair(lib, "on_start = fun { for i in 0..60 { trigger(\"lib:wake\") } }", "");
    game.load_mods();
    game.linger();
    assert_eq!(game.count::<Script>(), 60);
    let saved = game.save();
    game.load(saved).unwrap();
    assert_all_go_on(&mut game, 3, "");
}

/// `lib` has spawned more workers for `flood` than its own fuel could pay for.
fn with_cross_mod_work() -> Game {
    let lib = "gifts = []  observe(\"lib:make\", fun (gift) { last = [gift]  array_push(gifts, gift)  spawn(new Script(\"worker.meow\")) })";
    let flood = "on_start = fun { for i in 0..60 { trigger(\"lib:make\", [i]) } }";
    with_pair(lib, flood, "")
}

#[test]
fn who_pays_for_an_entity_outlasts_a_save_and_the_mod_that_caused_it() {
    let mut game = with_cross_mod_work();
    assert_all_go_on(&mut game, 10, "");
    game.linger();
    let saved = game.save();
    game.mods().set_enabled("flood", false);
    game.frames(5);
    assert_eq!(game.frame(), ["lib"]);

    let sample = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/bevy/version_1/commissions.save.ron");
    for saved in [saved, SavedGame::read(sample).unwrap()] {
        for has_flood in [true, false] {
            let mut game = with_cross_mod_work();
            game.mods().set_enabled("flood", has_flood);
            game.mods().rescan();
            game.load(saved.clone()).unwrap();
            game.frames(5);
            assert_eq!(game.count::<Script>(), 60);
            assert_eq!(game.frame(), ["lib", "flood"][..1 + usize::from(has_flood)]);
        }
    }
}
