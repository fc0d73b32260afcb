//! Saving what scripts are doing: tasks, observers, views, queries and the clock.

#[path = "../../catspeak_core/tests/stored/tasks_program.rs"]
mod tasks_program;

use std::path::Path;
use std::process::Command;

use bevy::prelude::*;
use bevy::state::app::StatesPlugin;
use bevy_catspeak::catspeak_core::SaveFile;
use bevy_catspeak::prelude::*;

use crate::game::{Game, SCRIPT};
use crate::mods::unwatched;
use crate::types::{Bell, Letter, Purse, Struck};

const KEEP: &str = include_str!("version_2/keep.meow");
/// Tells the second process which file to go on from.
const SAVE_VARIABLE: &str = "CATSPEAK_TEST_JOBS";

impl Game {
    /// Through the text of a file.
    pub fn save_as_text(&mut self) -> String {
        SaveFile::new(self.save()).to_ron().unwrap()
    }

    /// As [`Game::load`], and gives the warnings.
    pub fn load_text(&mut self, text: &str) -> Vec<String> {
        self.loaded(SaveFile::from_ron("a.save", text).unwrap().game).warnings
    }

    /// What is printed from now to the end of so many frames. No script may fail.
    pub fn lines(&mut self, frames: usize) -> Vec<String> {
        self.frames(frames);
        let errors = self.errors();
        assert!(errors.is_empty(), "{errors:?}");
        self.printed()
    }
}

/// A new app that has loaded a save, and has run the frame after it.
fn loaded(source: &str, save: &str) -> (Game, Vec<String>) {
    let mut game = Game::new();
    game.write(SCRIPT, source);
    let warnings = game.load_text(save);
    (game, warnings)
}

/// Saves after so many frames, and gives the save with what the next frames print.
fn saved(source: &str, before: usize, after: usize) -> (Game, String, Vec<String>) {
    let (mut game, _) = Game::running(source);
    game.lines(before);
    let (save, unbroken) = (game.save_as_text(), game.lines(after));
    (game, save, unbroken)
}

#[track_caller]
fn assert_goes_on(source: &str, edited: &str, before: usize, after: usize) -> Vec<String> {
    let (mut first, save, unbroken) = saved(source, before, after);
    let (mut second, warnings) = loaded(edited, &save);
    assert_eq!((second.lines(after - 1), warnings), (unbroken.clone(), Vec::new()), "{source}");
    first.load_text(&save);
    assert_eq!(first.lines(after - 1), unbroken, "in the same app: {source}");
    unbroken
}

#[test]
fn a_game_goes_on_exactly_from_any_frame_and_after_edits_elsewhere() {
    let edited = format!("unused = fun {{ 1 }}\n{}", KEEP.replace("ticks > 5", "5 < ticks"));
    for frame in 0..9 {
        let lines = assert_goes_on(KEEP, if frame % 2 == 0 { KEEP } else { &edited }, frame, 16);
        for word in ["tick", "heard", "rings", "named", "new"] {
            assert!(lines.iter().any(|line| line.starts_with(word)), "{word} in {lines:?}");
        }
    }
}

#[test]
fn tasks_go_on_in_another_process() {
    let go_on =
        |file: &Path| loaded(KEEP, &std::fs::read_to_string(file).unwrap()).0.lines(19).join("\n");
    if let Some(file) = std::env::var_os(SAVE_VARIABLE) {
        return std::fs::write(&file, go_on(file.as_ref())).unwrap();
    }
    let (game, save, unbroken) = saved(KEEP, 2, 20);
    game.write("game.ron", save);
    let mut second = Command::new(std::env::current_exe().unwrap());
    second.args(["--exact", "saved_jobs::tasks_go_on_in_another_process"]);
    assert!(second.env(SAVE_VARIABLE, game.path("game.ron")).output().unwrap().status.success());
    assert_eq!(std::fs::read_to_string(game.path("game.ron")).unwrap(), unbroken.join("\n"));
}

#[test]
fn version_2_opens() {
    let (mut game, warnings) = loaded(KEEP, include_str!("version_2/keep.save.ron"));
    assert_eq!(warnings, [""; 0]);
    assert_eq!(
        game.lines(11),
        [
            "1 6 1",
            "tick 2",
            "gate opens 1",
            "heard 2",
            "rings 2",
            "tick 3",
            "3 7 3",
            "tick 4",
            "named guest",
            "new 1",
            "tick 5",
            "heard 3",
            "rings 3",
            "4 8 4",
            "tick 6",
            "heard 4",
            "rings 4",
            "6 9 6",
            "named guest"
        ]
    );
}

