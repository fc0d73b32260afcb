//! The player over a temporary folder, stepped by hand.

use std::path::{Path, PathBuf};
use std::sync::mpsc;
use std::time::{Duration, Instant};

use bevy::input::ButtonState;
use bevy::input::keyboard::{Key, KeyboardInput};
use bevy::input::mouse::MouseButtonInput;
use bevy::prelude::*;
use bevy::time::TimeUpdateStrategy;
use bevy::window::{PrimaryWindow, WindowEvent};
use bevy_catspeak::prelude::*;
use bevy_catspeak::{ConsoleInput, ConsoleOutput};
use catspeak_player::RunOptions;
use clap::Parser;
use tempfile::TempDir;

/// Only a failing test waits this long, and for this many frames.
const PATIENCE: (Duration, usize) = (Duration::from_secs(30), 1200);
/// Exact in binary, and one of Bevy's fixed steps.
const FRAME: Duration = Duration::from_micros(15_625);

pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}

pub struct Folder(pub TempDir);

impl Folder {
    /// It also has `sheet.png`, `coin.wav` and `spinner.gltf`.
    pub fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(TempDir::new().unwrap());
        folder.write("sheet.png", include_bytes!("../../../games/platformer/sheet.png"));
        folder.write("coin.wav", include_bytes!("../../../games/platformer/sounds/coin.wav"));
        folder.write("spinner.gltf", include_bytes!("spinner.gltf"));
        files.iter().for_each(|(name, text)| folder.write(name, text));
        folder
    }

    pub fn copy_of(game: &str) -> Self {
        let (folder, root) = (Self::with(&[]), repository(game));
        let mut open = vec![root.clone()];
        while let Some(path) = open.pop() {
            let name = path.strip_prefix(&root).unwrap().to_str().unwrap();
            match path.is_dir() {
                true if name == "saves" => {}
                true => open.extend(path.read_dir().unwrap().map(|it| it.unwrap().path())),
                false => folder.write(name, std::fs::read(&path).unwrap()),
            }
        }
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), bytes).unwrap();
    }

    pub fn options(&self) -> RunOptions {
        RunOptions::parse_from(["", "--headless", "--seed", "1", self.0.path().to_str().unwrap()])
    }
}

pub struct Play {
    pub app: App,
    printed: mpsc::Receiver<String>,
    lines: Vec<String>,
    /// Whether a script's error fails the test.
    pub is_strict: bool,
}

#[derive(Resource, Default)]
struct Heard {
    errors: Vec<ScriptError>,
    loads: usize,
}

fn listen(
    mut heard: ResMut<Heard>,
    mut errors: MessageReader<ScriptError>,
    mut loads: MessageReader<ScriptLoaded>,
) {
    heard.errors.extend(errors.read().cloned());
    heard.loads += loads.read().count();
}

impl Play {
    /// It has not run a frame yet.
    pub fn new(folder: &Folder) -> Self {
        Self::of(crate::player::build(folder.options()).unwrap())
    }

    pub fn of(mut app: App) -> Self {
        let (print, printed) = mpsc::channel();
        app.script_engine().on_print(move |line| _ = print.send(line.to_owned()));
        app.insert_resource(TimeUpdateStrategy::ManualDuration(FRAME))
            .init_resource::<Heard>()
            .add_systems(Last, listen);
        app.finish();
        app.cleanup();
        Self { app, printed, lines: Vec::new(), is_strict: true }
    }

    /// A game with an empty `main.meow`, for [`Play::eval`].
    pub fn empty(settings: &str) -> (Self, Folder) {
        let settings = format!("(version: 1, {settings})");
        let folder = Folder::with(&[("main.meow", ""), ("game.ron", &settings)]);
        let mut play = Self::new(&folder);
        play.wait_for_load();
        (play, folder)
    }

    pub fn world(&mut self) -> &mut World {
        self.app.world_mut()
    }

    #[track_caller]
    pub fn frames(&mut self, count: usize) {
        for _ in 0..count {
            self.app.update();
            if let Some(failure) = self.app.world().resource::<Heard>().errors.first() {
                assert!(!self.is_strict, "{}", failure.error);
            }
        }
    }

    #[track_caller]
    pub fn run_until(&mut self, mut is_done: impl FnMut(&mut Self) -> bool) {
        let start = Instant::now();
        for frames in 0.. {
            if is_done(self) {
                return;
            }
            let is_patient = start.elapsed() < PATIENCE.0 || frames < PATIENCE.1;
            assert!(is_patient, "gave up waiting; printed: {:?}", self.printed());
            self.frames(1);
        }
    }

    #[track_caller]
    pub fn wait_for_load(&mut self) {
        let loads = |play: &mut Self| play.world().resource::<Heard>().loads;
        let before = loads(self);
        self.run_until(|play| loads(play) > before);
    }

    /// Runs until a line of script is true.
    #[track_caller]
    pub fn wait_for(&mut self, condition: &str) {
        self.run_until(|play| play.eval(&format!("if {condition} {{ 1 }} else {{ 0 }}")) == "1");
    }

    /// Takes the errors so far.
    pub fn errors(&mut self) -> Vec<String> {
        let errors = std::mem::take(&mut self.world().resource_mut::<Heard>().errors);
        errors.iter().map(|it| it.error.to_string()).collect()
    }

