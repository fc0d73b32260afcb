//! A client's breakpoints, with their conditions, hit counts and log messages.
//!
//! Several versions of a file may be running, and the client's lines may be of yet another. So the
//! breakpoints keep the text that they were set in, and each version gets them where those lines are.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::{Path, PathBuf};

use serde_json::{Value as Json, json};

use super::lines::follow_line;
use super::values;
use super::wire::{Writer, explain};
use crate::bytecode::Program;
use crate::report::{Error, Result};
use crate::vm::{Context, StackFrame};

#[derive(Default)]
pub(super) struct Breakpoints {
    files: BTreeMap<PathBuf, FileBreakpoints>,
    last_id: u64,
}

#[derive(Default)]
struct FileBreakpoints {
    /// `None` if the file could not be read.
    text: Option<String>,
    all: Vec<Breakpoint>,
    /// The latest versions that were given the breakpoints, each with the line of each.
    placed: Vec<(Program, Vec<Option<u32>>)>,
}

struct Breakpoint {
    id: u64,
    line: u32,
    condition: Option<String>,
    hit_test: Result<HitTest>,
    log_message: Option<String>,
    /// How often it was reached with its condition true.
    hits: u64,
    /// The line that the client was last told, if it was told that the breakpoint works.
    reported: Option<u32>,
}

#[derive(Clone, Copy, PartialEq)]
enum HitTest {
    Between(u64, u64),
    Every(u64),
}

const MOST_VERSIONS: usize = 8;

impl HitTest {
    fn parse(text: Option<&str>) -> Result<Self> {
        let Some(text) = text else { return Ok(Self::Between(0, u64::MAX)) };
        let (operator, count) =
            text.split_at(text.find(|it: char| it.is_ascii_digit()).unwrap_or(0));
        Ok(match (operator.trim(), count.trim().parse::<u64>()) {
            ("" | "=" | "==", Ok(count)) => Self::Between(count, count),
            (">=", Ok(count)) => Self::Between(count, u64::MAX),
            (">", Ok(count)) => Self::Between(count.saturating_add(1), u64::MAX),
            ("<=", Ok(count)) => Self::Between(0, count),
            ("<", Ok(count)) => Self::Between(0, count.saturating_sub(1)),
            ("%", Ok(count @ 1..)) => Self::Every(count),
            _ => {
                return Err(Error::usage(format!("`{text}` is no hit count"))
                    .with_help("write it as `5`, `>= 5`, `< 5` or `% 5`"));
            }
        })
    }

    fn passes(self, hits: u64) -> bool {
        match self {
            Self::Between(first, last) => (first..=last).contains(&hits),
            Self::Every(count) => hits.is_multiple_of(count),
        }
    }
}

impl FileBreakpoints {
    /// The line at which each breakpoint stops in a version.
    fn lines_in(&mut self, program: &Program) -> Vec<Option<u32>> {
        if let Some((_, lines)) = self.placed.iter().find(|(known, _)| known == program) {
            return lines.clone();
        }
        let line_of = |breakpoint: &Breakpoint| {
            breakpoint.hit_test.as_ref().ok()?;
            let text = self.text.as_deref().unwrap_or(program.text());
            program.breakpoint_line(follow_line(text, breakpoint.line, program.text()))
        };
        let lines: Vec<_> = self.all.iter().map(line_of).collect();
        self.placed.truncate(MOST_VERSIONS);
        self.placed.insert(0, (program.clone(), lines.clone()));
        lines
    }
}

impl Breakpoints {
    pub fn replace(
        &mut self,
        file: &Path,
        text: Option<String>,
        wanted: Vec<dapts::SourceBreakpoint>,
    ) {
        let FileBreakpoints { text: old_text, all: old, .. } =
            self.files.remove(file).unwrap_or_default();
        let given = |text: Option<String>| text.filter(|text| !text.trim().is_empty());
        let make = |wanted: dapts::SourceBreakpoint| {
            self.last_id += 1;
            let mut new = Breakpoint {
                id: self.last_id,
                line: wanted.line,
                condition: given(wanted.condition),
                hit_test: HitTest::parse(given(wanted.hit_condition).as_deref()),
                log_message: given(wanted.log_message),
                hits: 0,
                reported: None,
            };
            // A client sends all of a file's breakpoints when one changes, and the others count on.
            let is_same = |old: &&Breakpoint| {
                let texts = old_text.as_deref().zip(text.as_deref());
                let line = texts.map_or(old.line, |(from, to)| follow_line(from, old.line, to));
                (line == new.line || old.reported == Some(new.line))
                    && (&old.condition, old.hit_test.as_ref().ok())
                        == (&new.condition, new.hit_test.as_ref().ok())
            };
            new.hits = old.iter().find(is_same).map_or(0, |old| old.hits);
            new
        };
        let all = wanted.into_iter().map(make).collect();
        self.files.insert(file.to_owned(), FileBreakpoints { text, all, placed: Vec::new() });
    }

