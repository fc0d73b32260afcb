//! `tokens`, `--dialect` and `.ava` files.

use std::process::Command;

/// Runs the command in a folder that holds one file, and gives its status and all its output.
fn catspeak(arguments: &[&str], name: &str, source: &str) -> (i32, String) {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), source).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_catspeak"));
    let output = command.args(arguments).current_dir(&folder).output().unwrap();
    let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    (output.status.code().unwrap(), text)
}

#[test]
fn tokens_lists_every_dialect() {
    for (name, source, expected) in [
        ("a.meow", "let\n @\"a\"", "1:1\tlet\t\"let\"\n2:2\traw-string\t\"@\\\"a\\\"\"\n"),
        ("a.meow", "-- catspeak 2\n---", "1:14\tsemicolon\t\"\\n\"\n2:1\toperator\t\"---\"\n"),
        (
            "a.ava",
            "$x[",
            "1:1\tbareword\tindependent\t\"$x\"\n1:3\tbegin-numeric-subscript\tattached\t\"[\"\n",
        ),
    ] {
        assert_eq!(catspeak(&["tokens", name], name, source), (0, expected.to_owned()));
    }
    let (status, text) = catspeak(&["tokens", "a.ava"], "a.ava", "a\"b\"");
    assert!(status == 1 && text.contains("a.ava:1:2"), "{text}");
}

#[test]
fn the_dialect_option_chooses_one() {
    let run = |dialect| catspeak(&["run", "--dialect", dialect, "a"], "a", "print 1 ++ 2, [3].[0]");
    assert_eq!(run("2"), (0, "123\n".to_owned()));
    assert_eq!((run("3").0, run("4").0), (1, 2));
}

#[test]
fn run_and_check_take_avalanche_files() {
    assert_eq!(catspeak(&["run", "a.ava"], "a.ava", "puts (1 + 2)"), (0, "3\n".to_owned()));
    let (status, text) = catspeak(&["check", "."], "a.ava", "puts (1");
    assert!(status == 1 && text.contains("a.ava:1:6"), "{text}");
}
