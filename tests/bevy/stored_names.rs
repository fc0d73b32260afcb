//! Names that are in users' scenes, `.meta` files and saved games, and so must not follow the code.

use std::collections::BTreeSet;

use bevy::asset::AssetServer;
use bevy::prelude::*;
use bevy::tasks::block_on;
use bevy_catspeak::ScriptField;
use bevy_catspeak::catspeak_core::SaveFile;
use bevy_catspeak::prelude::*;

use crate::game::Game;

#[test]
fn reflected_types_have_their_released_paths() {
    fn paths<T: TypePath>() -> (&'static str, &'static str) {
        (T::type_path(), T::module_path().unwrap())
    }
    assert_eq!(paths::<Saved>(), ("bevy_catspeak::Saved", "bevy_catspeak"));
    assert_eq!(paths::<Script>(), ("bevy_catspeak::Script", "bevy_catspeak"));
    assert_eq!(paths::<ScriptField>(), ("bevy_catspeak::ScriptField", "bevy_catspeak"));
    assert_eq!(
        paths::<ScriptAsset>(),
        ("bevy_catspeak::asset::ScriptAsset", "bevy_catspeak::asset")
    );

    // A new reflected type needs a `#[type_path]`, and a line here.
    let mut game = Game::new();
    let registry = game.world().resource::<AppTypeRegistry>().read();
    let paths = registry.iter().map(|it| it.type_info().type_path());
    let own: BTreeSet<_> = paths.filter(|path| path.starts_with("bevy_catspeak")).collect();
    let known = ["Saved", "Script", "ScriptError", "ScriptField"];
    assert!(own.iter().eq(known.map(|name| format!("bevy_catspeak::{name}")).iter()), "{own:?}");
    for path in ["catspeak::saved_assets", "catspeak::saved_asset"] {
        assert!(registry.get_with_type_path(path).is_some(), "{path}");
    }
}

#[test]
fn the_loader_has_its_released_path() {
    let mut game = Game::new();
    let server = game.world().resource::<AssetServer>();
    let loader = block_on(server.get_asset_loader_with_extension("meow")).unwrap();
    assert_eq!(loader.type_path(), "bevy_catspeak::ScriptLoader");
}

/// Some formats write the names of structs, and RON checks them if they are there.
#[test]
fn a_save_has_its_released_keys_and_struct_names() {
    let check = |file: &str, keys: &[&str], names: &[(&str, &str)]| {
        let (_checksum, text) = file.split_once('\n').unwrap();
        let named = names.iter().fold(text.to_owned(), |text, (before, name)| {
            assert!(text.contains(&format!("{before}(")), "{before}");
            text.replace(&format!("{before}("), &format!("{before}{name}("))
        });
        let written = SaveFile::<SavedGame>::from_ron("save", named).unwrap().to_ron().unwrap();
        keys.iter().for_each(|key| assert!(written.contains(&format!("{key}: ")), "{key}"));
    };
    check(
        include_str!("version_1/commissions.save.ron"),
        &["commissions", "caller", "via", "guest", "spawned", "attached"],
        &[("game: ", "SavedGame"), ("clock: ", "Clock"), ("commissions: [", "Commission")],
    );
    check(
        &include_str!("version_1/unloaded_mod.save.ron").replace("\r\n", "\n"),
        &["shelves", "has_entities", "links"],
        &[("shelves: [\n      ", "Shelf"), ("true,\n        scripts: [", "SavedScript")],
    );
}
