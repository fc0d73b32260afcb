//! Saving closures and coroutines.

use std::sync::mpsc::channel;

use catspeak_core::{Context, Coroutine, Engine, Function, Resumed, SaveScope, Tenant};
use proptest::prelude::*;
use proptest::test_runner::Config;

use crate::damage::damaged;
use crate::saves::Game;
use crate::{seeded, tasks_program};

const GAME: &str = include_str!("version_2/game.meow");
const SAVE: &str = include_str!("version_2/game.save.ron");
const REPORT: &str = r#"["heals", 6, [["gate", 1, 1, 4, "sent"], "well 6", ["well", 0, 2, 6, "sent"], "well 8", ["well", 1, 2, 8, "sent"], 3], "Walker", "left", "right", 2, "hi Tom", true]"#;

/// `sleep()` waits for the host.
fn with_sleep(source: &str, set_up: impl FnOnce(&mut Engine)) -> Game {
    let mut game = Game { engine: Engine::new(), scope: SaveScope::default() };
    game.engine.register_fn("sleep", |cx: &mut Context| cx.suspend(()));
    set_up(&mut game.engine);
    game.add("game.meow", source);
    game
}

impl Game {
    /// As a host resumes the coroutine in a variable.
    fn resume(&mut self, name: &str, sent: &str) -> String {
        let coroutine: Coroutine = self.scope.scripts[0].get(&mut self.engine, name).unwrap();
        match coroutine.resume(&mut self.engine, (sent,)) {
            Ok(Resumed::Finished(value)) => self.engine.display(&value).unwrap(),
            Ok(_) => "waits".to_owned(),
            Err(error) => error.message().to_owned(),
        }
    }
}

fn played_sample(set_up: impl FnOnce(&mut Engine)) -> Game {
    let mut game = with_sleep(GAME, set_up);
    assert_eq!(game.call("play"), "undefined");
    assert_eq!(game.resume("sleeper", ""), "waits");
    game
}

#[test]
fn version_2_opens() {
    let mut game = with_sleep(GAME, |_| {});
    game.load(SAVE).unwrap();
    assert_eq!(game.scope.warnings(), [""; 0]);
    assert_eq!(game.call("report"), REPORT);
    assert_eq!(game.resume("sleeper", "up"), "woke up");
}

#[test]
fn other_bytecode_takes_up_a_frame_unless_it_has_other_partial_results() {
    let mut game = with_sleep(GAME, Engine::disable_optimisations);
    game.load(SAVE).unwrap();
    // Unoptimised, `self.second = coroutine_yield()` keeps the field's name during the call.
    assert!(matches!(game.scope.warnings(), [only] if only.contains("waited in `Walker`")));
    assert_eq!([game.resume("guard", ""), game.resume("sleeper", "up")], ["waits", "woke up"]);
}

#[test]
fn closures_and_coroutines_go_on_under_a_stressed_collector() {
    for whole_cycles in [true, false] {
        let stress = |engine: &mut Engine| engine.stress_collector(whole_cycles);
        let (mut first, mut second) = (played_sample(stress), with_sleep(GAME, stress));
        let save = first.save();
        second.load(&save).unwrap();
        assert_eq!(second.save(), save);
        assert_eq!([first.call("report"), second.call("report")], [REPORT; 2]);
        assert_eq!(second.resume("sleeper", "up"), "woke up");
    }
}

#[test]
fn the_closures_and_coroutines_of_an_absent_script_are_kept() {
    let mut without = Game { engine: Engine::new(), scope: SaveScope::default() };
    without.engine.stress_collector(false);
    without.load(SAVE).unwrap();
    assert_eq!(without.scope.warnings(), [""; 0]);
    let mut again = with_sleep(GAME, |_| {});
    again.load(without.save()).unwrap();
    assert_eq!(again.call("report"), REPORT);
    assert_eq!(again.resume("sleeper", "up"), "woke up");
}

