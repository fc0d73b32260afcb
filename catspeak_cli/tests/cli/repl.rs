//! `catspeak repl`, with piped input and on a terminal.

use crate::Folder;
use crate::piped::assert_contains;

#[test]
fn variables_and_imports_last_and_entries_may_span_lines() {
    let folder = Folder::with(&[("maths.meow", "twice = fun (x) { x * 2 }")]);
    let input =
        "import maths\nlet a = 2\r\nlet f = fun (b) {\n  maths::twice(a + b)\n}\na += 1\nf(4)\n";
    folder.run_with_input("repl", input).assert_prints("14\n");
}

#[test]
fn it_goes_on_after_an_error() {
    let outcome =
        Folder::with(&[]).run_with_input("repl", "let a = 1\na + b\n)\na\n:help floor\n[a,");
    assert_eq!(outcome.status, 1);
    assert!(outcome.out.starts_with("1\nfloor("), "{}", outcome.out);
    assert_contains(&outcome.err, &["`b` is undefined", "`)`", "never closed"]);
}

#[test]
fn it_speaks_avalanche() {
    let input = "level = 2\nif ($level > 1) {\n  puts (3 * $level)\n}\n";
    Folder::with(&[]).run_with_input("repl --dialect avalanche", input).assert_prints("6\n");
}

#[cfg(unix)]
#[test]
fn a_terminal_may_send_several_lines_at_once() {
    use std::fs::File;
    use std::io::{Read, Write};

    let terminal = nix::pty::openpty(None, None).unwrap();
    let folder = Folder::with(&[]);
    let mut command = folder.command(&["repl", "--history", "history"]);
    command.env("TERM", "xterm").stdin(terminal.slave.try_clone().unwrap()).stdout(terminal.slave);
    let mut repl = command.spawn().unwrap();
    let mut keyboard = File::from(terminal.master);
    let screen = std::io::BufReader::new(keyboard.try_clone().unwrap());
    let (show, shown) = std::sync::mpsc::channel();
    std::thread::spawn(move || {
        screen.bytes().map_while(Result::ok).try_for_each(|it| show.send(it))
    });
    let wait_for = |text: &str| {
        let mut seen = Vec::new();
        while !seen.ends_with(text.as_bytes()) {
            seen.push(shown.recv_timeout(crate::PATIENCE).expect(text));
        }
    };

    wait_for("> ");
    keyboard.write_all(b"let speed = 7000\rf = fun (a) {\ra * spe\t\r}\rf(6)\r\x04").unwrap();
    wait_for("42000");
    assert!(repl.wait().unwrap().success());
    assert_contains(&folder.read("history"), &["a * speed", "f(6)"]);
}
