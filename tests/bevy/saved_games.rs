//! Saving and loading all scripts and mods, with their entities.

use std::path::{Path, PathBuf};
use std::process::Command;

use bevy::prelude::*;
use bevy_catspeak::catspeak_core::Result;
use bevy_catspeak::prelude::*;

use crate::game::Game;
use crate::mods::unwatched;

const HERD: &str = include_str!("version_1/herd.meow");
/// Tells the second process which file to go on from.
const SAVE_VARIABLE: &str = "CATSPEAK_TEST_SAVE";

impl Game {
    pub fn save(&mut self) -> SavedGame {
        let (saved, unsaved) = SavedGame::capture(self.world()).unwrap();
        assert_eq!(unsaved, []);
        saved
    }

    /// Runs to the end of the frame in which it loads, and leaves that frame's lines.
    pub fn load(&mut self, saved: SavedGame) -> Result<()> {
        self.try_load(saved)?.result
    }

    /// The same, for a load that must work.
    pub fn loaded(&mut self, saved: SavedGame) -> GameLoaded {
        let loaded = self.try_load(saved).unwrap();
        loaded.result.as_ref().unwrap();
        loaded
    }

    fn try_load(&mut self, saved: SavedGame) -> Result<GameLoaded> {
        self.world().resource_mut::<Messages<GameLoaded>>().clear();
        saved.load(self.world())?;
        let mut result = None;
        self.run_until(|game| {
            result = game.world().resource_mut::<Messages<GameLoaded>>().drain().next();
            if result.is_none() {
                game.printed();
            }
            result.is_some()
        });
        Ok(result.unwrap())
    }
}

fn herd() -> Game {
    let mut game = Game::new();
    game.add("herd.meow", HERD, Transform::default());
    game.frames(8);
    game
}

/// The frame after the save, and the next 19, in a new app.
fn go_on_from(file: &Path) -> Vec<String> {
    let mut game = Game::new();
    game.write("herd.meow", HERD);
    game.frames(3);
    game.load(SavedGame::read(file).unwrap()).unwrap();
    game.frames(19);
    assert!(game.errors().is_empty());
    game.printed().into_iter().skip_while(|line| line == "loaded").collect()
}

#[test]
fn a_game_goes_on_exactly_in_another_process() {
    if let Some(file) = std::env::var_os(SAVE_VARIABLE).map(PathBuf::from) {
        return std::fs::write(file.with_extension("out"), go_on_from(&file).join("\n")).unwrap();
    }
    let mut game = herd();
    let file = game.path("game.ron");
    game.save().write(&file).unwrap();
    game.printed();
    game.frames(20);
    let uninterrupted = game.printed();
    assert!(uninterrupted.len() > 60 && game.errors().is_empty());

    let mut second = Command::new(std::env::current_exe().unwrap());
    second.args(["--exact", "saved_games::a_game_goes_on_exactly_in_another_process"]);
    let output = second.env(SAVE_VARIABLE, &file).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stdout));
    assert_eq!(
        std::fs::read_to_string(file.with_extension("out")).unwrap(),
        uninterrupted.join("\n")
    );

    game.load(SavedGame::read(&file).unwrap()).unwrap();
    game.frames(19);
    assert!(game.printed().ends_with(&uninterrupted), "and so does a load in the same process");
}

#[test]
fn version_1_opens() {
    let lines = go_on_from(
        &Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/bevy/version_1/herd.save.ron"),
    );
    assert_eq!(
        [&lines[0], &lines[lines.len() - 1]],
        [
            "1.375 20 0.3796117901802063 2.921177387237549",
            "3.75 2 0.022703714668750763 8.497238159179688"
        ]
    );
}

