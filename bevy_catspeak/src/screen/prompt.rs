//! The console's keys, history and completion.

use std::collections::VecDeque;

use bevy_ecs::prelude::*;
use bevy_input::ButtonInput;
use bevy_input::keyboard::{Key, KeyCode, KeyboardInput};
use bevy_time::{Time, Virtual};
use catspeak_core::Completions;

use crate::console::{ConsoleInput, ConsoleOutput};

const ROWS_KEPT: usize = 500;
const PAGE: usize = 10;

#[derive(Resource, Default)]
pub(super) struct Prompt {
    /// What opens it.
    key: Option<KeyCode>,
    /// Whether opening it paused the game, which closing it then undoes.
    has_paused: bool,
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
pub(super) enum Tone {
    Typed,
    Answer,
    Error,
}

pub(super) fn read_keys(
    mut presses: MessageReader<KeyboardInput>,
    mut prompt: ResMut<Prompt>,
    mut console: MessageWriter<ConsoleInput>,
    mut held: ResMut<ButtonInput<KeyCode>>,
    mut time: ResMut<Time<Virtual>>,
) {
    for press in presses.read().filter(|press| press.state.is_pressed()) {
        let is_its_key = Some(press.key_code) == prompt.key;
        if !prompt.is_open && is_its_key {
            (prompt.is_open, prompt.has_paused) = (true, !time.is_paused());
            time.pause();
        } else if prompt.is_open && (is_its_key || press.key_code == KeyCode::Escape) {
            prompt.is_open = false;
            prompt.unfinished.clear();
            if prompt.has_paused {
                time.unpause();
            }
            // Or Escape would also open the game's own menu.
            held.reset_all();
        } else if prompt.is_open {
            console.write_batch(prompt.press(press));
        }
    }
    // What is typed must not steer the player.
    if prompt.is_open {
        held.reset_all();
    }
}

pub(super) fn read_output(mut outputs: MessageReader<ConsoleOutput>, mut prompt: ResMut<Prompt>) {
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
    pub fn new(key: KeyCode) -> Self {
        Self { key: Some(key), ..Self::default() }
    }

    pub fn sign(&self) -> char {
        if self.unfinished.is_empty() { '>' } else { '|' }
    }

    fn press(&mut self, press: &KeyboardInput) -> Option<ConsoleInput> {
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
