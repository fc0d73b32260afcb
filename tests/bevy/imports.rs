use crate::game::{Game, SCRIPT};

fn until_it_prints(game: &mut Game, line: &str) {
    game.run_until(|game| game.printed().iter().any(|printed| printed == line));
}

#[test]
fn a_module_is_found_beside_its_importer_or_from_the_root_and_runs_once() {
    let mut game = Game::new();
    game.write("lib/shared.meow", r#"print("shared")  value = 1"#);
    game.write("game/near.meow", "import lib::shared  value = shared::value + 1");
    game.write(
        "game/main.meow",
        "import near  import lib::shared  print(near::value, shared::value)",
    );
    game.spawn("game/main.meow");
    game.run_until(|game| game.loads() == 3);
    assert_eq!(game.printed(), ["shared", "2 1"]);
}

#[test]
fn editing_a_module_reloads_all_that_imports_it() {
    let mut game = Game::new();
    game.write("inner.meow", "value = 1");
    game.write("outer.meow", "import inner  value = inner::value * 10");
    game.write(SCRIPT, "import outer  speed = outer::value  on_update = fun { print(speed) }");
    game.spawn(SCRIPT);
    until_it_prints(&mut game, "10");
    game.write("inner.meow", "value = 2");
    until_it_prints(&mut game, "20");
    game.write("inner.meow", "value = (");
    assert_eq!(game.wait_for_error().error.location().unwrap().file(), "inner.meow");
    assert_eq!(game.frame(), ["20"]);
}

#[test]
fn an_importer_runs_once_its_missing_or_broken_module_is_fixed() {
    for first in [None, Some("value = ("), Some("missing()")] {
        let mut game = Game::new();
        first.inspect(|source| game.write("lib.meow", source));
        game.write(SCRIPT, "import lib  on_start = fun { print(lib::value) }");
        game.spawn(SCRIPT);
        let refusal = "cannot import `lib`: `lib.meow` did not load";
        game.run_until(|game| {
            game.errors().iter().any(|failure| failure.error.message() == refusal)
        });
        game.write("lib.meow", "value = 7");
        until_it_prints(&mut game, "7");
    }
}

#[test]
fn a_cycle_is_reported_with_its_files_and_can_be_broken() {
    let mut game = Game::new();
    game.write("a.meow", r#"import b  print("a")"#);
    game.write("b.meow", "import a");
    game.spawn("a.meow");
    let refusal = "cannot import `b`: it makes a cycle: a.meow -> b.meow -> a.meow";
    game.run_until(|game| game.errors().iter().any(|failure| failure.error.message() == refusal));
    game.write("b.meow", "");
    until_it_prints(&mut game, "a");
}

#[test]
fn an_import_cannot_leave_the_assets_folder() {
    let mut game = Game::new();
    game.write(SCRIPT, "import `..`::secret");
    game.spawn(SCRIPT);
    assert!(
        game.wait_for_error()
            .error
            .message()
            .ends_with("a module must be a file in the assets folder")
    );
}
