use bevy::prelude::*;
use bevy_catspeak::ScriptLoaderSettings;
use bevy_catspeak::catspeak_core::Dialect;
use bevy_catspeak::prelude::*;

use crate::game::{Game, SCRIPT};

fn utf16(text: &str) -> Vec<u8> {
    format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()
}

#[test]
fn the_loaders_settings_choose_the_dialect_at_each_reload() {
    let mut game = Game::new();
    game.write(SCRIPT, "on_update = fun dt { print 1, 2 }");
    let older = |settings: &mut ScriptLoaderSettings| settings.dialect = Some(Dialect::Catspeak2);
    let script = game.world().resource::<AssetServer>().load_builder().with_settings(older);
    let script = Script::new(script.load(SCRIPT));
    game.world().spawn(script);
    game.wait_for_load();
    assert_eq!(game.frame(), ["12"]);
    game.write(SCRIPT, utf16("on_update = fun dt { print \"é\", 3 }"));
    game.wait_for_load();
    assert_eq!(game.frame(), ["é3"]);
    game.edit("-- catspeak 3\non_update = fun { print($\"{2 + 2}\") }");
    assert_eq!(game.frame(), ["4"]);
}

#[test]
fn a_meta_file_chooses_a_modules_dialect() {
    let mut game = Game::new();
    let meta = r#"(meta_format_version: "1.0", asset: Load(
        loader: "bevy_catspeak::ScriptLoader", settings: (dialect: Some("catspeak2"))))"#;
    game.write("old.meow.meta", meta);
    game.write("old.meow", "add = fun a, b { a + b }");
    game.start("import old\non_update = fun { print(old::add(1, 2)) }", ());
    game.run_until(|game| game.loads() == 2);
    assert_eq!(game.frame(), ["3"]);
}

#[test]
fn a_catspeak_2_script_keeps_its_state_over_a_reload() {
    let source = |step| {
        format!(
            "-- catspeak 2\r\nn = 0\r\non_update = fun dt {{\r\n n = it + {step}\r\n self.Transform.translation.x = n\r\n}}"
        )
    };
    let (mut game, entity) = Game::running(&source(1));
    let x = |game: &mut Game| game.world().get::<Transform>(entity).unwrap().translation.x;
    game.frames(2);
    game.edit(&source(0));
    let kept = x(&mut game);
    game.frames(2);
    assert!(kept >= 3.0 && x(&mut game) == kept, "{kept}");
}

#[test]
fn an_avalanche_asset_is_raw_bytes_unless_it_has_a_mark_and_reloads() {
    let mut game = Game::new();
    game.write("bot.ava", b"fun on_update dt { puts $dt (string_byte_length \"\xe9\") }");
    game.spawn("bot.ava");
    game.wait_for_load();
    assert_eq!(game.frame(), ["0.125 1"]);
    game.write("bot.ava", "puts )");
    assert_eq!(game.wait_for_error().error.location().unwrap().to_string(), "bot.ava:1:6");
    assert_eq!(game.frame(), ["0.125 1"]);
    game.write("bot.ava", utf16("fun on_update dt { puts é }"));
    game.wait_for_load();
    assert_eq!(game.frame(), ["é"]);
}
