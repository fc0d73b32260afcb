//! Files as people have them: spelled in any way, zipped, processed, embedded and edited.

use std::fs;
use std::path::{Path, PathBuf};

use bevy::asset::io::embedded::EmbeddedAssetRegistry;
use bevy::prelude::*;
use bevy_catspeak::catspeak_core::ModFolder;
use bevy_catspeak::prelude::*;

use crate::game::{Game, SCRIPT};
use crate::mods::spawning;

fn saying(word: &str) -> String {
    format!("on_update = fun {{ print(\"{word}\") }}")
}

#[track_caller]
fn wait_for_line(game: &mut Game, line: &str) {
    game.run_until(|game| game.printed().iter().any(|printed| printed == line));
}

/// Writes other text of the same size, and puts the date back.
fn edit_in_disguise(file: &Path, text: &str) {
    let before = file.metadata().unwrap();
    assert_eq!(before.len(), text.len() as u64);
    fs::write(file, text).unwrap();
    let file = fs::File::options().write(true).open(file).unwrap();
    file.set_modified(before.modified().unwrap()).unwrap();
}

#[test]
fn one_file_is_one_script_however_its_path_is_spelled() {
    let mut game = Game::new();
    let source = |word| {
        format!("n = 0  on_start = fun {{ n += 1 }}  on_update = fun {{ print({word}, n) }}")
    };
    game.write("ai/pet.meow", source(1));
    for spelling in ["./ai/pet.meow", "ai/../ai/pet.meow", "ai\\pet.meow"] {
        game.spawn(spelling);
    }
    let global = game.script("./ai/./pet.meow").assets()[0].clone();
    game.world().resource_mut::<GlobalScripts>().add(global);
    game.run("spawn(new Script(\"./ai//pet.meow\"))", ());
    game.run_until(|game| game.frame() == ["1 5"; 5]);
    game.write("ai/pet.meow", source(2));
    game.run_until(|game| game.frame() == ["2 5"; 5]);
}

