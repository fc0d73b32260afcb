//! The error overlay and the drop-down console.

use bevy::input::keyboard::Key;
use bevy::prelude::*;

use crate::play::{Folder, Play};

#[test]
fn an_error_shows_with_its_file_and_line_until_it_is_fixed() {
    let folder = Folder::with(&[("main.meow", "\non_start = fun {")]);
    let mut play = Play::new(&folder);
    play.is_strict = false;
    let shows = |play: &mut Play, part: &str| play.texts().iter().any(|text| text.contains(part));
    play.run_until(|play| shows(play, "main.meow:2:"));
    play.wait_for("query(Camera).count() == 1");
    play.eval("with Node { despawn(self) }");
    play.run_until(|play| shows(play, "main.meow:2:"));

    folder.write("main.meow", "on_start = fun { spawn(Camera3d) }\n\non_update = fun { throw chr(27) + string_repeat(\"<b>\", 99999) }");
    play.run_until(|play| shows(play, "main.meow:3:"));
    let texts = play.texts();
    assert!(texts.len() == 1 && texts[0].len() < 5000 && !texts[0].contains('\x1b'), "{texts:?}");
    play.wait_for("query(Camera2d).count() == 0");

    folder.write("main.meow", "");
    play.run_until(|play| play.texts().is_empty());
    assert_eq!(play.errors().len(), 2);
}

struct Console(Play);

impl Console {
    fn rows(&mut self) -> Vec<String> {
        self.0.texts().concat().lines().map(str::to_owned).collect()
    }

    /// Types, presses keys, and gives the line, with `_` for the cursor.
    fn keys<const N: usize>(&mut self, text: &str, keys: [Key; N]) -> String {
        for key in [Key::Character(text.into())].into_iter().chain(keys) {
            self.0.send_key(KeyCode::KeyW, key, true);
            self.0.frames(1);
        }
        self.rows().pop().unwrap()
    }

    /// Gives the last row of output.
    fn enter(&mut self, line: &str) -> String {
        self.keys(line, [Key::Enter]);
        self.rows().into_iter().nth_back(1).unwrap()
    }
}

#[test]
fn the_console_edits_recalls_and_completes() {
    use Key::{ArrowDown, ArrowLeft, ArrowRight, ArrowUp, Backspace, Delete, End, Home, Tab};
    let (play, _folder) = Play::empty("");
    let mut console = Console(play);
    let is_paused = |it: &mut Console| it.0.world().resource::<Time<Virtual>>().is_paused();
    let is_held =
        |it: &mut Console| it.0.world().resource::<ButtonInput<KeyCode>>().pressed(KeyCode::KeyW);
    console.0.tap(KeyCode::F1);
    assert_eq!(console.keys("prin", [Tab]), "> print_");
    assert_eq!(
        console.keys("(\"éab", [ArrowLeft, Backspace, Home, Delete, ArrowRight]),
        "> r_int(\"éb"
    );
    assert_eq!(console.keys("", [Home]), "> _rint(\"éb");
    console.keys("p", [End]);
    assert_eq!(console.enter("\")"), "éb");
    assert_eq!(console.enter("if true {"), "> if true {");
    assert_eq!(console.enter("print(\"inside\") }"), "inside");
    assert_eq!(console.keys("wai", [ArrowUp, ArrowUp, ArrowUp, ArrowUp]), "> print(\"éb\")_");
    assert_eq!(console.keys("", [ArrowDown, ArrowDown, ArrowDown, ArrowDown, Tab]), "> wait_");
    assert!(console.rows().contains(&"wait  wait_frames  wait_until".to_owned()));
    assert!(is_paused(&mut console) && !is_held(&mut console));

    console.0.tap(KeyCode::Escape);
    assert_eq!(console.keys("w", []), "> wait_");
    assert!(!is_paused(&mut console) && is_held(&mut console));
    console.0.run_until(|play| play.texts().is_empty());

    console.0.eval("time.paused = true");
    (0..2).for_each(|_| console.0.tap(KeyCode::F1));
    assert!(is_paused(&mut console));
}
