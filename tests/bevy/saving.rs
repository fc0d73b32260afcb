//! The ways in which editors save.

use std::fs;
use std::io::Write;

use bevy_catspeak::CatspeakPlugin;

use crate::game::{Game, SCRIPT};

fn printing(number: u32) -> String {
    format!("on_update = fun {{ print({number}) }}")
}

/// Saves twice, since a watcher can lose the file at the first save, and expects one reload each.
fn reloads_when(save: impl Fn(&mut Game, &str)) {
    let (mut game, _) = Game::running(&printing(1));
    for version in [2, 3] {
        save(&mut game, &printing(version));
        game.run_until(|game| game.frame() == [version.to_string()]);
    }
    game.linger();
    assert_eq!(game.loads(), 3);
    assert!(game.errors().is_empty());
}

#[test]
fn in_place() {
    reloads_when(|game, source| game.write(SCRIPT, source));
}

#[test]
fn in_place_in_several_writes() {
    reloads_when(|game, source| {
        let mut file = fs::File::create(game.path(SCRIPT)).unwrap();
        source.as_bytes().chunks(5).for_each(|piece| file.write_all(piece).unwrap());
    });
}

#[test]
fn by_renaming_a_new_file_onto_it() {
    reloads_when(|game, source| {
        game.write("test.meow.tmp", source);
        fs::rename(game.path("test.meow.tmp"), game.path(SCRIPT)).unwrap();
    });
}

#[test]
fn by_renaming_an_older_file_from_elsewhere_onto_it() {
    reloads_when(|game, source| {
        game.write("backups/old.meow", source);
        game.linger();
        fs::rename(game.path("backups/old.meow"), game.path(SCRIPT)).unwrap();
    });
}

#[test]
fn by_moving_it_aside_and_creating_it() {
    reloads_when(|game, source| {
        fs::rename(game.path(SCRIPT), game.path("test.meow~")).unwrap();
        game.write(SCRIPT, source);
    });
}

#[test]
fn by_deleting_and_creating_it() {
    reloads_when(|game, source| {
        fs::remove_file(game.path(SCRIPT)).unwrap();
        game.write(SCRIPT, source);
    });
}

#[test]
fn by_replacing_its_whole_folder() {
    reloads_when(|game, source| {
        fs::remove_dir_all(game.path("")).unwrap();
        game.write(SCRIPT, source);
    });
}

#[test]
fn a_deleted_file_is_reported_and_runs_on_until_it_is_back() {
    let (mut game, _) = Game::running(&printing(1));
    fs::remove_file(game.path(SCRIPT)).unwrap();
    assert_eq!(game.wait_for_error().error.message(), "`test.meow` has been deleted");
    assert_eq!(game.frame(), ["1"]);
    game.edit(&printing(2));
    assert_eq!(game.frame(), ["2"]);
}

#[test]
fn saving_the_same_text_reloads_nothing() {
    let (mut game, _) = Game::running(&printing(1));
    game.write(SCRIPT, printing(1));
    game.linger();
    assert_eq!(game.loads(), 1);
}

#[test]
fn hot_reload_can_be_switched_off() {
    let mut game = Game::with_plugin(CatspeakPlugin::default().with_hot_reload(false));
    game.start(&printing(1), ());
    game.write(SCRIPT, printing(2));
    game.linger();
    assert_eq!(game.frame(), ["1"]);
}
