//! An editor that is attached to a running game. It has a thread of its own, since a stop holds the game's.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use bevy::prelude::*;
use bevy::time::TimeUpdateStrategy;
use bevy_catspeak::{ScriptDeadlines, ScriptDebugPlugin};
use catspeak_core::{DebugOptions, Error, run_debug_adapter};
use serde_json::json;
use tempfile::TempDir;

use crate::dap_client::{Client, text};
use crate::game::{Game, SCRIPT};
use crate::mods::spawning;

struct Debugged {
    game: Game,
    endpoints: TempDir,
}

impl Debugged {
    fn new() -> Self {
        let (endpoints, mut options) = (TempDir::new().unwrap(), DebugOptions::default());
        options.folder = Some(endpoints.path().to_owned());
        let plugin = ScriptDebugPlugin::new("Test").with_options(options);
        Self { game: Game::with_mods(spawning, |app| _ = app.add_plugins(plugin)), endpoints }
    }

    /// Runs frames until `session` has ended. Its client then goes away without a word.
    fn attach(&mut self, session: impl FnOnce(&mut Client, &Path) + Send + 'static) {
        let (folder, assets): (PathBuf, _) = (self.endpoints.path().into(), self.game.path(""));
        let editor = std::thread::spawn(move || {
            let [(requests, input), (output, answers)] = [(); 2].map(|()| std::io::pipe().unwrap());
            std::thread::spawn(|| run_debug_adapter(requests, answers, |_| Err(Error::new("no"))));
            let mut client = Client::new(input, output);
            client.begin("attach", json!({ "folder": folder }));
            session(client.go("configurationDone"), &assets);
        });
        self.game.run_until(|_| editor.is_finished());
        editor.join().unwrap();
    }
}

#[test]
fn the_plugin_is_off_unless_it_is_asked_for() {
    let count = |game: &mut Game| game.app.get_schedule(PreUpdate).unwrap().systems_len();
    let mut idle = Game::with(|app| _ = app.add_plugins(ScriptDebugPlugin::new("Test")));
    assert_eq!(count(&mut idle), count(&mut Game::new()));
    let Debugged { game, endpoints } = Debugged::new();
    assert_eq!(endpoints.path().read_dir().unwrap().count(), 1);
    drop(game);
    assert_eq!(endpoints.path().read_dir().unwrap().count(), 0);
}

#[test]
fn self_has_its_fields_and_components_and_the_game_outlives_the_client() {
    let mut debugged = Debugged::new();
    let source = "Mana = component(\"Mana\", { points: 3 })
        on_start = fun { self.hp = 5  insert(self, new Mana()) }
        on_update = fun (dt) {
          let place = self.Transform
          place = place.translation
          print(place.x, self.hp, self.Mana.points)
        }";
    debugged.game.start(source, (Transform::from_xyz(1.0, 2.0, 3.0), Name::new("orc")));
    // By now one instruction reads the whole path of two lines.
    debugged.game.frames(100);
    debugged.attach(|client, assets| {
        assert_eq!(
            client.break_at(&assets.join(SCRIPT), json!([{ "line": 5 }]))[0]["verified"],
            true
        );
        assert_eq!(client.stop(), "breakpoint in on_update at 5");
        let names =
            client.list(&["self"]).into_iter().map(|it| it.split(' ').next().unwrap().to_owned());
        let expected =
            ["hp", "GlobalTransform", "Mana", "Name", "Transform", "TransformTreeChanged"];
        assert_eq!(Vec::from_iter(names), expected);
        assert_eq!(client.list(&["self", "Transform", "translation"]), ["x = 1", "y = 2", "z = 3"]);
        assert_eq!(client.set(&["self", "Transform", "translation"], "x", "dt * 80"), "10");
        assert_eq!(client.set(&["self", "Mana"], "points", "4"), "4");
        client.evaluate("self.hp += 1");
    });
    assert_eq!(debugged.game.frame(), ["10 6 4"]);
}

#[test]
fn tasks_are_threads_and_a_step_crosses_a_wait() {
    let mut debugged = Debugged::new();
    let source = "on_start = fun { start(fun {
          for lap in 0..1_000_000 {
            wait(0.5)
            self.laps = lap
          }
        }) }
        on_update = fun { self.busy = true }";
    debugged.game.start(source, Name::new("orc"));
    let other = debugged.game.spawn(SCRIPT);
    debugged.game.world().entity_mut(other).insert(Name::new("elf"));
    debugged.game.frames(2);
    debugged.attach(|client, assets| {
        client.break_at(
            &assets.join(SCRIPT),
            json!([{ "line": 3, "condition": "self.Name == \"elf\"" }]),
        );
        assert_eq!(client.stop(), "breakpoint in (unnamed) at 3");
        client.break_at(&assets.join(SCRIPT), json!([]));
        let threads = client.ask("threads", json!({}))["threads"].take();
        let [_, orc, elf] = &threads.as_array().unwrap()[..] else { panic!("{threads}") };
        assert!(text(&elf["name"]).ends_with("of test.meow on elf") && elf["id"] == client.thread);
        let before: f64 = client.evaluate("time.elapsed").parse().unwrap();
        assert_eq!(client.go("next").stop(), "step in (unnamed) at 4");
        assert_eq!(
            (client.evaluate("time.elapsed"), &client.thread),
            ((before + 0.5).to_string(), &elf["id"])
        );

        client.look_at(orc["id"].clone());
        assert_eq!(client.evaluate("self.Name"), "\"orc\"");
        assert_eq!(client.go("stepIn").stop(), "step in (unnamed) at 4");
        assert_eq!(client.thread, orc["id"]);
    });
}