#[test]
fn a_load_at_a_random_frame_changes_no_output_of_a_generated_program() {
    for seed in 1..=12u64 {
        let mut state = seed;
        let mut roll = || {
            state = state
                .wrapping_mul(6_364_136_223_846_793_005)
                .wrapping_add(1_442_695_040_888_963_407);
            (state >> 33) as u32
        };
        let source = tasks_program::program(&mut roll)
            + "pause = fun { if irandom(1) { wait(random(0.3)) } else { wait_frames(1) }  irandom(9) }
               on_start = fun { start(task)  start(task) }";
        assert_goes_on(&source, &source, roll() as usize % 30, 40);
    }
}

#[test]
fn a_paused_clock_stays_paused() {
    let source = "on_start = fun { time.speed = 3  time.paused = true }  on_update = fun (dt) { print(time.speed, time.paused, dt) }";
    assert_eq!(assert_goes_on(source, source, 1, 2), ["3 true 0"; 2]);
}

#[test]
fn a_task_whose_function_has_changed_is_named_and_can_be_restarted() {
    let source = |word| {
        format!(
            "patrol = fun {{ loop {{ wait(1); print(\"{word}\") }} }}
             start(fun {{ wait(1); print(\"top {word}\") }})
             on_start = fun {{ self.job = start(patrol)  start(fun {{ wait(0.5); print(\"door\") }}) }}
             on_load = fun {{ if !self.job.is_active {{ self.job = start(patrol) }} }}"
        )
    };
    let (mut game, warnings) = loaded(&source("new"), &saved(&source("old"), 2, 0).1);
    let ended =
        |name| format!("a task or coroutine has ended: it waited in {name}, which has changed");
    assert_eq!(
        warnings,
        ["`fun` of test.meow (line 2)", "`patrol` of test.meow (line 1)"].map(ended)
    );
    let mut lines = game.lines(9);
    lines.sort();
    assert_eq!(lines, ["door", "new", "top new"]);
}

#[test]
fn what_on_load_starts_again_is_not_doubled() {
    let jobs = "start(fun { loop { wait(0.5); print(\"beat\"); trigger(\"beat\") } })  observe(\"beat\", fun { print(\"heard\") })";
    for source in [
        format!("on_start = fun {{ on_load() }}  on_load = fun {{ {jobs} }}"),
        format!("on_start = fun {{ {jobs} }}  on_load = fun {{ {jobs} }}"),
        format!(
            "on_start = fun {{ for n in 0..2 {{ start(fun {{ wait(0.5 + n); print(n) }}) }} }}  on_load = on_start  {jobs}"
        ),
    ] {
        assert!(assert_goes_on(&source, &source, 2, 12).len() >= 6);
    }
}

#[test]
fn a_job_that_on_load_makes_with_other_data_replaces_the_saved_one() {
    let source = "beat = fun (word) { loop { wait(0.5); print(word) } }
        on_start = fun { start(beat, \"old\")  observe(\"x\", fun { print(\"old\") })  start(fun { wait(0.5); print(\"door\") }) }
        on_load = fun { start(beat, \"new\")  observe(\"x\", fun { print(\"heard\") })  trigger(\"x\") }";
    let (mut game, _) = loaded(source, &saved(source, 1, 0).1);
    assert_eq!(game.lines(8), ["heard", "door", "new", "new"]);
}

#[test]
fn an_update_adds_and_removes_the_jobs_of_the_top_level() {
    let source = |word| {
        format!(
            "observe(\"{word}\", fun {{ print(\"{word}\") }})  door = start(fun {{ wait(1); print(\"door\") }})
             on_load = fun {{ trigger(\"old\")  trigger(\"new\")  print(door.is_active) }}"
        )
    };
    let (mut game, _) = loaded(&source("new"), &saved(&source("old"), 5, 0).1);
    assert_eq!(game.lines(3), ["true", "new", "door"]);
    assert_eq!(game.lines(9), [""; 0]);
}

#[derive(States, Reflect, Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
enum Weather {
    #[default]
    Fair,
    Stormy,
}

#[test]
fn observers_of_bevys_events_and_views_of_resources_come_back() {
    let source = "on_start = fun {
        observe(Bell, fun (bell) { print(\"bell\", bell[0]) })
        observe(Struck, fun (hit) { print(\"struck\", hit.damage) }, self)
        observe(Letter, fun (letter) { print(\"letter\", letter[0]) })
        observe_enter(Weather, \"Stormy\", fun { print(\"storm\") })
        observe_remove(Transform, fun { print(\"removed\") }, self)
        insert_resource(new Purse(7))
        self.purse = resource(Purse)
      }
      on_load = fun {
        self.purse.gold += 1  print(resource(Purse).gold)
        trigger(new Bell(1))  trigger(new Struck(self, 2))  write_message(new Letter(3))
        set_state(Weather, \"Stormy\")  remove(self, Transform)
      }";
    let [mut first, mut second] = [(); 2].map(|()| {
        Game::with(|app| {
            app.add_plugins(StatesPlugin).init_state::<Weather>().add_message::<Letter>();
            app.register_type_mutable_state::<Weather>().register_type::<(Bell, Struck)>();
            let mut filter = app.world_mut().resource_mut::<SaveFilter>();
            filter.resources = filter.resources.clone().allow::<Purse>();
        })
    });
    first.start(source, Transform::default());
    second.write(SCRIPT, source);
    assert_eq!(second.load_text(&first.save_as_text()), [""; 0]);
    let mut lines = second.lines(2);
    lines.sort();
    assert_eq!(lines, ["8", "bell 1", "letter 3", "removed", "storm", "struck 2"]);
}

#[test]
fn a_mods_tasks_wait_for_it_through_a_save_without_it_and_while_it_is_off() {
    let source = "on_start = fun { let n = 0  start(fun { loop { wait_frames(3); n += 1; print(n) } }) }  on_load = fun { }";
    let mut first = unwatched();
    first.write_mod("m", "", source);
    first.load_mods();
    first.run_until(|game| game.printed() == ["2"]);

    let mut without = unwatched();
    let missing = "the saved game uses the mod `m` 1.0.0, which is not loaded: its data is kept for when it is back";
    assert_eq!(without.load_text(&first.save_as_text()), [missing]);
    let mut with = unwatched();
    with.write_mod("m", "", source);
    with.mods().rescan();
    assert_eq!(with.load_text(&without.save_as_text()), [""; 0]);
    assert_eq!(with.lines(2), ["3"]);

    with.mods().set_enabled("m", false);
    assert_eq!(with.lines(9), [""; 0]);
    let save = with.save_as_text();
    with.load_text(&save);
    for (game, next) in [(&mut with, "4"), (&mut without, "3")] {
        game.write_mod("m", "", source);
        game.mods().set_enabled("m", true);
        game.mods().rescan();
        let mut lines = Vec::new();
        game.run_until(|game| {
            lines = game.printed();
            !lines.is_empty()
        });
        assert_eq!(lines, [next]);
    }
}

#[test]
fn a_mod_that_has_lost_a_permission_loses_its_observer() {
    let listening = |plugin: ModsPlugin| {
        plugin.with_hot_reload(false).with_permission("bell", Permission::new().observe::<Bell>())
    };
    let source = "on_start = fun { observe(Bell, fun { print(\"bell\") }) }";
    let [mut first, mut second] = [r#"permissions: ["bell"]"#, ""].map(|rest| {
        let mut game = Game::with_mods(listening, |_| {});
        game.write_mod("m", rest, source);
        game.mods().rescan();
        game
    });
    first.load_mods();
    let warnings = second.load_text(&first.save_as_text());
    assert!(
        matches!(&warnings[..], [only] if only.contains("the mod `m` may not")),
        "{warnings:?}"
    );
    second.world().trigger(Bell(1));
    assert_eq!(second.lines(1), [""; 0]);
}

#[test]
fn a_damaged_job_leaves_the_running_game_untouched() {
    let source =
        "n = 0  on_start = fun { start(fun { loop { wait_frames(1); n += 1; print(n) } }) }";
    let (mut game, save, _) = saved(source, 1, 3);
    let save = save.split_once('\n').unwrap().1;
    for (before, after) in
        [("(\"frames\", Number(1.0))", "(\"frames\", Text(\"x\"))"), ("(\"job\",", "(\"jab\",")]
    {
        assert!(save.contains(before), "{save}");
        let last: u32 = game.frame()[0].parse().unwrap();
        let damaged = SaveFile::from_ron("a.save", save.replace(before, after)).unwrap().game;
        let error = game.load(damaged).unwrap_err();
        assert!(error.message().contains("a task or an observer is wrong"), "{error}");
        assert_eq!(game.printed(), [(last + 1).to_string()]);
    }
}

#[test]
fn a_mod_keeps_its_view_of_its_own_component() {
    let own = |plugin: ModsPlugin| {
        plugin
            .with_hot_reload(false)
            .with_permission("own", Permission::new().function("component").spawning())
    };
    let source = "Tame = component(\"Tame\", { trust: 1 })
        on_start = fun { pet = spawn(Tame)  view = pet.Tame }
        on_load = fun { view.trust += 1  print(pet.Tame.trust) }";
    let [mut first, mut second] = [(); 2].map(|()| {
        let mut game = Game::with_mods(own, |_| {});
        game.write_mod("m", r#"permissions: ["own"]"#, source);
        game.mods().rescan();
        game
    });
    first.load_mods();
    assert_eq!(second.load_text(&first.save_as_text()), [""; 0]);
    assert_eq!(second.lines(0), ["2"]);
}