    /// All that has been printed.
    pub fn printed(&mut self) -> &[String] {
        self.lines.extend(self.printed.try_iter());
        &self.lines
    }

    /// Runs lines in the console, which takes a frame. Gives their value, or their error's message.
    #[track_caller]
    pub fn try_eval(&mut self, lines: &str) -> Result<String, String> {
        let mut cursor = self.world().resource::<Messages<ConsoleOutput>>().get_cursor_current();
        self.world().write_message(ConsoleInput::Line(lines.into()));
        self.frames(1);
        match cursor.read(self.app.world().resource()).last() {
            Some(ConsoleOutput::Value(text)) => Ok(text.trim_matches('"').to_owned()),
            Some(ConsoleOutput::Error(error)) => Err(error.message().to_owned()),
            Some(ConsoleOutput::Unfinished(_)) => panic!("unfinished: {lines}"),
            _ => Ok(String::new()),
        }
    }

    #[track_caller]
    pub fn eval(&mut self, lines: &str) -> String {
        match self.try_eval(lines) {
            Ok(value) => value,
            Err(error) => panic!("{lines}: {error}"),
        }
    }

    /// Each row is lines of script, and their value or a part of their error.
    #[track_caller]
    pub fn assert_rows(&mut self, rows: &[(&str, Result<&str, &str>)]) {
        let mut wrong = Vec::new();
        for &(lines, expected) in rows {
            match (self.try_eval(lines), expected) {
                (Ok(got), Ok(value)) if got == value => {}
                (Err(got), Err(part)) if got.contains(part) => {}
                (got, _) => wrong.push(format!("{lines}\n  gave {got:?}, not {expected:?}")),
            }
        }
        assert!(wrong.is_empty(), "{}", wrong.join("\n"));
    }

    fn window(&mut self) -> Entity {
        let world = self.world();
        world.query_filtered::<Entity, With<PrimaryWindow>>().single(world).unwrap()
    }

    pub fn send_key(&mut self, key_code: KeyCode, logical_key: Key, is_down: bool) {
        let state = if is_down { ButtonState::Pressed } else { ButtonState::Released };
        let text = if let Key::Character(text) = &logical_key { Some(text.clone()) } else { None };
        let window = self.window();
        let input = KeyboardInput { key_code, logical_key, state, text, repeat: false, window };
        self.world().write_message(input);
    }

    pub fn hold(&mut self, key: KeyCode, is_down: bool) {
        self.send_key(key, Key::Dead(None), is_down);
    }

    pub fn tap(&mut self, key: KeyCode) {
        self.hold(key, true);
        self.hold(key, false);
        self.frames(2);
    }

    pub fn point_at(&mut self, position: Vec2) {
        let window = self.window();
        self.world().get_mut::<Window>(window).unwrap().set_cursor_position(Some(position));
        self.world().write_message(WindowEvent::from(CursorMoved {
            window,
            position,
            delta: None,
        }));
        self.frames(2);
    }

    pub fn click(&mut self, position: Vec2) {
        self.point_at(position);
        let window = self.window();
        for state in [ButtonState::Pressed, ButtonState::Released] {
            let input = MouseButtonInput { button: MouseButton::Left, state, window };
            self.world().write_message(WindowEvent::from(input));
            self.frames(2);
        }
    }

    /// Clicks the middle of a text of the UI, once that is there.
    #[track_caller]
    pub fn click_text(&mut self, wanted: &str) {
        self.run_until(|play| play.texts().iter().any(|text| text == wanted));
        self.frames(2);
        let world = self.world();
        let mut texts = world.query::<(&Text, &UiGlobalTransform)>();
        let (_, place) = texts.iter(world).find(|(text, _)| text.0 == wanted).unwrap();
        let middle = place.translation;
        self.click(middle);
    }

    /// Each text of the UI, with its spans.
    pub fn texts(&mut self) -> Vec<String> {
        let world = self.world();
        let mut texts = world.query::<(&Text, Option<&Children>)>();
        let whole = |(text, spans): (&Text, Option<&Children>)| {
            let spans = spans.into_iter().flatten().filter_map(|&it| world.get::<TextSpan>(it));
            spans.fold(text.0.clone(), |all, span| all + &span.0)
        };
        texts.iter(world).map(whole).collect()
    }

    /// Saves, checks that nothing was left out, and loads that in a new app.
    #[track_caller]
    pub fn save_and_load(&mut self, folder: &Folder) -> Self {
        let (game, unsaved) = SavedGame::capture(self.world()).unwrap();
        assert_eq!(Vec::from_iter(unsaved.iter().map(ToString::to_string)), [""; 0]);
        game.write(folder.path("test.save.ron")).unwrap();
        Self::loading(folder, "test.save.ron")
    }

    #[track_caller]
    pub fn loading(folder: &Folder, save: &str) -> Self {
        let mut next = Self::new(folder);
        next.wait_for_load();
        SavedGame::read(folder.path(save)).unwrap().load(next.world()).unwrap();
        next.run_until(|it| !it.world().resource::<Messages<GameLoaded>>().is_empty());
        let loads = next.world().resource_mut::<Messages<GameLoaded>>().drain().collect::<Vec<_>>();
        loads.into_iter().for_each(|loaded| loaded.result.unwrap());
        next
    }
}
