//! The arena's console, by its keys.

#[path = "../../examples/arena/prompt.rs"]
mod arenas;

use arenas::Prompt;
use bevy::input::keyboard::{Key, KeyboardInput};
use bevy::input::{ButtonState, InputPlugin};
use bevy::prelude::*;
use bevy_catspeak::prelude::*;

use crate::arena::stage::{self, Enemy, Hud};

struct Arena(App);

impl Arena {
    fn with_console_open() -> Self {
        let mut app = App::new();
        app.add_plugins((MinimalPlugins, AssetPlugin::default(), InputPlugin)).add_plugins((
            CatspeakPlugin::default(),
            stage::plugin,
            arenas::plugin,
        ));
        let mut arena = Self(app);
        arena.send(KeyCode::F1, Key::F1, None);
        while arena.0.world().resource::<Hud>().health == 0 || arena.prompt().rows.is_empty() {
            arena.0.update();
            assert!(arena.0.world().resource::<Messages<ScriptError>>().is_empty());
        }
        arena
    }

    fn send(&mut self, key_code: KeyCode, logical_key: Key, text: Option<&str>) {
        let (state, window, text) =
            (ButtonState::Pressed, Entity::PLACEHOLDER, text.map(Into::into));
        let press = KeyboardInput { key_code, logical_key, state, text, repeat: false, window };
        self.0.world_mut().write_message(press);
        self.0.update();
    }

    /// Types, presses keys, and gives the line with `|` for the cursor.
    fn keys<const N: usize>(&mut self, text: &str, keys: [Key; N]) -> String {
        self.send(KeyCode::KeyW, Key::Character(text.into()), Some(text));
        keys.into_iter().for_each(|key| self.send(KeyCode::KeyW, key, None));
        format!("{}|{}", self.prompt().before, self.prompt().after)
    }

    /// Gives the last row.
    fn enter(&mut self, line: &str) -> &str {
        self.keys(line, [Key::Enter]);
        &self.prompt().rows[0].1
    }

    fn prompt(&self) -> &Prompt {
        self.0.world().resource()
    }
}

#[test]
fn the_prompt_edits_recalls_and_completes() {
    use Key::*;
    let mut arena = Arena::with_console_open();
    assert_eq!(arena.keys("pu", [Tab]), "puts|");
    assert_eq!(arena.keys(" éab", [ArrowLeft, Backspace, Home, Delete, ArrowRight]), "u|ts éb");
    assert_eq!(arena.keys("", [Home]), "|uts éb");
    assert_eq!(arena.enter("p"), "éb");
    assert_eq!(arena.enter("if (1) {"), "> if (1) {");
    assert_eq!(arena.enter("puts inside }"), "inside");
    assert_eq!(arena.keys("wai", [ArrowUp, ArrowUp, ArrowUp, ArrowUp]), "puts éb|");
    assert_eq!(arena.keys("", [ArrowDown, ArrowDown, ArrowDown, ArrowDown, Tab]), "wait|");
    assert_eq!(arena.prompt().rows[0].1, "wait  wait_frames  wait_until");
    assert!(!arena.0.world().resource::<ButtonInput<KeyCode>>().pressed(KeyCode::KeyW));
    arena.send(KeyCode::Escape, Escape, None);
    assert_eq!(arena.keys("w", []), "wait|");
    assert!(arena.0.world().resource::<ButtonInput<KeyCode>>().pressed(KeyCode::KeyW));
}

#[test]
fn the_start_up_files_commands_work() {
    let mut arena = Arena::with_console_open();
    assert_eq!(arena.enter("(player)(health) = 1"), "> (player)(health) = 1");
    assert_eq!(arena.enter("heal"), "> heal");
    assert_eq!(arena.enter("(player)(health)"), "5");
    assert_eq!(arena.enter("send 3"), "> send 3");
    let mut enemies = arena.0.world_mut().query::<&Enemy>();
    while enemies.iter(arena.0.world()).count() < 3 {
        arena.0.update();
        assert!(arena.0.world().resource::<Messages<ScriptError>>().is_empty());
    }
    assert_eq!(arena.enter("smite"), "> smite");
    assert_eq!(enemies.iter(arena.0.world()).count(), 0);
    assert_eq!(arena.0.world().resource::<Hud>().combo, 3);
}
