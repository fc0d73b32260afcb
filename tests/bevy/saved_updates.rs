//! Loading a save after an update has moved or edited the scripts.

use bevy::prelude::*;

use crate::game::{Game, SCRIPT};
use crate::mods::unwatched;

const BANK: &str = "import vault
    on_start = fun { vault::earn()  start(fun { wait(1); print(\"paid\", vault::gold) }) }
    on_load = fun (version) { print(version) }";
const VAULT: &str = "gold = 0  earn = fun { gold += 50 }";

#[test]
fn a_mod_is_known_by_its_id_and_its_other_files_by_what_they_say() {
    let mut first = unwatched();
    first.write_mod("bank", "", &BANK.replace("import vault", "import safe as vault"));
    first.write("mods/bank/safe.meow", VAULT);
    first.load_mods();
    let while_running = first.save_as_text();
    first.mods().set_enabled("bank", false);
    first.frames(1);

    for save in [while_running, first.save_as_text()] {
        let mut game = unwatched();
        game.write("mods/bank/mod.ron", r#"(id: "bank", version: "1.1.0", main: "start.meow")"#);
        game.write("mods/bank/start.meow", BANK);
        game.write("mods/bank/vault.meow", format!("-- renamed from: safe.meow\n{VAULT}"));
        game.mods().rescan();
        assert_eq!(game.load_text(&save), [""; 0]);
        let mut lines = Vec::new();
        game.run_until(|game| {
            lines.extend(game.lines(0));
            lines.len() >= 2
        });
        assert_eq!(lines, ["1.0.0", "paid 50"]);
    }
}

#[test]
fn a_games_script_says_what_it_was_and_one_that_is_missing_is_named() {
    let source = "on_start = fun { self.hp = 3  start(fun { wait(0.5); print(self.hp) }) }";
    let mut first = Game::new();
    first.add("bats/small.meow", source, ());
    first.add("gone.meow", "", ());
    let mut game = Game::new();
    game.write(
        "enemies/air/bat.meow",
        format!("-- A bat.\n-- renamed from: bats/small.meow\n{source}"),
    );
    let missing = "the saved game uses the script `gone.meow`, which did not load: its data is kept for when it is back";
    assert_eq!(game.load_text(&first.save_as_text()), [missing]);
    game.frames(4);
    assert_eq!(game.printed(), ["3"]);
    assert!(!game.save_as_text().contains("small.meow"));
}

#[test]
fn version_1_from_windows_opens() {
    let sample = include_str!("version_1/herd.save.ron").split_once('\n').unwrap().1;
    let lines =
        [("herd.meow", "herd.meow"), ("farm/herd.meow", r"farm\\herd.meow")].map(|(file, name)| {
            let mut game = Game::new();
            game.write(file, include_str!("version_1/herd.meow").replace("herd.meow", file));
            let text =
                sample.replace("herd.meow", name).replace("\r\n", "\n").replace('\n', "\r\n");
            assert_eq!(game.load_text(&text), [""; 0]);
            assert!(!game.save_as_text().contains(r"\herd"));
            game.lines(5)
        });
    assert!(lines[0].len() > 10 && lines[0] == lines[1], "{lines:?}");
}

#[test]
fn a_new_starting_value_never_replaces_an_entity() {
    let source = |speed| {
        format!(
            "speed = {speed}  pets = [spawn({{ age: {speed} }})]  on_load = fun {{ print(speed, pets[0].age, !(!pets[0])) }}"
        )
    };
    let mut game = Game::new();
    game.write(SCRIPT, source(2));
    game.load_text(&Game::running(&source(1)).0.save_as_text());
    assert_eq!(game.printed(), ["2 1 true"]);
}

#[test]
fn swapped_observers_keep_their_own_code_at_a_reload_and_at_a_load() {
    let source = |lines: [&str; 2]| {
        format!(
            "on_start = fun {{ {} }}  on_update = fun {{ trigger(\"heal\") }}",
            lines.join("\n")
        )
    };
    let hurt = "observe(\"hurt\", fun { print(\"loses\") })";
    let (mut game, _) =
        Game::running(&source(["observe(\"heal\", fun { print(\"gains 1\") })", hurt]));
    let save = game.save_as_text();
    let swapped = source([hurt, "observe(\"heal\", fun { print(\"gains 2\") })"]);
    game.edit(&swapped);
    assert_eq!(game.frame(), ["gains 2"]);
    game.load_text(&save);
    assert_eq!((game.frame(), game.count::<Transform>()), (vec!["gains 2".to_owned()], 1));
}
