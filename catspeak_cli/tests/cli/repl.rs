//! `catspeak repl`, with piped input.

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
