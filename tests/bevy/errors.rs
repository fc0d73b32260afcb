use bevy_catspeak::catspeak_core::ErrorKind;
use bevy_catspeak::prelude::*;

use crate::game::{Game, SCRIPT};

#[test]
fn an_error_is_reported_once_and_everything_else_goes_on() {
    let (mut game, first) = Game::running(
        "count = 0
         on_start = fun { count += 1; self.id = count }
         on_update = fun { if self.id != 2 { self.missing += 1 }; print(self.id) }",
    );
    game.spawn(SCRIPT);
    game.spawn(SCRIPT);
    game.frames(5);
    assert_eq!(game.frame(), ["2"]);
    let ScriptError { entity, error, .. } = game.wait_for_error();
    assert_eq!(entity, Some(first));
    assert_eq!(error.message(), "`self.missing` is undefined, not a number");
    assert_eq!(error.location().unwrap().to_string(), "test.meow:3:46");
}

#[test]
fn an_error_that_survives_an_edit_is_reported_again() {
    let (mut game, _) = Game::running(r#"on_update = fun { throw "first" }"#);
    assert_eq!(game.wait_for_error().error.message(), "first");
    game.edit(r#"on_update = fun { throw "again" }"#);
    game.frames(3);
    assert_eq!(game.wait_for_error().error.message(), "again");
}

#[test]
fn an_entity_whose_on_start_failed_waits_for_the_fix() {
    let source = |value| {
        format!("on_start = fun {{ self.hp = {value} + 1 }}  on_update = fun {{ print(self.hp) }}")
    };
    let (mut game, _) = Game::running(&source("undefined"));
    assert_eq!(game.frame(), [""; 0]);
    assert_eq!(game.errors().len(), 1);
    game.edit(&source("2"));
    assert_eq!(game.frame(), ["3"]);
}

#[test]
fn a_missing_file_is_reported_and_runs_once_it_and_its_folder_exist() {
    let mut game = Game::new();
    game.spawn("deep/down/late.meow");
    assert!(game.wait_for_error().error.message().contains("late.meow"));
    game.linger();
    game.write("deep/down/late.meow", "on_start = fun { print(1) }");
    game.wait_for_load();
    assert_eq!(game.printed(), ["1"]);
    assert!(game.errors().is_empty());
}

#[test]
fn a_file_that_is_broken_from_the_start_runs_once_it_is_fixed() {
    for (broken, kind) in
        [("on_start = fun {", ErrorKind::Compile), ("missing()", ErrorKind::Runtime)]
    {
        let mut game = Game::new();
        game.write(SCRIPT, broken);
        game.spawn(SCRIPT);
        assert_eq!(game.wait_for_error().error.kind(), kind);
        game.edit(r#"on_start = fun { print("start") }  on_reload = fun { print("reload") }"#);
        assert_eq!(game.printed(), ["start"]);
        assert!(game.errors().is_empty());
    }
}

#[test]
fn a_callback_that_is_not_a_function_is_reported() {
    let (mut game, _) = Game::running("on_update = 5");
    game.frames(3);
    assert_eq!(
        game.wait_for_error().error.message(),
        "test.meow: wrong value in `on_update`: expected a function, got the number 5"
    );
}

#[test]
fn a_runaway_script_is_stopped_alone_until_it_is_edited() {
    let mut game = Game::new();
    let mut limits = game.app.script_engine().limits();
    limits.fuel = Some(10_000);
    game.app.script_engine().set_limits(limits);
    game.write("calm.meow", r#"on_update = fun { print("calm") }"#);
    game.spawn("calm.meow");
    game.wait_for_load();
    game.write(SCRIPT, r#"on_update = fun { print("wild"); loop {} }"#);
    game.spawn(SCRIPT);
    game.spawn(SCRIPT);
    game.wait_for_load();
    assert_eq!(game.printed().iter().filter(|line| *line == "wild").count(), 1);
    assert_eq!(game.wait_for_error().error.kind(), ErrorKind::Limit);
    assert_eq!(game.frame(), ["calm"]);
    game.edit(r#"on_update = fun { print("tame") }"#);
    assert_eq!(game.frame(), ["calm", "tame", "tame"]);
}
