//! What becomes of a mod's state when the mod goes and comes back.

use bevy::prelude::*;
use bevy_catspeak::prelude::*;

use crate::game::Game;
use crate::mods::unwatched;

const SPAWNS: &str = r#"permissions: ["spawn"], settings: {"pace": 1}"#;
const KEEPER: &str = "
    pace = settings.pace
    coins = 0
    on_start = fun {
      print(\"start\")
      coins = 7
      hero = query(Transform).first()
      global.pet = spawn(new Transform(new Vec3(5, 0, 0)), new Script(\"pet.meow\"), { hero })
    }
    on_load = fun (version) {
      print(\"load\", version, coins, pace, global.pet.Transform.translation.x, hero.name, global.pet.hero == hero)
    }";
const PET: &str =
    "on_start = fun { print(\"born\")  self.trick = \"sit\" }  on_load = fun { print(self.trick) }";
const HERO: &str = "on_start = fun { self.name = \"Tom\" }";
const BACK: [&str; 2] = ["load 1.0.0 7 1 5 Tom true", "sit"];

fn install(game: &mut Game) {
    game.write_mod("m", SPAWNS, KEEPER);
    game.write("mods/m/pet.meow", PET);
}

fn empty() -> Game {
    let game = unwatched();
    game.write("hero.meow", HERO);
    game
}

fn played() -> Game {
    let mut game = unwatched();
    game.add("hero.meow", HERO, Transform::default());
    install(&mut game);
    game.load_mods();
    assert_eq!(next_lines(&mut game, 2), ["start", "born"]);
    game
}

fn next_lines(game: &mut Game, count: usize) -> Vec<String> {
    let mut lines = Vec::new();
    game.run_until(|game| {
        lines.extend(game.printed());
        lines.len() >= count
    });
    game.frames(2);
    lines.into_iter().chain(game.printed()).collect()
}

/// Through a file, as a player's would go.
fn saved(game: &mut Game) -> SavedGame {
    let file = game.path("game.ron");
    game.save().write(&file).unwrap();
    SavedGame::read(file).unwrap()
}

#[test]
fn a_mod_that_goes_during_play_is_in_the_saves_that_follow() {
    let ways: [fn(&mut Game); 3] = [
        |game| game.mods().set_enabled("m", false),
        |game| game.write("mods/m/mod.ron", "("),
        |game| std::fs::remove_dir_all(game.path("mods/m")).unwrap(),
    ];
    for leave in ways {
        let mut first = played();
        leave(&mut first);
        first.load_mods();
        assert_eq!(first.count::<Transform>(), 1);

        let mut without = empty();
        without.load(saved(&mut first)).unwrap();
        let mut with = empty();
        install(&mut with);
        with.mods().rescan();
        with.load(saved(&mut without)).unwrap();
        assert_eq!(next_lines(&mut with, 2), BACK);
        assert_eq!((with.count::<Transform>(), with.errors().len()), (2, 0));
    }
}

#[test]
fn a_mod_that_is_switched_on_again_goes_on_from_where_it_was() {
    let mut game = played();
    for _ in 0..2 {
        game.mods().set_enabled("m", false);
        game.frames(2);
        assert_eq!(game.count::<Transform>(), 1);
        game.mods().set_enabled("m", true);
        assert_eq!(next_lines(&mut game, 2), BACK);
        assert_eq!((game.count::<Transform>(), game.errors().len()), (2, 0));
    }
}

#[test]
fn a_new_setting_takes_effect_and_loses_nothing() {
    let mut game = played();
    game.write("mods/m.settings.ron", r#"(settings: {"pace": 3})"#);
    game.mods().rescan();
    assert_eq!(next_lines(&mut game, 2), ["load 1.0.0 7 3 5 Tom true", "sit"]);
}

#[test]
fn a_mod_that_was_absent_at_the_load_gets_its_data_when_it_is_added() {
    let mut game = empty();
    game.load(saved(&mut played())).unwrap();
    install(&mut game);
    game.mods().rescan();
    assert_eq!(next_lines(&mut game, 2), BACK);
    assert_eq!((game.count::<Transform>(), game.errors().len()), (2, 0));
}

#[test]
fn a_mod_that_was_broken_at_the_load_gets_its_data_when_it_is_mended() {
    let mut game = empty();
    install(&mut game);
    game.write("mods/m/main.meow", "x = = 1");
    game.mods().rescan();
    game.load(saved(&mut played())).unwrap();
    game.frames(2);
    let again = saved(&mut game);
    game.load(again).unwrap();
    game.printed();
    install(&mut game);
    game.mods().rescan();
    assert_eq!(next_lines(&mut game, 2), BACK);
}

#[test]
fn a_mod_that_a_limit_stopped_is_saved_and_a_load_revives_it() {
    let mut game = Game::with_mods(|it| it.with_hot_reload(false).with_fuel_per_frame(999), |_| {});
    let source = "n = 0  on_load = fun { print(n) }  on_update = fun { n += 1  while n == 3 {} }";
    game.write_mod("m", "", source);
    game.load_mods();
    game.run_until(|game| game.status("m") == Some(ModStatus::Failed));
    let saved = saved(&mut game);
    game.load(saved).unwrap();
    game.frames(2);
    assert_eq!(
        (game.printed(), game.status("m")),
        (vec!["3".to_owned()], Some(ModStatus::Running))
    );
}

#[test]
fn what_was_lost_with_a_mod_is_reported_by_the_next_save() {
    let mut game = unwatched();
    game.world().spawn(Transform::default());
    let source =
        "on_start = fun { f = query(Transform).first()  with f { start(fun { wait(99) }) } }";
    game.write_mod("m", SPAWNS, source);
    game.load_mods();
    game.mods().set_enabled("m", false);
    game.frames(1);
    let unsaved = SavedGame::capture(game.world()).unwrap().1;
    let paths = Vec::from_iter(unsaved.iter().map(|it| it.path.as_str()));
    let paths = paths.iter().map(|path| path.trim_end_matches(|it: char| it.is_ascii_digit()));
    assert!(
        paths.eq(["mods://m/main.meow: f", "mods://m/main.meow: task of entity "]),
        "{unsaved:?}"
    );
}

#[test]
fn mods_that_come_back_together_find_each_other() {
    let mut game = unwatched();
    game.write_mod("lib", "", "hooks = []  on_update = fun { for hook in hooks { hook() } }");
    let fan = "import lib  n = 0  hook = fun { n += 1  print(n) }
        on_start = fun { array_push(lib::hooks, hook) }  on_load = fun {}";
    game.write_mod("fan", r#"depends: {"lib": "1"}"#, fan);
    game.load_mods();
    game.frames(3);
    let count = game.printed().len();
    game.mods().set_enabled("lib", false);
    game.frames(2);
    game.mods().set_enabled("lib", true);
    let line = next_lines(&mut game, 1).remove(0);
    assert_eq!(line, (count + 1).to_string());
}

#[test]
fn a_mod_with_no_on_load_starts_afresh_in_the_same_run_but_not_from_a_save() {
    let source = "n = 0  on_start = fun { n += 1  print(\"start\") }  on_update = fun { print(n) }";
    let mut game = unwatched();
    game.write_mod("m", "", source);
    game.load_mods();
    game.mods().set_enabled("m", false);
    game.frame();
    let saved = saved(&mut game);
    game.mods().set_enabled("m", true);
    assert_eq!(next_lines(&mut game, 2)[..2], ["start", "1"]);

    let mut next = unwatched();
    next.write_mod("m", "", source);
    next.mods().rescan();
    next.load(saved).unwrap();
    assert_eq!(next_lines(&mut next, 1)[0], "1");
}

#[test]
fn version_1_with_an_unloaded_mod_opens() {
    let sample = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/bevy/version_1/unloaded_mod.save.ron");
    let mut game = empty();
    install(&mut game);
    game.mods().rescan();
    game.load(SavedGame::read(sample).unwrap()).unwrap();
    assert_eq!(next_lines(&mut game, 2), BACK);
}
