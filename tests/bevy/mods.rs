//! Mods in a real folder: their order, their imports, and their coming and going.

use bevy::prelude::*;
use bevy_catspeak::prelude::*;

use crate::game::Game;

impl Game {
    /// `rest` is the optional fields of its manifest.
    pub fn write_mod(&self, id: &str, rest: &str, main: &str) {
        let manifest = format!("(id: \"{id}\", version: \"1.0.0\", main: \"main.meow\",\n{rest})");
        self.write(&format!("mods/{id}/main.meow"), main);
        self.write(&format!("mods/{id}/mod.ron"), manifest);
    }

    pub fn mods(&mut self) -> Mut<'_, Mods> {
        self.world().resource_mut()
    }

    /// Reads the folder now, and runs until each mod has loaded or failed.
    pub fn load_mods(&mut self) {
        self.mods().rescan();
        self.run_until(|game| !game.mods().is_loading());
        self.frames(1);
    }

    pub fn status(&mut self, id: &str) -> Option<ModStatus> {
        self.mods().get(id).map(|info| info.status)
    }

    pub fn count<C: Component>(&mut self) -> usize {
        self.world().query::<&C>().iter(self.app.world()).count()
    }
}

pub fn spawning(plugin: ModsPlugin) -> ModsPlugin {
    plugin.with_permission("spawn", Permission::new().spawning().write::<Transform>())
}

pub fn unwatched() -> Game {
    Game::with_mods(|plugin| spawning(plugin).with_hot_reload(false), |_| {})
}

fn naming(id: &str) -> String {
    format!("print(\"load {id}\")  on_update = fun {{ print(\"{id}\") }}")
}

