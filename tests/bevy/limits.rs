use std::sync::{Arc, Mutex};

use bevy::log::tracing::Subscriber;
use bevy::log::tracing_subscriber::layer::{Context, SubscriberExt};
use bevy::log::tracing_subscriber::{Layer, Registry};
use bevy::log::{Level, tracing};
use bevy_catspeak::catspeak_core::ErrorKind;
use bevy_catspeak::{ScriptAppExt, ScriptLimits};

use crate::game::Game;
use crate::soak::Bench;

#[test]
fn each_cap_allows_its_number_and_stops_the_script_at_one_more_until_a_reload() {
    for (action, what) in [
        ("spawn()", "entities spawned by one script"),
        ("start(fun { wait(99) })", "tasks in one script"),
        (r#"observe("x", print)"#, "observers in one script"),
        (r#"trigger("x")"#, "events from one script in a frame"),
    ] {
        let mut game = Game::new();
        let mut limits = game.world().resource_mut::<ScriptLimits>();
        (limits.entities, limits.tasks, limits.observers, limits.events) = (3, 3, 3, 3);
        game.add(
            "calm.meow",
            &format!(r#"for i in 0..3 {{ {action} }}  on_update = fun {{ print("calm") }}"#),
            (),
        );
        game.start(
            &format!("on_update = fun {{ for i in 0..4 {{ {action} catch {{}}; print(i) }} }}"),
            (),
        );
        assert!(game.printed().ends_with(&["0", "1", "2"].map(String::from)), "{action}");
        assert_eq!(
            game.wait_for_error().error.message(),
            format!("the limit of 3 {what} was reached")
        );
        assert_eq!(game.frame(), ["calm"]);
        game.edit(r#"on_update = fun { print("tame") }"#);
        assert_eq!(game.frame(), ["calm", "tame"]);
    }
}

#[test]
fn what_has_ended_no_longer_counts() {
    let mut game = Game::new();
    let mut limits = game.world().resource_mut::<ScriptLimits>();
    (limits.entities, limits.tasks, limits.observers) = (1, 1, 1);
    game.run(r#"for i in 0..9 { with spawn() { start(fun { wait(9) }); observe(Bell, print); despawn(self) } }; print("done")"#, ());
    assert_eq!(game.printed(), ["done"]);
}

#[test]
fn a_runaway_observer_or_task_stops_its_own_script_alone() {
    for runaway in [r#"observe("tick", fun { loop {} })"#, "start(fun { wait_frames(1); loop {} })"]
    {
        let mut game = Game::new();
        let mut limits = game.app.script_engine().limits();
        limits.fuel = Some(10_000);
        game.app.script_engine().set_limits(limits);
        game.add("calm.meow", r#"on_update = fun { trigger("tick"); print("calm") }"#, ());
        let wild = game.start(
            &format!(r#"on_start = fun {{ {runaway} }}  on_update = fun {{ print("wild") }}"#),
            (),
        );
        let failure = game.wait_for_error();
        assert_eq!((failure.error.kind(), failure.entity), (ErrorKind::Limit, Some(wild)));
        assert_eq!(game.frame(), ["calm"]);
    }
}

struct Levels(Arc<Mutex<Vec<Level>>>);

impl<S: Subscriber> Layer<S> for Levels {
    fn on_event(&self, event: &tracing::Event<'_>, _: Context<'_, S>) {
        if event.metadata().target().contains("catspeak") {
            self.0.lock().unwrap().push(*event.metadata().level());
        }
    }
}

#[test]
fn lines_beyond_the_cap_are_dropped_with_one_warning() {
    let levels = Arc::default();
    let _log =
        tracing::subscriber::set_default(Registry::default().with(Levels(Arc::clone(&levels))));
    let mut bench = Bench::new();
    bench.app.world_mut().resource_mut::<ScriptLimits>().log_lines = 2;
    for lines in [100, 2] {
        bench.spawn(&format!("on_start = fun {{ for i in 0..{lines} {{ print(i) }} }}"));
    }
    bench.frames(2);
    assert_eq!(
        *levels.lock().unwrap(),
        [Level::INFO, Level::INFO, Level::INFO, Level::INFO, Level::WARN]
    );
}

#[test]
fn the_cap_on_lines_holds_for_the_games_own_printer() {
    let mut game = Game::new();
    game.world().resource_mut::<ScriptLimits>().log_lines = 3;
    game.start(r#"on_update = fun { print(1); print("2\n3\n4"); print(5) }"#, ());
    assert_eq!(game.frame(), ["1", "2\n3"]);
    assert_eq!(game.frame(), ["1", "2\n3"]);
}

#[test]
fn a_modules_warning_reaches_the_log_once() {
    let levels = Arc::default();
    let _log =
        tracing::subscriber::set_default(Registry::default().with(Levels(Arc::clone(&levels))));
    let mut game = Game::new();
    game.write("old.meow", b"name = \"caf\xe9\"");
    game.start("import old\nprint(old::name)", ());
    game.run_until(|game| game.loads() == 2);
    game.frames(3);
    assert_eq!(game.printed(), ["café"]);
    assert_eq!(*levels.lock().unwrap(), [Level::WARN]);
}

#[test]
fn what_new_makes_counts_as_memory() {
    let mut game = Game::new();
    let mut limits = game.app.script_engine().limits();
    limits.memory = 8 << 20;
    game.app.script_engine().set_limits(limits);
    game.start(
        r#"on_start = fun { let text = string_repeat("x", 100000); let all = []; repeat_all(all, text) }
           repeat_all = fun (all, text) { for i in 0..1000 { array_push(all, new Name(text)) } }"#,
        (),
    );
    assert_eq!(game.wait_for_error().error.kind(), ErrorKind::Limit);
}
