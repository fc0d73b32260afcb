//! The console's keys, history and completion.

use std::collections::VecDeque;

use bevy::input::InputSystems;
use bevy::input::keyboard::KeyboardInput;
use bevy::prelude::*;
use bevy_catspeak::catspeak_core::Completions;
use bevy_catspeak::prelude::*;
use bevy_catspeak::{ConsoleInput, ConsoleOutput};

const ROWS_KEPT: usize = 500;
const PAGE: usize = 10;

pub fn plugin(app: &mut App) {
    let keys = read_keys.after(InputSystems).before(ScriptSystems::Console);
    app.init_resource::<Prompt>()
        .add_systems(Startup, run_start_up_file)
        .add_systems(PreUpdate, (keys, read_output.after(ScriptSystems::Console)));
}

#[derive(Resource, Default)]
pub struct Prompt {
    pub is_open: bool,
    /// The line being typed, on each side of the cursor.
    pub before: String,
    pub after: String,
    /// The earlier lines of a block that is still open.
    pub unfinished: String,
    /// The newest first.
    pub rows: VecDeque<(Tone, String)>,
    /// How many rows are scrolled out of sight below.
    pub scroll: usize,
    history: Vec<String>,
    /// The place in `history`, and the line that was being typed before going there.
    recalled: Option<(usize, String)>,
}

#[derive(Clone, Copy)]
pub enum Tone {
    Typed,
    Answer,
    Error,
}

fn run_start_up_file(assets: Res<AssetServer>, mut console: MessageWriter<ConsoleInput>) {
    console.write(ConsoleInput::File(assets.load("scripts/arena/console.ava")));
}

fn read_keys(
    mut presses: MessageReader<KeyboardInput>,
    mut prompt: ResMut<Prompt>,
    mut console: MessageWriter<ConsoleInput>,
    mut held: ResMut<ButtonInput<KeyCode>>,
    mut time: ResMut<Time<Virtual>>,
) {
    for press in presses.read().filter(|press| press.state.is_pressed()) {
        match (press.key_code, prompt.is_open) {
            // Not the usual back-quote, which Avalanche needs.
            (KeyCode::F1, false) => {
                prompt.is_open = true;
                time.pause();
            }
            (KeyCode::F1 | KeyCode::Escape, true) => {
                prompt.is_open = false;
                prompt.unfinished.clear();
                time.unpause();
            }
            (_, true) => _ = console.write_batch(prompt.press(press)),
            (_, false) => {}
        }
    }
    // What is typed must not steer the player.
    if prompt.is_open {
        held.reset_all();
    }
}

fn read_output(mut outputs: MessageReader<ConsoleOutput>, mut prompt: ResMut<Prompt>) {
    for output in outputs.read() {
        match output {
            ConsoleOutput::Printed(text) | ConsoleOutput::Value(text) => {
                prompt.show(Tone::Answer, text);
            }
            ConsoleOutput::Error(error) => prompt.show(Tone::Error, error.to_string().trim_end()),
            ConsoleOutput::Unfinished(text) => prompt.unfinished = format!("{text}\n"),
            ConsoleOutput::Completions(line, found) if *line == prompt.before => {
                prompt.complete(found);
            }
            _ => {}
        }
    }
}

impl Prompt {
    pub fn sign(&self) -> char {
        if self.unfinished.is_empty() { '>' } else { '|' }
    }

    fn press(&mut self, press: &KeyboardInput) -> Option<ConsoleInput> {
        use bevy::input::keyboard::Key;
        let Self { before, after, .. } = self;
        match press.logical_key {
            Key::Enter => return Some(self.submit()),
            Key::Tab => return Some(ConsoleInput::Complete(before.clone())),
            Key::Backspace => _ = before.pop(),
            Key::Delete if !after.is_empty() => _ = after.remove(0),
            Key::ArrowLeft => after.insert(0, before.pop()?),
            Key::ArrowRight if !after.is_empty() => before.push(after.remove(0)),
            Key::Home => *after = std::mem::take(before) + after,
            Key::End => *before += &std::mem::take(after),
            Key::ArrowUp => self.recall(-1)?,
            Key::ArrowDown => self.recall(1)?,
            Key::PageUp => self.scroll = self.rows.len().saturating_sub(1).min(self.scroll + PAGE),
            Key::PageDown => self.scroll = self.scroll.saturating_sub(PAGE),
            _ => before.extend(press.text.as_ref()?.chars().filter(|it| !it.is_control())),
        }
        None
    }

    fn take_line(&mut self) -> String {
        std::mem::take(&mut self.before) + &std::mem::take(&mut self.after)
    }

    fn submit(&mut self) -> ConsoleInput {
        let line = self.take_line();
        self.show(Tone::Typed, &format!("{} {line}", self.sign()));
        if !line.is_empty() && self.history.last() != Some(&line) {
            self.history.push(line.clone());
        }
        (self.recalled, self.scroll) = (None, 0);
        ConsoleInput::Line(std::mem::take(&mut self.unfinished) + &line)
    }

    fn recall(&mut self, step: isize) -> Option<()> {
        let from = self.recalled.as_ref().map_or(self.history.len(), |(place, _)| *place);
        let to = from.checked_add_signed(step).filter(|&to| to <= self.history.len())?;
        let line = self.take_line();
        let draft = self.recalled.take().map_or(line, |(_, draft)| draft);
        (self.before, self.recalled) = match self.history.get(to) {
            Some(older) => (older.clone(), Some((to, draft))),
            None => (draft, None),
        };
        Some(())
    }

    /// Types as much as all the names share, and lists them if there are several.
    fn complete(&mut self, Completions { start, names, .. }: &Completions) {
        let (Some(first), Some(last)) = (names.first(), names.last()) else { return };
        let shared = first.chars().zip(last.chars()).take_while(|(one, other)| one == other);
        self.before.truncate(*start);
        self.before.extend(shared.map(|(letter, _)| letter));
        if names.len() > 1 {
            names.chunks(4).for_each(|row| self.show(Tone::Answer, &row.join("  ")));
        }
    }

    fn show(&mut self, tone: Tone, text: &str) {
        text.split('\n').for_each(|row| self.rows.push_front((tone, row.to_owned())));
        self.rows.truncate(ROWS_KEPT);
    }
}
