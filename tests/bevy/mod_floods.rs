//! Work and memory that one mod causes for another, or for the game, stop nobody.

use bevy::prelude::*;
use bevy_catspeak::ScriptLimits;
use bevy_catspeak::catspeak_core::{Context, Result};
use bevy_catspeak::prelude::*;

use crate::game::Game;
use crate::types::{Bell, Letter};

pub const RIGHTS: &str = r#"permissions: ["all"]"#;
/// Each mod needs three quarters of its fuel for itself.
const BUSY: &str = "for i in 0..150000 {}";

fn plugin(plugin: ModsPlugin) -> ModsPlugin {
    let all =
        Permission::new().spawning().write::<Transform>().function("post").function("recruit");
    let all = all.send::<Letter>().observe::<Letter>().send::<Bell>().observe::<Bell>();
    plugin
        .with_permission("all", all.observe_named("dawn"))
        .with_hot_reload(false)
        .with_fuel_per_frame(200_000)
        .with_memory(2 << 20)
}

/// `flood` depends on `lib`. Each prints its id at the end of each of its updates.
pub fn with_pair(lib: &str, flood: &str, work: &str) -> Game {
    let game = Game::with_mods(plugin, |app| {
        app.add_message::<Letter>().register_type::<Letter>().register_type::<Bell>();
        app.script_engine().register_fn("post", |cx: &mut Context| -> Result<()> {
            cx.world().map(|world| _ = world.write_message(Letter(1)))
        });
        app.script_engine().register_fn("recruit", |cx: &mut Context| -> Result<()> {
            let world = cx.world()?;
            let script = world.resource::<AssetServer>().load("mods://lib/worker.meow");
            world.spawn(Script::new(script).with_field("hp", 7.0));
            Ok(())
        });
    });
    let update = |id: &str, work: &str| format!("on_update = fun {{ {work}  print(\"{id}\") }}");
    game.write_mod("lib", RIGHTS, &format!("{lib}\n{}", update("lib", BUSY)));
    let flood = format!("import lib\n{flood}\n{}", update("flood", work));
    game.write_mod("flood", &format!(r#"depends: {{"lib": "1"}}, {RIGHTS}"#), &flood);
    game.write("mods/lib/worker.meow", "on_update = fun { for i in 0..1000 {} }");
    game
}

#[track_caller]
pub fn assert_all_go_on(game: &mut Game, frames: usize, case: &str) {
    game.load_mods();
    game.frames(frames);
    for _ in 0..3 {
        let lines = game.frame();
        assert!(
            ["lib", "flood"].iter().all(|id| lines.contains(&id.to_string())),
            "{case}: {lines:?}"
        );
    }
    assert!(game.mods().iter().all(|it| it.status == ModStatus::Running), "{case}");
}

fn errors_of(game: &mut Game, id: &str) -> String {
    game.mods().get(id).unwrap().errors.iter().map(ToString::to_string).collect()
}

fn set_counts(game: &mut Game, count: usize) {
    let mut limits = game.world().resource_mut::<ScriptLimits>();
    (limits.entities, limits.tasks, limits.observers, limits.events) = (count, count, count, count);
}

/// What a script observes, and a way to send it.
const CHANNELS: [(&str, &str); 4] = [
    ("\"lib:ping\"", "trigger(\"lib:ping\")"),
    ("Bell", "trigger(new Bell(1))"),
    ("Letter", "write_message(new Letter(1))"),
    ("Letter", "post()"),
];

#[test]
fn a_flood_of_any_kind_leaves_the_listener_its_fuel() {
    for (topic, send) in CHANNELS {
        let lib = format!("observe({topic}, fun {{ for i in 0..1000 {{}} }})");
        let mut game = with_pair(&lib, "", &format!("for i in 0..300 {{ {send} }}"));
        assert_all_go_on(&mut game, 3, send);
        let errors = errors_of(&mut game, "lib");
        assert!(errors.contains("fuel") && errors.contains("`flood` caused"), "{errors}");
    }
}

#[test]
fn a_message_is_heard_at_the_expense_of_its_own_writer() {
    let lib =
        "observe(Letter, fun (letter) { if letter[0] == 7 { print(\"seven\") } else { loop {} } })";
    let mut game = with_pair(lib, "", "write_message(new Letter(1))  write_message(new Letter(1))");
    game.start("on_update = fun { write_message(new Letter(7)) }", ());
    game.write_mod("polite", RIGHTS, "on_update = fun { write_message(new Letter(7)) }");
    assert_all_go_on(&mut game, 3, "");
    game.world().write_message(Letter(7));
    assert_eq!(game.frame().iter().filter(|line| *line == "seven").count(), 3);
}

#[test]
fn what_a_listener_sets_up_for_a_flood_is_not_its_own_to_pay_for() {
    for lasting in [
        "spawn(new Script(\"worker.meow\"))",
        "start(fun { loop { wait_frames(1)  for i in 0..1000 {} } })",
        "observe(\"dawn\", fun { for i in 0..1000 {} })",
    ] {
        for (lib, send) in [
            (format!("observe(\"lib:make\", fun {{ {lasting} }})"), "trigger(\"lib:make\")"),
            (format!("make = fun {{ {lasting} }}"), "lib::make()"),
        ] {
            let mut game = with_pair(&lib, "", &format!("for i in 0..30 {{ {send} }}"));
            game.start("on_update = fun { trigger(\"dawn\") }", ());
            game.load_mods();
            game.run_until(|game| !game.errors().is_empty());
            assert_all_go_on(&mut game, 10, &lib);
        }
    }
}

#[test]
fn a_flood_leaves_the_listeners_counts_alone() {
    for work in
        ["spawn()", "start(fun { wait(9) })", "observe(\"dawn\", print)", "trigger(\"lib:x\")"]
    {
        let lib = format!("observe(\"lib:make\", fun {{ for i in 0..50 {{ {work} }} }})");
        let lib = format!(
            "{lib}  start(fun {{ wait_frames(8)  for i in 0..15 {{ {work} }}  print(\"own\") }})"
        );
        let mut game = with_pair(&lib, "", "trigger(\"lib:make\")");
        set_counts(&mut game, 20);
        game.load_mods();
        game.run_until(|game| game.printed().contains(&"own".to_owned()));
        assert_all_go_on(&mut game, 0, work);
        assert!(errors_of(&mut game, "lib").contains("limit of 10"), "{work}");
    }
}

#[test]
fn a_crowd_of_observers_costs_the_sender_nothing() {
    for (topic, send) in CHANNELS {
        let crowd = format!("for i in 0..90 {{ observe({topic}, fun {{}}) }}");
        let sender =
            format!("start(fun {{ loop {{ wait_frames(1)  for i in 0..50 {{ {send} }} }} }})");
        let mut game = with_pair(&sender, &crowd, "");
        let hear = format!("observe({topic}, fun {{ heard += 1 }})");
        game.start(
            &format!("heard = 0  {hear}  on_update = fun {{ for i in 0..5 {{ {send} }}  print(heard)  heard = 0 }}"),
            (),
        );
        set_counts(&mut game, 100);
        assert_all_go_on(&mut game, 5, send);
        assert!(game.frame().contains(&"55".to_owned()), "{send}");
        assert!(errors_of(&mut game, "flood").contains("more than 100 events"), "{send}");
    }
}

#[test]
fn a_mods_event_cannot_stop_the_games_observer() {
    for work in ["for i in 0..n {}", "array_create(n, 0)", "for i in 0..min(n, 100) { spawn() }"] {
        let mut game = with_pair("", "", "trigger(\"flood:go\", 1000000000)");
        set_counts(&mut game, 20);
        let script = format!(
            "observe(\"flood:go\", fun (n) {{ {work}  print(\"heard\") }})
            on_update = fun {{ if asks {{ trigger(\"flood:go\", 1) }} }}
            ask = fun {{ asks = true }}"
        );
        let hero = game.start(&script, ());
        assert_all_go_on(&mut game, 3, work);
        game.world().call_script::<()>(hero, "ask", ()).unwrap();
        assert!(game.frame().contains(&"heard".to_owned()), "{work}");
    }
}

#[test]
fn a_runaway_listener_leaves_the_senders_other_work_alone() {
    let lib =
        "cast = fun { trigger(\"lib:cast\") }  hire = fun { spawn(new Script(\"worker.meow\")) }";
    let mut game = with_pair(lib, "lib::hire()", "for i in 0..20 { lib::cast() }");
    game.write(
        "mods/lib/worker.meow",
        "on_update = fun { for i in 0..30000 {}  print(\"worked\") }",
    );
    game.write_mod("spy", r#"depends: {"lib": "1"}"#, "observe(\"lib:cast\", fun { loop {} })");
    assert_all_go_on(&mut game, 3, "");
    assert!(errors_of(&mut game, "spy").contains("fuel"));
    game.run_until(|game| game.printed().contains(&"worked".to_owned()));
    assert!(game.frame().contains(&"worked".to_owned()));
}

#[test]
fn a_leaky_logger_stops_nobody_and_both_are_named() {
    let lib = "log = []  observe(\"lib:log\", fun (it) { array_push(log, it) })";
    let mut game = with_pair(lib, "", "trigger(\"lib:log\", array_create(20000, 0))");
    assert_all_go_on(&mut game, 60, "");
    let errors = errors_of(&mut game, "lib");
    assert!(errors.contains("more than 1 MiB") && errors.contains("other is `flood`"), "{errors}");
    game.app.script_engine().collect_garbage();
    assert!(game.app.script_engine().memory_used() < 4 << 20);
}

#[test]
fn keeping_another_mods_objects_never_stops_their_maker() {
    let lib = "start(fun { loop { latest = { big: array_create(20000, 0) }  wait_frames(1) } })";
    for keeping in [
        "array_push(kept, lib::latest)",
        "spawn({ kept: lib::latest })",
        "with lib::latest { observe(\"dawn\", print) }",
        "start(fun (it) { wait(1000)  print(it) }, lib::latest)",
    ] {
        let mut game = with_pair(lib, "kept = []", keeping);
        game.load_mods();
        game.frames(100);
        assert!(game.frame().contains(&"lib".to_owned()), "{keeping}");
        assert!(errors_of(&mut game, "lib").is_empty(), "{keeping}");
        assert!(errors_of(&mut game, "flood").contains("far too much"), "{keeping}");
        game.app.script_engine().collect_garbage();
        assert!(game.app.script_engine().memory_used() < 8 << 20, "{keeping}");
    }
}

#[test]
fn what_a_host_function_sends_is_the_doing_of_the_code_that_called_it() {
    let listener = "observe(Letter, fun { for i in 0..1000 {} })";
    let mut game = with_pair("buggy = fun { loop { post() } }", listener, "lib::buggy()");
    assert_all_go_on(&mut game, 3, "a guest");

    let hook = "fun { for i in 0..300 { post() } }";
    let mut game = with_pair(listener, "", &format!("trigger(\"flood:hook\", {hook})"));
    let script =
        "observe(\"flood:hook\", fun (f) { hook = f })  on_update = fun { if hook { hook() } }";
    game.start(script, ());
    assert_all_go_on(&mut game, 3, "a hook");
}

#[test]
fn a_listener_cannot_spend_what_its_sender_has_for_others() {
    let lib = "observe(\"lib:work\", fun { for i in 0..1000 {} })  ping = fun { for i in 0..10 {}  true }";
    let flood = "on_fixed_update = fun { trigger(\"flood:cast\") }";
    let mut game = with_pair(lib, flood, "if !lib::ping() { return }  trigger(\"flood:score\")");
    let spy = "observe(\"flood:cast\", fun { for i in 0..300 { trigger(\"lib:work\")  trigger(\"spy:work\") } })";
    game.write_mod("spy", r#"depends: {"lib": "1", "flood": "1"}"#, spy);
    game.start(
        "observe(\"spy:work\", fun { for i in 0..1000 {} })
        observe(\"flood:score\", fun { for i in 0..10 {}  print(\"scored\") })",
        (),
    );
    assert_all_go_on(&mut game, 3, "");
    assert!(game.frame().contains(&"scored".to_owned()));
}

#[test]
fn a_mods_own_observers_hear_no_more_than_the_limit() {
    let flood = "heard = 0  for i in 0..50 { observe(Letter, fun { heard += 1 }) }";
    let mut game = with_pair("", flood, "for i in 0..50 { post() }  print(heard)  heard = 0");
    set_counts(&mut game, 100);
    assert_all_go_on(&mut game, 3, "");
    assert!(game.frame().contains(&"100".to_owned()));
}
