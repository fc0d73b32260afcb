//! Standard output for what scripts print, and standard error for everything else.

use std::fmt::Display;
use std::io::{ErrorKind, IsTerminal, Write, stderr, stdout};

use catspeak_core::{Diagnostic, Error};

/// A script's line. The run ends when the reader has seen enough, as `head` does.
pub fn line(text: impl Display) {
    if !is_read(writeln!(stdout().lock(), "{text}")) {
        std::process::exit(0);
    }
}

/// As [`line`], for bytes that may not be UTF-8.
pub fn raw_line(bytes: &[u8]) {
    let mut out = stdout().lock();
    // The Windows console refuses other bytes.
    if cfg!(windows) && out.is_terminal() {
        line(String::from_utf8_lossy(bytes));
    } else if !is_read(out.write_all(bytes).and_then(|()| out.write_all(b"\n"))) {
        std::process::exit(0);
    }
}

/// A line of `check` or `test`, which goes on without a reader because its exit status is the verdict.
pub fn finding(text: impl Display) {
    is_read(writeln!(stdout().lock(), "{text}"));
}

pub fn bytes(bytes: &[u8]) {
    if !is_read(stdout().lock().write_all(bytes).and_then(|()| stdout().flush())) {
        std::process::exit(0);
    }
}

pub fn flush() {
    is_read(stdout().flush());
}

fn is_read(written: std::io::Result<()>) -> bool {
    match written {
        Ok(()) => true,
        Err(error) if error.kind() == ErrorKind::BrokenPipe => false,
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
