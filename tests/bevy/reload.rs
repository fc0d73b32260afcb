//! What survives an edit.

use bevy_catspeak::catspeak_core::ErrorKind;

use crate::game::{Game, SCRIPT};

/// Edits the script, and gives what `on_reload` printed.
fn reloaded(game: &mut Game, source: &str) -> Vec<String> {
    game.printed();
    game.edit(source);
    game.printed()
}

#[test]
fn fields_survive_and_on_start_does_not_run_again() {
    let (mut game, _) = Game::running("on_start = fun { self.hp = 3 }");
    assert_eq!(
        reloaded(&mut game, "on_start = fun { self.hp = 9 }  on_reload = fun { print(self.hp) }"),
        ["3"]
    );
}

#[test]
fn a_variable_keeps_its_live_value_unless_its_starting_value_changed() {
    for keyword in ["", "let"] {
        let source = |speed| {
            format!(
                "{keyword} speed = {speed}; {keyword} score = 0; {keyword} enemies = []; {keyword} tuning = {{ a: [1, {speed}] }}
                 on_start = fun {{ speed += 1; score += 7; array_push(enemies, 1); tuning.b = 1 }}
                 on_reload = fun {{ print(speed, score, enemies, tuning) }}"
            )
        };
        let (mut game, _) = Game::running(&source("5"));
        assert_eq!(reloaded(&mut game, &source("(2 + 3)")), ["6 7 [1] { a: [1, 5], b: 1 }"]);
        assert_eq!(reloaded(&mut game, &source("8")), ["8 7 [1] { a: [1, 8] }"]);
    }
}

#[test]
fn a_function_gets_its_new_code_wherever_it_is_held() {
    let source = |word| {
        format!(
            "act = fun {{ {word} }}; let think = fun {{ {word} * 10 }}; held = []
             on_start = fun {{ self.act = act; array_push(held, think); self.later = method(self, act) }}
             on_reload = fun {{ print(self.act(), held[0](), self.later(), self.act == act) }}"
        )
    };
    let (mut game, _) = Game::running(&source(1));
    assert_eq!(reloaded(&mut game, &source(2)), ["2 20 2 true"]);
}

#[test]
fn a_deleted_callback_stops_and_a_new_one_starts() {
    let (mut game, _) = Game::running("on_update = fun { print(1) }");
    game.edit("on_fixed_update = fun { print(2) }");
    assert_eq!(game.frame(), ["2", "2"]);
}

#[test]
fn a_bad_edit_is_reported_once_and_the_old_code_and_variables_run_on() {
    let bad_edits = [
        ("speed = 8  on_update = fun {", ErrorKind::Compile),
        ("speed = 8  score = 0  on_update = fun { print(0) }  missing()", ErrorKind::Runtime),
    ];
    for (bad_edit, kind) in bad_edits {
        let good = |word| {
            format!(
                "speed = 5  score = 0  on_start = fun {{ score = 7 }}  on_update = fun {{ print({word}, speed, score) }}"
            )
        };
        let (mut game, _) = Game::running(&good(1));
        game.write(SCRIPT, bad_edit);
        assert_eq!(game.wait_for_error().error.kind(), kind);
        game.linger();
        assert!(game.errors().is_empty());
        assert_eq!(game.frame(), ["1 5 7"]);
        game.edit(&good(2));
        assert_eq!(game.frame(), ["2 5 7"]);
    }
}

#[test]
fn the_top_level_runs_once_at_each_reload() {
    let (mut game, _) = Game::running("print(1)");
    game.spawn(SCRIPT);
    assert_eq!(
        reloaded(&mut game, r#"print(2)  on_reload = fun { print("each") }"#),
        ["2", "each", "each"]
    );
}

#[test]
fn a_file_that_is_empty_for_a_while_loses_no_state() {
    let source = "score = 0  let items = []  on_start = fun { score += 7; array_push(items, 1) }  on_update = fun { print(score, items) }";
    let (mut game, _) = Game::running(source);
    game.edit("");
    assert_eq!(game.frame(), [""; 0]);
    game.edit(source);
    assert_eq!(game.frame(), ["7 [1]"]);
}

#[test]
fn a_file_that_begins_empty_still_gets_its_on_start() {
    let (mut game, _) = Game::running("");
    assert_eq!(reloaded(&mut game, "on_start = fun { print(1) }"), ["1"]);
    assert_eq!(reloaded(&mut game, "on_start = fun { print(2) }"), [""; 0]);
}
