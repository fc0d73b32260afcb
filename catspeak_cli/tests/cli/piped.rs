//! What the tests of the tools share: a sample game, and commands with piped input.

use std::io::Write;
use std::path::PathBuf;
use std::process::{Child, Stdio};

use crate::{Folder, Outcome};

pub const API: &str = r#"(
    version: 1,
    name: "Arena",
    added_keywords: {"func": "fun"},
    globals: {"roll": (kind: Function, params: ["sides", "[count]"], doc: "Throws dice.")},
    callbacks: {"on_update": (kind: Function, params: ["dt"], doc: "Runs each frame.")},
    self_type: "Entity",
    types: {
        "Entity": {"Health": (kind: Component, type: "Health")},
        "Health": {"points": (kind: Variable, type: "f32")},
    },
)"#;

impl Folder {
    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn spawn(&self, command_line: &str) -> Child {
        let arguments: Vec<_> = command_line.split(' ').collect();
        self.command(&arguments).stdin(Stdio::piped()).spawn().unwrap()
    }

    pub fn run(&self, command_line: &str) -> Outcome {
        self.run_with_input(command_line, "")
    }

    pub fn run_with_input(&self, command_line: &str, input: &str) -> Outcome {
        finish(self.spawn(command_line), input)
    }
}

pub fn finish(mut child: Child, input: &str) -> Outcome {
    child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    child.wait_with_output().unwrap().into()
}

#[track_caller]
pub fn assert_contains(text: &str, parts: &[&str]) {
    parts.iter().for_each(|part| assert!(text.contains(part), "no `{part}` in:\n{text}"));
}