#[test]
fn a_coroutine_outlives_edits_to_other_functions_but_not_to_its_own() {
    let source = |first: &str, word: &str, inner: &str| {
        format!(
            "{first}\nopen = fun (door) {{ let say = fun {{ \"{inner}\" }}; sleep(); [door, \"{word}\", say(), last()] }}
             last = fun {{ \"{inner}\" }}
             play = fun {{ task = coroutine_create(open) }}"
        )
    };
    let mut game = with_sleep(&source("", "opens", "old"), |_| {});
    game.call("play");
    game.resume("task", "gate");
    let save = game.save();

    let mut edited = with_sleep(&source("-- New.\nadded = fun { 1 }", "opens", "new"), |_| {});
    edited.load(&save).unwrap();
    assert_eq!(edited.resume("task", ""), r#"["gate", "opens", "new", "new"]"#);

    let mut changed = with_sleep(&source("", "shuts", "old"), |_| {});
    changed.load(&save).unwrap();
    assert_eq!(
        changed.scope.warnings(),
        [
            "a task or coroutine has ended: it waited in `open` of game.meow (line 2), which has changed"
        ]
    );
    assert_eq!(changed.resume("task", ""), "cannot resume a coroutine that has finished");
}

#[test]
fn a_coroutine_that_runs_old_code_after_a_reload_is_saved_with_that_text() {
    let source = |own, other| {
        format!(
            "f = fun {{ sleep(); {own} + g() }}  g = fun {{ {other} }}  play = fun {{ task = coroutine_create(f) }}"
        )
    };
    for (own, expected) in [(1, "21"), (2, "cannot resume a coroutine that has finished")] {
        let mut game = with_sleep(&source(1, 10), |_| {});
        game.call("play");
        game.resume("task", "");
        let program = game.engine.compile("game.meow", source(own, 20)).unwrap();
        game.scope.scripts[0].reload(&mut game.engine, &program).unwrap();
        let mut next = with_sleep(&source(own, 20), |_| {});
        next.load(game.save()).unwrap();
        assert_eq!(next.resume("task", ""), expected);
    }
}

#[test]
fn it_waits_in_a_replaced_builtin_a_long_array_and_another_dialect() {
    let long = format!(
        "task = coroutine_create(fun {{ let all = [{}sleep()]; all[70] + string(all[0]) }})",
        "7, ".repeat(70)
    );
    for (name, source, expected) in [
        (
            "game.meow",
            "self[\"flo\" + \"or\"] = fun (n) { n + sleep() }  task = coroutine_create(fun { \"a\" + floor(\"b\") })",
            "ab!",
        ),
        ("game.meow", &long, "!7"),
        ("game.meow", "task = coroutine_create(sleep)", "!"),
        (
            "game.ava",
            "fun work { ret (string_length (sleep)) }\ntask = (coroutine_create $work)",
            "1",
        ),
    ] {
        let [mut first, mut second] = [(); 2].map(|()| {
            let mut game = with_sleep("", |_| {});
            game.add(name, source);
            game.scope.scripts.remove(0);
            game
        });
        let task: Coroutine = first.scope.scripts[0].get(&mut first.engine, "task").unwrap();
        assert!(
            matches!(task.resume(&mut first.engine, ()), Ok(Resumed::Suspended(_))),
            "{source}"
        );
        second.load(first.save()).unwrap();
        assert_eq!([first.resume("task", "!"), second.resume("task", "!")], [expected; 2]);
    }
}

#[test]
fn a_coroutine_in_another_tenants_code_still_runs_on_that_tenants_fuel() {
    let new_game = || -> (Game, Tenant) {
        let mut game =
            with_sleep("play = fun { task = coroutine_create(fun { [global.work()] }) }", |_| {});
        let tenant = game.engine.new_tenant(1000, 1 << 20).unwrap();
        game.engine.set_tenant(Some(tenant));
        game.add(
            "mod.meow",
            "global.work = fun { while sleep() == \"spin\" { loop { } }  \"done\" }",
        );
        game.engine.set_tenant(None);
        (game, tenant)
    };
    let (mut first, _) = new_game();
    first.call("play");
    first.resume("task", "");
    let save = first.save();
    for (sent, expected, faults) in [("", r#"["done"]"#, 0), ("spin", "[undefined]", 1)] {
        let (mut game, tenant) = new_game();
        game.load(&save).unwrap();
        assert_eq!(game.resume("task", sent), expected);
        let stopped = game
            .engine
            .take_faults()
            .into_iter()
            .filter(|it| it.tenant == tenant && it.has_stopped);
        assert_eq!(stopped.count(), faults);
    }
}

#[test]
fn a_frame_that_claims_the_impossible_is_refused() {
    let text = SAVE.split_once('\n').unwrap().1;
    let shared = text.split_once(", Shared(").unwrap().0.rsplit('(').next().unwrap();
    for (before, after, cause) in [
        (
            "(\"loop position\", Number(",
            "(\"loop position\", Number(-",
            "a coroutine is impossible",
        ),
        ("child: Undefined", &format!("child: Object({shared})"), "cannot be inside it"),
        ("(\"turn\", Number(1.0))", "(\"turn\", Object(9999))", "an object that it lacks"),
        ("(\"cost\", Number(5.0))", &format!("(\"cost\", Object({shared}))"), "out of place"),
        ("program: 0", "program: 9", "code that it lacks"),
    ] {
        assert!(text.contains(before), "{before}");
        let mut game = played_sample(|_| {});
        let error = game.load(text.replacen(before, after, 1)).unwrap_err();
        assert!(error.message().contains(cause), "{error}");
        assert_eq!(game.call("report"), REPORT);
    }
}

/// Plays a generated program, with a load into a new engine before each frame that is listed.
fn output(source: &str, loads: &[u32], frames: u32) -> Vec<String> {
    let (print, printed) = channel();
    let new_game = || {
        let print = print.clone();
        with_sleep(&format!("pause = fun {{ string_length(sleep()) }}\n{source}"), |engine| {
            engine.on_print(move |line| print.send(line.to_owned()).unwrap());
        })
    };
    let mut game = new_game();
    let task: Function = game.scope.scripts[0].get(&mut game.engine, "task").unwrap();
    let task = task.coroutine(&mut game.engine, None).unwrap();
    game.scope.scripts[0].set(&mut game.engine, "running", task).unwrap();
    for frame in 0..frames {
        if loads.contains(&frame) {
            let save = game.save();
            game = new_game();
            game.load(save).unwrap();
            assert_eq!(game.scope.warnings(), [""; 0], "{source}");
        }
        assert_eq!(game.resume("running", &"x".repeat(frame as usize % 7)), "waits", "{source}");
    }
    printed.try_iter().collect()
}

proptest! {
    #![proptest_config(Config { cases: 100, ..seeded() })]

    #[test]
    fn a_load_at_any_frame_changes_no_output(
        dice in prop::collection::vec(any::<u32>(), 400),
        loads in prop::array::uniform3(0..30u32),
    ) {
        let mut dice = dice.into_iter();
        let source = tasks_program::program(&mut || dice.next().unwrap_or(0));
        prop_assert_eq!(output(&source, &loads, 40), output(&source, &[], 40), "{}", source);
    }

    #[test]
    fn an_edited_save_is_refused_whole_or_is_fit_to_play(dice: [u8; 8]) {
        let mut game = played_sample(|engine| {
            let mut limits = engine.limits();
            limits.fuel = Some(20_000);
            engine.set_limits(limits);
        });
        let before = game.save();
        match game.load(damaged(SAVE, &dice)) {
            Err(_) => prop_assert_eq!(game.save(), before),
            Ok(()) => {
                game.engine.stress_collector(false);
                let report = game.call("report");
                prop_assert!(!report.contains("panic"), "{}", report);
                game.engine.assert_idle();
            }
        }
    }
}
