#[path = "../../examples/arena/api_file.rs"]
mod arenas;

use std::path::Path;

use bevy::prelude::*;
use bevy_catspeak::catspeak_core::{Analyzer, Api, ApiKind};
use bevy_catspeak::prelude::*;
use bevy_catspeak::script_api;

use crate::game::Game;

fn write_arenas(folder: &Path) -> Option<AppExit> {
    let mut app = App::new();
    app.add_plugins((MinimalPlugins, AssetPlugin::default(), CatspeakPlugin::default()))
        .add_plugins((crate::arena::stage::plugin, arenas::plugin(folder.into())));
    app.update();
    app.should_exit()
}

fn completions(api: &Api, text: &str) -> Vec<String> {
    let document = Analyzer::new(api.clone()).unwrap().open("test.meow", text);
    document.completions(text.len()).iter().map(|symbol| symbol.name().to_owned()).collect()
}

#[test]
fn the_arenas_scripts_check_quietly_with_its_file_and_not_without() {
    let folder = tempfile::tempdir().unwrap();
    assert_eq!(write_arenas(&folder.path().join("missing")), Some(AppExit::error()));
    assert_eq!(write_arenas(folder.path()), Some(AppExit::Success));
    let text = std::fs::read(folder.path().join(Api::FILE_NAME)).unwrap();
    let warnings = |api| -> Vec<String> {
        let analyzer = Analyzer::new(api).unwrap();
        let files = std::fs::read_dir("assets/scripts/arena").unwrap().map(|it| it.unwrap().path());
        // Drawing needs features that only the player's tests have.
        let scripts =
            files.filter(|file| !file.ends_with(Api::FILE_NAME) && !file.ends_with("drawing.meow"));
        let found = scripts
            .flat_map(|file| analyzer.check(file.to_str().unwrap(), std::fs::read(&file).unwrap()));
        found.map(|warning| warning.to_string()).collect()
    };
    assert_eq!(warnings(Api::from_ron(Api::FILE_NAME, text).unwrap().0), [""; 0]);
    assert!(!warnings(Api::default()).is_empty());
}

#[derive(Component, Reflect)]
#[reflect(Component, no_field_bounds)]
struct Lineage {
    home: Option<Vec2>,
    parent: Entity,
    heirs: Vec<Lineage>,
}

#[test]
fn component_paths_complete() {
    let api = script_api(Game::new().world()).unwrap();
    let after = |path: &str| completions(&api, &format!("on_start = fun {{ {path}"));
    assert_eq!(after("self.Transform."), ["rotation", "scale", "translation"]);
    assert_eq!(after("self.Lineage.parent.Monster."), ["hp"]);
    assert_eq!(after("self.Lineage.heirs."), ["length"]);
    assert_eq!(after("spawn().Monster."), ["hp"]);
    assert_eq!(after("resource(Purse)."), ["gold"]);
    let offers = |path, name: &str| after(path).contains(&name.to_owned());
    assert!(offers("self.Transform.translation.", "z"));
    assert!(offers("self.Transform.translation.", "normalize"));
    assert!(offers("self.Lineage.home.", "y") && !offers("self.Lineage.home.", "z"));
    assert!(offers("query(Monster).", "count") && offers("start(print).", "cancel"));
    assert!(offers("self.", "Frozen") && !offers("self.", "Purse"));
}

#[test]
fn the_games_functions_types_and_callbacks_are_there_whatever_has_run() {
    let mut game = Game::new();
    game.app.register_script_system("roll", |In(sides): In<u32>| sides).params(["sides"]);
    let api = script_api(game.world()).unwrap();
    assert_eq!(api.globals["roll"].signature("roll"), "roll(sides): number");
    assert_eq!(api.callbacks["on_update"].signature("on_update"), "on_update(dt)");
    assert_eq!(api.globals["Purse"].kind, ApiKind::Type);
    assert_eq!(api.types["Purse"]["gold"].signature("gold"), "gold: u32");
    game.run("self.Transform.translation.x = 1", Transform::default());
    assert_eq!(script_api(game.world()).unwrap().types["Entity"], api.types["Entity"]);
    assert!(script_api(&mut World::new()).unwrap_err().message().contains("CatspeakPlugin"));
}

#[test]
fn the_checker_refuses_no_conversion_that_works() {
    let mut game = Game::new();
    let mut limits = game.app.script_engine().limits();
    limits.fuel = None;
    game.app.script_engine().set_limits(limits);
    let (source, count) = crate::awkward::refused_conversions(&script_api(game.world()).unwrap());
    assert!(count > 3_000, "{count}");
    game.start(&(source + "print(\"done\")"), ());
    assert_eq!(game.printed(), ["done"]);
}

#[test]
fn the_checker_knows_bevys_types() {
    let analyzer = Analyzer::new(script_api(Game::new().world()).unwrap()).unwrap();
    for (mistake, expected) in [
        ("self.Transfrom.scale", "did you mean `Transform`?"),
        ("self.Lineage.heirs[0].home.lenght()", "did you mean `length`?"),
        ("resource(Purse).glod += 1", "did you mean `gold`?"),
        ("for e in query(Monster).without(Name) { e.Monster.hq }", "it has `hp`"),
        ("query(Monster).first().Name.x", "a `Name` has no field `x`"),
        ("children_of(self)[0].Transform.scale = 2", "takes a `Vec3`, but is given a number"),
        ("keyboard.pressed(\"W\")", "did you mean `KeyW`?"),
        ("mouse.just_pressed(\"left\")", "did you mean `Left`?"),
        ("gamepad.axis(\"LeftX\")", "`LeftX` is not a `GamepadAxis`"),
        ("mouse.position.z", "a `Vec2` has no field `z`"),
        ("Timer.from_seconds(1, \"Repeat\")", "did you mean `Repeating`?"),
        ("Timer.from_seconds(1, \"Once\").tick(dt).finish", "is a function, and is not called"),
        ("Transform.from_xyz(0, Vec2.X, 0)", "takes a number, but is given a `Vec2`"),
        ("new Transform({ sclae: Vec3.ONE })", "did you mean `scale`?"),
        ("query(Purse)", "takes the type of a component, but is given the type `Purse`"),
        ("insert(Transform, self.Transform)", "takes an `Entity`"),
        ("observe(KeyboardInput, fun (it) { it.key_code == \"Esc\" })", "did you mean `Escape`?"),
        ("observe_add(Monster, fun (it) { it.Monster.hq })", "it has `hp`"),
        ("start(print).cancle()", "did you mean `cancel`?"),
        ("self.home = self.Transform.translation", "live view"),
    ] {
        let found = analyzer.check("a.meow", format!("on_update = fun (dt) {{ {mistake} }}"));
        let found = Vec::from_iter(found.iter().map(ToString::to_string));
        assert!(found.len() == 1 && found[0].contains(expected), "{mistake}: {found:?}");
    }
}