#[test]
fn a_mended_meta_file_starts_its_script() {
    let mut game = Game::new();
    game.write("test.meow.meta", "(");
    game.write(SCRIPT, saying("up"));
    game.spawn(SCRIPT);
    game.wait_for_error();
    game.linger();
    let load = r#"Load(loader: "bevy_catspeak::ScriptLoader", settings: ())"#;
    game.write("test.meow.meta", format!(r#"(meta_format_version: "1.0", asset: {load})"#));
    wait_for_line(&mut game, "up");
}

#[test]
fn a_module_is_taken_up_in_any_place_where_it_was_sought() {
    let mut game = Game::new();
    game.write("ai/pet.meow", "import util  on_update = fun { print(util::place) }");
    game.spawn("ai/pet.meow");
    game.run_until(|game| !game.errors().is_empty());
    for (file, place) in [("util.meow", "root"), ("ai/util.meow", "beside")] {
        game.write(file, format!("place = \"{place}\""));
        wait_for_line(&mut game, place);
    }
}

#[test]
fn an_edit_that_keeps_size_and_date_reloads_while_a_log_is_written() {
    let mut game = Game::with_mods(spawning, |_| {});
    game.write_mod("a", "", &saying("old mod"));
    game.start(&saying("old game"), ());
    wait_for_line(&mut game, "old mod");
    for (file, word) in [("mods/a/main.meow", "new mod"), (SCRIPT, "new game")] {
        edit_in_disguise(&game.path(file), &saying(word));
        game.run_until(|game| {
            game.write("mods/a/notes.log", "line");
            game.printed().iter().any(|line| line == word)
        });
    }
}

#[test]
fn a_zipped_mod_loads_and_keeps_its_state_when_it_is_replaced() {
    let mut game = Game::with_mods(spawning, |_| {});
    let install = |game: &Game, word: &str| {
        game.write(
            "work/mod.ron",
            r#"(id: "pets", version: "1.0.0", main: "main.meow", permissions: ["spawn"])"#,
        );
        game.write("work/main.meow", "on_start = fun { spawn(new Script(\"ai/pet#2.meow\")) }");
        game.write("work/ai/pet#2.meow", "import words  n = 0  on_start = fun { n += 1 }  on_update = fun { print(words::it, n) }");
        game.write("work/words.meow", format!("it = \"{word}\""));
        game.write(
            "mods/Pets 1.zip",
            ModFolder::open(game.path("work")).unwrap().to_zip().unwrap(),
        );
    };
    for word in ["first", "other"] {
        install(&game, word);
        game.run_until(|game| game.frame() == [format!("{word} 1")]);
    }
    let (saved, _) = SavedGame::capture(game.world()).unwrap();
    saved.load(game.world()).unwrap();
    game.linger();
    assert_eq!((game.frame(), game.errors().len()), (vec!["other 1".to_owned()], 0));

    game.write("mods/Pets 1.zip", "half a download");
    game.run_until(|game| game.status("Pets 1.zip") == Some(ModStatus::Refused));
    assert_eq!(game.status("pets"), None);
}

#[test]
fn scripts_imports_and_mods_work_with_processed_assets() {
    let mut game = Game::processed();
    game.write("util.meow", "word = \"game\"");
    game.add("ai/pet.meow", "import util  on_update = fun { print(util::word) }", ());
    game.write("mods/a/util.meow", "word = \"mod\"");
    game.write_mod("a", "", "import util  on_update = fun { print(util::word) }");
    game.run_until(|game| game.frame() == ["game", "mod"]);
    game.write("util.meow", "word = \"edited\"");
    game.run_until(|game| game.frame() == ["edited", "mod"]);
}

#[test]
fn scripts_imports_and_mods_work_while_the_processor_runs() {
    let processing = |assets: AssetPlugin| {
        fs::create_dir_all(Path::new(&assets.file_path).join("ai")).unwrap();
        for (name, text) in
            [("util.meow", "word = 1"), ("ai/pet.meow", "import util  print(util::word)")]
        {
            fs::write(Path::new(&assets.file_path).join(name), text).unwrap();
        }
        AssetPlugin {
            mode: AssetMode::Processed,
            processed_file_path: assets.file_path.clone() + "-imported/Default",
            use_asset_processor_override: Some(true),
            ..assets
        }
    };
    let mut game = Game::with_assets(processing, CatspeakPlugin::default(), Some(spawning), |_| {});
    game.spawn("ai/pet.meow");
    wait_for_line(&mut game, "1");
    game.write_mod("a", "", &saying("mod"));
    wait_for_line(&mut game, "mod");
}

#[test]
fn an_embedded_script_imports_from_its_own_source() {
    for mut game in [Game::new(), Game::processed()] {
        let embedded = game.world().resource::<EmbeddedAssetRegistry>();
        for (name, text) in [
            ("game/ai/pet.meow", "import near  import far  print(near::n, far::n)"),
            ("game/ai/near.meow", "n = 1"),
            ("far.meow", "n = 2"),
        ] {
            embedded.insert_asset(PathBuf::new(), Path::new(name), text.as_bytes());
        }
        game.spawn("embedded://game/ai/pet.meow");
        wait_for_line(&mut game, "1 2");
    }
}

#[test]
fn on_stop_runs_at_exit_if_the_game_asks() {
    for (asks, expected) in [(true, &["stop 0"][..]), (false, &[])] {
        let mut game = Game::with_plugin(CatspeakPlugin::default().with_stop_on_exit(asks));
        game.start(
            "on_stop = fun { print(\"stop\", self.Transform.translation.x) }",
            Transform::default(),
        );
        game.app
            .add_systems(Last, |mut exit: MessageWriter<AppExit>| _ = exit.write(AppExit::Success));
        assert_eq!(game.frame(), expected);
        assert_eq!(game.frame(), [""; 0]);
    }
}