#[test]
fn breakpoints_follow_an_edit_that_is_made_during_a_stop() {
    let mut debugged = Debugged::new();
    debugged.game.start("on_update = fun {\n  let n = 1\n  self.n = n\n}", ());
    debugged.attach(|client, assets| {
        client.break_at(&assets.join(SCRIPT), json!([{ "line": 3 }]));
        assert_eq!(client.stop(), "breakpoint in on_update at 3");
        let edited = "-- A comment.\non_update = fun {\n  let n = 2\n  self.n = n\n}";
        std::fs::write(assets.join(SCRIPT), edited).unwrap();
        client.look_at(json!(1));
        let reference = client.frames[0]["source"]["sourceReference"].clone();
        let old = client.ask("source", json!({ "sourceReference": reference }));
        assert!(text(&old["content"]).starts_with("on_update"));
        while client.go("continue").stop() == "breakpoint in on_update at 3" {}
        assert_eq!((client.evaluate("n"), &client.frames[0]["line"]), ("2".to_owned(), &json!(4)));
        assert_eq!(client.event("breakpoint")["breakpoint"]["line"], 4);
        assert!(client.frames[0]["source"]["path"].is_string());
    });
}

#[test]
fn a_mod_is_debugged_with_its_own_rights_and_is_not_charged() {
    let mut debugged = Debugged::new();
    let source = "on_start = fun { pet = spawn(new Transform())  pet.age = 1 }\non_update = fun {\n  print(1)\n}";
    debugged.game.write_mod("pets", "permissions: [\"spawn\"]", source);
    debugged.game.load_mods();
    debugged.attach(|client, assets| {
        client.break_at(&assets.join("mods/pets/main.meow"), json!([{ "line": 3 }]));
        assert_eq!(client.stop(), "breakpoint in on_update at 3");
        for _ in 0..2 {
            assert!(client.try_evaluate("loop {}").unwrap_err().contains("ran out of fuel"));
        }
        let refusal = client.try_evaluate("pet.GlobalTransform").unwrap_err();
        assert!(refusal.contains("pets"), "{refusal}");
        assert_eq!(client.list(&["Globals", "pet"])[0], "age = 1");
        assert_eq!(client.list(&["Globals", "pet", "Transform", "scale"])[0], "x = 1");
    });
    assert_eq!(debugged.game.frame(), ["1"]);
    assert!(debugged.game.errors().is_empty());
}

#[test]
fn an_uncaught_error_stops_and_a_game_with_no_script_is_paused() {
    let mut debugged = Debugged::new();
    debugged.attach(|client, _| {
        assert_eq!(client.go("pause").stop(), "pause");
        assert_eq!(client.evaluate("new Vec2(1, 2).y"), "2");
    });
    debugged.game.start("on_update = fun {\n  if self.is_broken { self.missing() }\n}", ());
    debugged.attach(|client, _| {
        assert_eq!(client.go("pause").stop(), "pause in on_update at 2");
        client.evaluate("self.is_broken = true");
        assert_eq!(client.go("continue").stop(), "exception in on_update at 2");
    });
    assert!(!debugged.game.errors().is_empty());
}

#[test]
fn game_time_and_deadlines_leave_out_a_stop() {
    const STOP: Duration = Duration::from_millis(1500);
    let mut debugged = Debugged::new();
    let game = &mut debugged.game;
    game.start("on_update = fun {\n  print(time.real)\n}", ());
    game.spawn(SCRIPT);
    game.frames(1);
    game.world().resource_mut::<ScriptDeadlines>().game = Some(STOP - Duration::from_millis(100));
    game.world().resource_mut::<Time<Virtual>>().set_max_delta(Duration::from_secs(600));
    // Real time has run ahead of the clock, by frames that took no time.
    game.world().insert_resource(Time::<Real>::default());
    game.world().insert_resource(TimeUpdateStrategy::Automatic);
    game.printed();
    let (start, before) = (Instant::now(), game.world().resource::<Time<Virtual>>().elapsed());
    debugged.attach(|client, assets| {
        client.break_at(&assets.join(SCRIPT), json!([{ "line": 2, "hitCondition": "1" }]));
        assert_eq!(client.stop(), "breakpoint in on_update at 2");
        std::thread::sleep(STOP);
    });
    debugged.game.frames(2);
    let played = debugged.game.world().resource::<Time<Virtual>>().elapsed() - before;
    assert!(played <= start.elapsed() - STOP, "{played:?}");
    // Each frame has had time for both entities.
    let printed = debugged.game.printed();
    assert!(printed.len() >= 6);
    assert!(printed.chunks(2).all(|pair| pair.first() == pair.get(1)), "{printed:?}");
}
