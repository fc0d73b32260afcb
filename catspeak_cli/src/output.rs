//! Standard output for what scripts print, and standard error for everything else.

use std::fmt::Display;
use std::io::{ErrorKind, IsTerminal, Write, stderr, stdout};

use catspeak_core::{Diagnostic, Error};

pub fn line(text: impl Display) {
    written(writeln!(stdout().lock(), "{text}"));
}

pub fn bytes(bytes: &[u8]) {
    written(stdout().lock().write_all(bytes));
}

pub fn flush() {
    written(stdout().flush());
}

fn written(result: std::io::Result<()>) {
    match result {
        Ok(()) => {}
        // The reader has seen enough, as `head` does.
        Err(error) if error.kind() == ErrorKind::BrokenPipe => std::process::exit(0),
        Err(error) => {
            note(format_args!("error: cannot write to standard output: {error}"));
            std::process::exit(1);
        }
    }
}

pub fn note(text: impl Display) {
    // With standard error gone, there is nowhere left to complain.
    _ = writeln!(stderr().lock(), "{text}");
}

fn wants_colour() -> bool {
    stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

pub fn diagnostic(diagnostic: &Diagnostic) {
    let text = if wants_colour() { diagnostic.render_coloured() } else { diagnostic.to_string() };
    note(format_args!("{text}\n"));
}

pub fn error(error: &Error) {
    note(if wants_colour() { error.render_coloured() } else { error.to_string() });
}