#[test]
fn what_cannot_be_saved_is_reported() {
    let mut game = Game::new();
    game.world().spawn((Name::new("camera"), Transform::default()));
    game.run(
        "let eye = find(\"camera\")  self.eye = eye  self.view = eye.Transform
         start(fun { wait(9)  print(eye) })  with eye { observe(\"x\", print) }",
        (),
    );
    let unsaved = SavedGame::capture(game.world()).unwrap().1;
    let found: Vec<_> = unsaved
        .iter()
        .map(|it| it.to_string().replace(|it: char| it.is_ascii_digit(), ""))
        .collect();
    assert_eq!(
        found,
        [
            "`entity .eye` was not saved: it is an `Entity`, and it has neither a `Script` nor `Saved`",
            "`entity .view` was not saved: it is a `Transform` of an `Entity`, and it has neither a `Script` nor `Saved`",
            "`test.meow: task of entity .eye` was not saved: it is an `Entity`, and it has neither a `Script` nor `Saved`",
            "`test.meow: observer of entity ` was not saved: its entity has neither a `Script` nor `Saved`",
        ]
    );
}

#[derive(Component, Default)]
struct Secret(#[expect(dead_code, reason = "it only has to have data")] u8);

#[derive(Component, Reflect, Default)]
#[require(Marker)]
struct Undeclared;

#[derive(Component, Default)]
struct Marker;

/// As in Bevy's renderer, which these tests do not build.
#[derive(Component, Reflect)]
#[reflect(Component)]
#[type_path = "bevy_camera::visibility"]
struct VisibilityClass(std::any::TypeId);

#[derive(EntityEvent)]
struct Poked(Entity);

#[test]
fn what_bevy_derives_is_not_reported() {
    let mut game = Game::with(|app| {
        app.register_type::<VisibilityClass>().register_type::<bevy::ecs::observer::ObservedBy>();
    });
    let class = VisibilityClass(std::any::TypeId::of::<u8>());
    game.world().spawn((Saved, class, Transform::default())).observe(|_: On<Poked>| {});
    let saved = game.save();
    game.load(saved).unwrap();
    assert_eq!(
        (game.count::<Transform>(), game.count::<bevy::ecs::observer::ObservedBy>()),
        (1, 0)
    );
}

#[test]
fn each_type_of_component_that_is_not_reflected_is_reported_once() {
    let mut game = Game::with(|app| _ = app.register_type::<Undeclared>());
    let parent = game.run("spawn(Transform)", (Secret(1), Undeclared, Transform::default()));
    game.world().spawn((Secret(2), Saved, ChildOf(parent)));
    let lost = |game: &mut Game| SavedGame::capture(game.world()).unwrap().1;
    let found = lost(&mut game);
    assert!(
        found.iter().all(|it| it.reason.contains("lacks `#[reflect(Component)]`")),
        "{found:?}"
    );
    assert_eq!(found.len(), 2, "{found:?}");
    let mut filter = game.world().resource_mut::<SaveFilter>();
    filter.components = filter.components.clone().deny::<Secret>();
    let paths = Vec::from_iter(lost(&mut game).into_iter().map(|it| it.path));
    assert_eq!(paths, [format!("entity {}.Undeclared", parent.to_bits())]);
}

#[test]
fn a_query_keeps_its_order_though_the_archetypes_come_in_another() {
    let source = "on_update = fun { let all = []  with Transform { array_push(all, self.Transform.translation.x) }  print(all) }";
    let at = |x| (Transform::from_xyz(x, 0.0, 0.0), Saved);
    let mut first = Game::new();
    first.start(source, ());
    first.world().spawn((at(1.0), Name::new("a")));
    first.world().spawn(at(2.0));
    first.frames(1);
    // No script has seen this one yet.
    first.world().spawn(at(3.0));
    let saved = first.save();

    let mut second = Game::new();
    second.start(source, ());
    second.world().spawn(at(0.0));
    second.frames(1);
    second.load(saved).unwrap();
    let lines = second.printed();
    assert_eq!(lines, first.frame());
    assert!(["1", "2", "3"].iter().all(|x| lines[0].contains(x)), "{lines:?}");
    assert_eq!(second.frame(), first.frame());
}

const COUNTER: &str = "
    on_start = fun { print(\"start\")  global.coins = 7  pet = spawn(Transform, { tricks: [fun { \"sit\" }] }) }
    on_load = fun (version) { print(\"load\", version, global.coins, pet.tricks[0](), query(Transform).count()) }";

#[test]
fn on_load_gets_the_version_and_an_absent_mod_keeps_its_data() {
    let mut first = unwatched();
    first.write_mod("m", r#"permissions: ["spawn"]"#, COUNTER);
    first.load_mods();
    assert_eq!(first.printed(), ["start"]);

    let mut without = unwatched();
    without.load(first.save()).unwrap();
    assert_eq!(without.count::<Transform>(), 0, "its entities are disabled");
    let saved = without.save();

    let mut newer = unwatched();
    newer.write("mods/m/main.meow", COUNTER);
    newer.write(
        "mods/m/mod.ron",
        r#"(id: "m", version: "2.0.0", main: "main.meow", permissions: ["spawn"])"#,
    );
    newer.mods().rescan();
    newer.load(saved).unwrap();
    assert_eq!(newer.printed(), ["load 1.0.0 7 sit 1"]);
    newer.frames(2);
    assert!(newer.printed().is_empty() && newer.errors().is_empty());
    newer.mods().set_enabled("m", false);
    newer.frames(1);
    assert_eq!(newer.count::<Transform>(), 0, "it still owns what it spawned");

    let saved = without.save();
    without.write_mod("m", r#"permissions: ["spawn"]"#, COUNTER);
    without.mods().rescan();
    without.load(saved).unwrap();
    assert_eq!(without.printed(), ["load 1.0.0 7 sit 1"], "the mod is back in the same run");
    assert!(without.errors().is_empty());
}

#[test]
fn a_damaged_save_leaves_the_running_game_untouched() {
    let (mut game, mut twin) = (herd(), herd());
    let file = game.path("game.ron");
    game.save().write(&file).unwrap();
    let text = std::fs::read_to_string(&file).unwrap();
    let unchecked = text.split_once('\n').unwrap().1;
    for (damaged, cause) in [
        (text[..text.len() / 2].to_owned(), "cut short or damaged"),
        (text.replacen("steps", "stops", 1), "cut short or damaged"),
        (text.replacen("version: 2", "version: 9", 1), "version 9"),
        (unchecked.replacen("Object(", "Object(99", 1), "an object that it lacks"),
        (unchecked.replace("bevy_catspeak::Script", "gone::Script"), "cannot read the saved world"),
    ] {
        std::fs::write(&file, damaged).unwrap();
        let error = SavedGame::read(&file).and_then(|saved| game.load(saved)).unwrap_err();
        assert!(error.message().contains(cause), "{error}");
    }
    // One of them took a frame to fail.
    twin.frames(1);
    let without_time = |game: &mut Game| {
        Vec::from_iter(game.frame().iter().map(|line| line.split_once(' ').unwrap().1.to_owned()))
    };
    assert_eq!(without_time(&mut game), without_time(&mut twin));
}