#[test]
fn mods_load_and_run_in_order_and_the_list_says_why_not() {
    let mut game = unwatched();
    for (id, rest) in
        [("a", r#"depends: {"c": "1"}"#), ("b", ""), ("c", ""), ("d", r#"depends: {"z": "1"}"#)]
    {
        game.write_mod(id, rest, &naming(id));
    }
    game.write_mod("bad", "", "x = = 1");
    game.load_mods();
    let loads: Vec<_> =
        game.printed().into_iter().filter(|line| line.starts_with("load")).collect();
    assert_eq!(loads, ["load b", "load c", "load a"]);
    game.start(&naming("game"), ());
    game.frames(1);
    assert_eq!(game.frame(), ["game", "b", "c", "a"]);

    let list: Vec<_> = game
        .mods()
        .iter()
        .map(|it| format!("{} {:?} {}", it.id, it.status, it.errors.len()))
        .collect();
    assert_eq!(list, ["b Running 0", "bad Failed 1", "c Running 0", "a Running 0", "d Refused 1"]);
    let error = game.mods().get("d").unwrap().errors[0].clone();
    assert!(error.location().unwrap().file().ends_with("mod.ron"));
    assert_eq!(error.message(), "`d` needs `z` ^1, but that mod is not installed");
}

#[test]
fn a_mod_imports_from_those_that_it_declares_and_has_its_own_global() {
    let mut game = unwatched();
    game.run("global.who = \"game\"", ());
    game.write("shared.meow", "x = 1");
    game.write_mod("lib", "", "global.who = \"lib\"  who = fun { global.who }");
    game.write("mods/lib/deep/fire.meow", "heat = 9  who = fun { global.who }");
    game.write_mod("user", r#"depends: {"lib": "1"}"#, "import lib  import lib::deep::fire  print(global.who, lib::who(), fire::who(), fire::heat)");
    game.write_mod("stranger", r#"load_after: ["lib"]"#, "import lib");
    game.write_mod("thief", "", "import shared");
    game.write_mod("trick", "", "struct_remove(self, \"global\")  print(global.who)");
    game.load_mods();
    assert_eq!(game.printed(), ["undefined lib lib 9"]);
    let errors: Vec<_> = game.errors().iter().map(|it| it.error.to_string()).collect();
    assert!(
        errors[0].contains("cannot import `lib`") && errors[0].contains("add it to `depends`"),
        "{errors:?}"
    );
    assert!(errors[1].contains("cannot import `shared`"));
    assert!(errors[2].contains("may not use `global`"));
}

#[test]
fn an_optional_dependency_is_used_when_it_is_there() {
    let mut game = unwatched();
    let fan =
        "heat = do { import spells  spells::heat } catch { 0 }  on_update = fun { print(heat) }";
    game.write_mod("fan", r#"optional_depends: {"spells": "1"}"#, fan);
    game.load_mods();
    assert_eq!(game.frame(), ["0"]);
    game.write_mod("spells", "", "heat = 9");
    game.load_mods();
    assert_eq!(game.frame(), ["9"]);
    game.mods().set_enabled("spells", false);
    game.load_mods();
    assert_eq!((game.frame(), game.errors().len()), (vec!["0".to_owned()], 0));
}

#[test]
fn the_manifest_chooses_the_dialect_and_a_player_overrides_settings() {
    let mut game = unwatched();
    game.write_mod(
        "old",
        r#"dialect: "catspeak2", settings: {"odds": [1], "word": "a"}"#,
        "print settings.odds.[0], settings.word",
    );
    game.write("mods/old.settings.ron", r#"(settings: {"word": "b"})"#);
    game.load_mods();
    assert_eq!(game.printed(), ["1b"]);
}

#[test]
fn a_mod_is_added_edited_and_removed_while_the_game_runs() {
    let mut game = Game::with_mods(spawning, |_| {});
    let version = |word| format!("n = 0  on_update = fun {{ n += 1  print({word}, n > 1) }}");
    game.write_mod("a", r#"settings: {"x": 1}"#, &version("1"));
    game.run_until(|game| game.frame() == ["1 true"]);

    game.write("mods/a/main.meow", version("settings.x + 1"));
    let mut lines = Vec::new();
    game.run_until(|game| {
        lines = game.printed();
        lines.iter().any(|line| line.starts_with('2'))
    });
    assert_eq!(lines, ["2 true"], "an edit keeps the state");

    game.write("mods/a.settings.ron", r#"(settings: {"x": 6})"#);
    game.run_until(|game| game.frame() == ["7 true"]);
    game.write("mods/a/mod.ron", "(");
    game.run_until(|game| game.status("a") == Some(ModStatus::Refused));
    assert!(game.frame().is_empty());
    std::fs::remove_dir_all(game.path("mods")).unwrap();
    game.run_until(|game| game.status("a").is_none());
    game.write_mod("a", "", &version("3"));
    game.run_until(|game| game.frame() == ["3 true"]);
}

const BUSY: &str = "
    hoard = array_create(500000, 0)
    on_start = fun {
      spawn(Transform, new Script(\"pet.meow\"))
      start(fun { loop { wait_frames(1)  print(\"task\")  trigger(\"busy:ping\") } })
      observe(\"busy:ping\", fun { print(\"heard\") })
    }
    on_stop = fun { print(\"stop\") }";

fn start_busy(game: &mut Game) {
    game.write_mod("busy", r#"permissions: ["spawn"]"#, BUSY);
    game.write("mods/busy/pet.meow", "on_update = fun { print(\"pet\") }");
    game.write_mod(
        "fan",
        r#"depends: {"busy": "1"}"#,
        "import busy  on_update = fun { print(\"fan\") }",
    );
    game.load_mods();
    game.run_until(|game| game.frame() == ["task", "heard", "pet", "fan"]);
}

#[test]
fn disabling_a_mod_ends_all_of_it_and_enabling_brings_it_back() {
    let mut game = unwatched();
    start_busy(&mut game);
    let before = game.app.script_engine().memory_used();
    game.mods().set_enabled("busy", false);
    assert_eq!(game.frame(), ["stop"]);
    assert!(game.frame().is_empty());
    assert_eq!(game.count::<Transform>(), 0);
    assert!(game.app.script_engine().memory_used() < before - 3_000_000);
    assert_eq!(
        [game.status("busy"), game.status("fan")],
        [ModStatus::Disabled, ModStatus::Refused].map(Some)
    );

    game.mods().set_enabled("busy", true);
    game.run_until(|game| game.frame() == ["task", "heard", "pet", "fan"]);
    assert_eq!(game.count::<Transform>(), 1);
    assert!(game.errors().is_empty());
}

#[test]
fn the_game_can_keep_what_an_unloaded_mod_spawned() {
    let mut game = Game::with_mods(
        |it| spawning(it).with_hot_reload(false).with_despawn_on_unload(false),
        |_| {},
    );
    start_busy(&mut game);
    game.mods().set_enabled("busy", false);
    game.frames(2);
    assert!(game.frame().is_empty());
    assert_eq!(game.count::<Transform>(), 1);
}

#[test]
fn what_a_mods_function_leaves_behind_goes_with_the_mod_though_the_game_called_it() {
    let mut game = unwatched();
    let litter = "fun { spawn(Transform)  start(fun { loop { wait_frames(1)  print(1) } }) }";
    game.write_mod(
        "m",
        r#"permissions: ["spawn"]"#,
        &format!("spawn(Transform, {{ litter: {litter} }})"),
    );
    game.load_mods();
    game.run("let litter = query(Transform).first().litter  litter()", ());
    assert_eq!((game.frame(), game.count::<Transform>()), (vec!["1".to_owned()], 2));
    game.mods().set_enabled("m", false);
    assert_eq!((game.frame(), game.count::<Transform>()), (vec![], 0));
}