    /// Gives a loaded version of a file its breakpoints.
    pub fn place(&mut self, cx: &mut Context, file: &Path, program: &Program) {
        if let Some(known) = self.files.get_mut(file) {
            let lines = Vec::from_iter(known.lines_in(program).into_iter().flatten());
            cx.set_breakpoints(program, &lines);
        }
    }

    /// The answer to `setBreakpoints`, given the loaded versions of the file.
    pub fn describe(&mut self, file: &Path, programs: &[Program]) -> Vec<Json> {
        let Some(known) = self.files.get_mut(file) else { return Vec::new() };
        let is_current = |it: &&Program| known.text.as_ref().is_none_or(|text| text == it.text());
        let lines = match programs.iter().find(is_current) {
            Some(program) => Some(known.lines_in(program)),
            // The file has been edited, and is yet to be reloaded.
            None => programs.first().map(|_| known.all.iter().map(|it| Some(it.line)).collect()),
        };
        let describe =
            |(index, it): (usize, &mut Breakpoint)| it.report(lines.as_ref().map(|it| it[index]));
        known.all.iter_mut().enumerate().map(describe).collect()
    }

    /// The breakpoints that are elsewhere in a new version than the client was told.
    pub fn take_changes(&mut self, file: &Path, program: &Program) -> Vec<Json> {
        let Some(known) = self.files.get_mut(file) else { return Vec::new() };
        let lines = known.lines_in(program);
        let changed = known.all.iter_mut().zip(lines).filter(|(it, line)| it.reported != *line);
        changed.map(|(breakpoint, line)| breakpoint.report(Some(line))).collect()
    }

    /// Tests the breakpoints of the frame's line and prints their messages. Gives those that stop.
    pub fn hit(
        &mut self,
        cx: &mut Context,
        file: &Path,
        frame: &StackFrame,
        writer: &mut Writer<impl Write>,
    ) -> Vec<u64> {
        let Some(known) = self.files.get_mut(file) else { return Vec::new() };
        let (lines, here) = (known.lines_in(frame.program()), Some(frame.location().line()));
        let reached = known.all.iter_mut().zip(lines).filter(|(_, line)| *line == here);
        reached.filter_map(|(it, _)| it.stops(cx, frame, writer).then_some(it.id)).collect()
    }
}

impl Breakpoint {
    /// `line` is `None` if the file is not loaded.
    fn report(&mut self, line: Option<Option<u32>>) -> Json {
        self.reported = line.flatten().filter(|_| self.hit_test.is_ok());
        let problem = match (&self.hit_test, line) {
            (Err(error), _) => explain(error),
            (_, Some(Some(line))) => {
                return json!({ "id": self.id, "verified": true, "line": line });
            }
            (_, Some(None)) => "there is no statement on this line or after it".to_owned(),
            (_, None) => "this file has not been loaded yet".to_owned(),
        };
        json!({ "id": self.id, "verified": false, "line": self.line, "message": problem })
    }

    fn stops(
        &mut self,
        cx: &mut Context,
        frame: &StackFrame,
        writer: &mut Writer<impl Write>,
    ) -> bool {
        if let Some(condition) = &self.condition {
            match frame.evaluate(cx, condition).and_then(|value| cx.is_true(&value)) {
                Ok(true) => {}
                Ok(false) => return false,
                // Or a mistake in it would look like code that never runs.
                Err(error) => {
                    let text = format!("the condition `{condition}` failed: {}\n", explain(&error));
                    writer.print("console", &text);
                    return true;
                }
            }
        }
        self.hits += 1;
        if !self.hit_test.as_ref().is_ok_and(|test| test.passes(self.hits)) {
            return false;
        }
        let Some(message) = &self.log_message else { return true };
        writer.print("console", &(fill_in(cx, frame, message) + "\n"));
        false
    }
}

/// Replaces each `{expression}` with its value.
fn fill_in(cx: &mut Context, frame: &StackFrame, message: &str) -> String {
    let (mut text, mut depth, mut start) = (String::new(), 0, 0);
    for (at, character) in message.char_indices() {
        match (character, depth) {
            ('{', 0) => (depth, start) = (1, at),
            ('{', _) => depth += 1,
            (_, 0) => text.push(character),
            ('}', 1) => {
                depth = 0;
                text += &match frame.evaluate(cx, &message[start + 1..at]) {
                    Ok(value) => values::unquoted(cx, &value),
                    Err(error) => format!("<{}>", error.message()),
                };
            }
            ('}', _) => depth -= 1,
            _ => {}
        }
    }
    if depth > 0 { text + &message[start..] } else { text }
}
