//! The `catspeak` command, run as a process.

mod dap;
#[path = "../../../tests/bevy/dap_client.rs"]
mod dap_client;
mod lsp;
mod mods;
mod piped;
mod profile;
mod repl;
mod tools;

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Command, Output, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use serde_json::{Value, json};
use tempfile::TempDir;

/// Only a failing test waits this long.
const PATIENCE: Duration = Duration::from_secs(60);

const WARNS: &str = "let unused = 1\nprint(\"ran\")";

struct Folder(TempDir);

#[derive(Debug, PartialEq)]
struct Outcome {
    status: i32,
    out: String,
    err: String,
}

impl Folder {
    fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| folder.save(name, text));
        folder
    }

    fn save(&self, name: &str, bytes: impl AsRef<[u8]>) {
        let file = self.0.path().join(name);
        fs::create_dir_all(file.parent().unwrap()).unwrap();
        fs::write(file, bytes).unwrap();
    }

    fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_catspeak"));
        command.args(arguments).current_dir(&self.0);
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    fn catspeak(&self, arguments: &[&str]) -> Outcome {
        self.command(arguments).output().unwrap().into()
    }
}

impl From<Output> for Outcome {
    fn from(Output { status, stdout, stderr }: Output) -> Self {
        let [out, err] = [stdout, stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Self { status: status.code().unwrap(), out, err }
    }
}

impl Outcome {
    #[track_caller]
    fn assert_prints(&self, out: &str) {
        assert_eq!(*self, Self { status: 0, out: out.to_owned(), err: String::new() });
    }

    #[track_caller]
    fn assert_complains(&self, status: i32, complaint: &str) {
        assert!(
            self.status == status && self.out.is_empty() && self.err.contains(complaint),
            "{self:#?}"
        );
    }
}

#[test]
fn run_prints_to_standard_output_and_fails_to_standard_error() {
    let folder =
        Folder::with(&[("good.meow", "print(1, [2]); 3"), ("bad.meow", "print(1)\n  hp - 1")]);
    folder.catspeak(&["run", "good.meow"]).assert_prints("1 [2]\n");
    let Outcome { status, out, err } = folder.catspeak(&["run", "bad.meow"]);
    assert_eq!((status, out.as_str()), (1, "1\n"));
    assert!(
        err.starts_with("error: `hp` is undefined, not a number\n --> bad.meow:2:3\n"),
        "{err}"
    );
}

#[test]
fn a_script_that_does_not_compile_does_not_start() {
    let folder = Folder::with(&[("a.meow", "print(1)\nlet = 2")]);
    for command in ["run", "check"] {
        folder.catspeak(&[command, "a.meow"]).assert_complains(1, "--> a.meow:2:5");
    }
}

#[test]
fn wrong_usage_has_status_2() {
    let folder = Folder::with(&[("a.meow", "")]);
    for (arguments, complaint) in [
        (&[][..], "Usage"),
        (&["purr"], "purr"),
        (&["run"], "FILE"),
        (&["check"], "FILE_OR_FOLDER"),
        (&["run", "none.meow"], "cannot read `none.meow`"),
        (&["run", "."], "cannot read `.`"),
        (&["run", "--watch", "none.meow"], "cannot read `none.meow`"),
        (&["run", "--watch", "-"], "needs a file"),
        (&["run", "--fuel", "lots", "a.meow"], "lots"),
        (&["check", "a.meow", "none.meow"], "cannot read `none.meow`"),
        (&["check", "--format", "xml", "a.meow"], "xml"),
        (&["check", "--keyword", "func", "a.meow"], "expected NEW=KEYWORD"),
        (&["run", "--keyword", "func=nonsense", "a.meow"], "nonsense"),
    ] {
        folder.catspeak(arguments).assert_complains(2, complaint);
    }
    assert_eq!(folder.catspeak(&["--help"]).status, 0);
}

#[test]
fn a_dash_is_standard_input() {
    let folder = Folder::with(&[("m.meow", "n = 4")]);
    let feed = |command, source: &str| -> Outcome {
        let mut child = folder.command(&[command, "-"]).stdin(Stdio::piped()).spawn().unwrap();
        child.stdin.take().unwrap().write_all(source.as_bytes()).unwrap();
        child.wait_with_output().unwrap().into()
    };
    feed("run", "import m; print(m::n)").assert_prints("4\n");
    feed("check", ")").assert_complains(1, "<stdin>:1:1");
}

#[test]
fn check_runs_nothing_and_warnings_fail_it_only_on_request() {
    let folder = Folder::with(&[("clean.meow", "print(1)"), ("warns.meow", WARNS)]);
    folder.catspeak(&["check", "--deny-warnings", "clean.meow"]).assert_prints("");
    folder.catspeak(&["check", "warns.meow"]).assert_complains(0, "warning: ");
    folder
        .catspeak(&["check", "--deny-warnings", "warns.meow"])
        .assert_complains(1, "0 errors, 1 warning\n");
}

#[test]
fn check_searches_folders_in_order() {
    let folder = Folder::with(&[
        ("mods/b.meow", ")"),
        ("mods/a/deep/LOUD.MEOW", ")"),
        ("mods/folder.meow/c.meow", WARNS),
        ("mods/notes.txt", ")"),
        ("empty/notes.txt", ""),
    ]);
    let outcome = folder.catspeak(&["check", "mods"]);
    outcome.assert_complains(1, "checked 3 files: 2 errors, 1 warning");
    assert!(
        ["LOUD.MEOW", "b.meow", "c.meow"].map(|name| outcome.err.find(name).unwrap()).is_sorted()
    );
    folder
        .catspeak(&["check", "empty"])
        .assert_complains(0, "no `.meow` or `.ava` file in `empty`");
}

#[test]
fn json_is_one_object_a_line_on_standard_output() {
    let folder = Folder::with(&[("a.meow", WARNS), ("b.meow", "\n\"é\" && 2")]);
    let Outcome { status, out, err } =
        folder.catspeak(&["check", "--format", "json", "a.meow", "b.meow"]);
    assert_eq!((status, err.as_str()), (1, ""));
    let found: Vec<Value> = out.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let summary = |one: &Value| json!([one["severity"], one["file"], one["line"], one["column"]]);
    assert_eq!(
        Vec::from_iter(found.iter().map(summary)),
        [json!(["warning", "a.meow", 1, 5]), json!(["error", "b.meow", 2, 5])]
    );
    assert!(found[0]["message"].as_str().unwrap().contains("`unused`"));
    assert!(found[1]["help"][0].as_str().unwrap().contains("and"));
}

#[test]
fn keywords_can_be_added_and_removed() {
    let folder = Folder::with(&[
        ("a.meow", "import m; let loop = func (n) { m::f() + n }; print(loop(1))"),
        ("m.meow", "f = func { 1 }"),
    ]);
    let with_keywords = |command| {
        folder.catspeak(&[command, "--keyword", "func=fun", "--keyword", "loop=", "a.meow"])
    };
    with_keywords("run").assert_prints("2\n");
    with_keywords("check").assert_prints("");
    assert_eq!(folder.catspeak(&["check", "a.meow"]).status, 1);
}

#[test]
fn fuel_and_memory_are_limits() {
    let folder = Folder::with(&[
        ("work.meow", "for i in 0..5000 { }"),
        ("big.meow", "array_create(400000, 0)"),
    ]);
    folder.catspeak(&["run", "--fuel", "6000", "work.meow"]).assert_prints("");
    folder.catspeak(&["run", "--fuel", "4000", "work.meow"]).assert_complains(1, "out of fuel");
    folder.catspeak(&["run", "--memory", "4", "big.meow"]).assert_prints("");
    folder.catspeak(&["run", "--memory", "2", "big.meow"]).assert_complains(1, "limit of 2 MiB");
}

#[test]
fn a_module_is_beside_its_importer_or_the_main_script_and_runs_once() {
    let folder = Folder::with(&[
        ("game/main.meow", "import lib::a; import lib::b; import top"),
        ("game/lib/a.meow", "import b; import top"),
        ("game/lib/b.MEOW", "print(\"b\")"),
        ("game/top.meow", "print(\"top\")"),
    ]);
    for main in ["game/main.meow", "./game/lib/../main.meow"] {
        folder.catspeak(&["run", main]).assert_prints("b\ntop\n");
    }
}

#[test]
fn a_missing_module_and_a_cycle_name_their_files() {
    let folder =
        Folder::with(&[("a.meow", "import b"), ("b.meow", "import a"), ("c.meow", "import d")]);
    folder.catspeak(&["run", "a.meow"]).assert_complains(1, "a.meow -> b.meow -> a.meow");
    folder.catspeak(&["run", "c.meow"]).assert_complains(1, "there is no file `d.meow`");
}

#[test]
fn an_import_cannot_leave_the_folder() {
    let folder = Folder::with(&[("outside.meow", "print(\"escaped\")")]);
    for path in ["`..`::outside", "`../outside`", "`..\\outside`", "`.`::`..`::outside"] {
        folder.save("game/main.meow", format!("import {path} as m"));
        folder.catspeak(&["run", "game/main.meow"]).assert_complains(1, "must be inside");
    }
}

#[cfg(unix)]
#[test]
fn a_link_may_stay_in_the_folder_but_not_leave_it() {
    let folder = Folder::with(&[
        ("outside.meow", "print(\"escaped\")"),
        ("game/real.meow", "print(\"real\")"),
    ]);
    for (link, target) in
        [("file.meow", "../outside.meow"), ("up", ".."), ("alias.meow", "real.meow")]
    {
        std::os::unix::fs::symlink(target, folder.0.path().join("game").join(link)).unwrap();
    }
    let import = |path| {
        folder.save("game/main.meow", format!("import {path}"));
        folder.catspeak(&["run", "game/main.meow"])
    };
    import("file").assert_complains(1, "must be inside");
    import("up::outside").assert_complains(1, "must be inside");
    import("alias").assert_prints("real\n");
}

#[test]
fn files_as_people_save_them_do_what_a_clean_one_does() {
    const NAME: &str = "mes créatures/Chat Noir.MEOW";
    let clean = "-- café\nlet text = \"é\nb\"\nprint(text, string_length(text))\n\"é\"; oops()\n";
    let folder = Folder::with(&[(NAME, clean)]);
    let expected = folder.catspeak(&["run", NAME]);
    assert!(
        expected.out == "é\nb 3\n" && expected.err.contains(&format!("{NAME}:5:6")),
        "{expected:#?}"
    );

    let marked = format!("\u{FEFF}{}", clean.replace('\n', "\r\n"));
    for bytes in [
        marked.clone().into_bytes(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        clean.replace('\n', "\r").into_bytes(),
        clean.trim_end().into(),
        clean.replace("let ", "let\u{A0}").into_bytes(),
    ] {
        folder.save(NAME, &bytes);
        assert_eq!(folder.catspeak(&["run", NAME]), expected, "{bytes:?}");
    }

    folder.save(NAME, Vec::from_iter(clean.chars().map(|character| character as u8)));
    let Outcome { out, err, .. } = folder.catspeak(&["run", NAME]);
    assert_eq!(out, expected.out);
    assert!(err.contains("UTF-8") && err.contains(":1:7") && err.ends_with(&expected.err), "{err}");
}

#[test]
fn a_closed_pipe_ends_a_run_quietly_and_does_not_pass_a_check() {
    let folder = Folder::with(&[("talks.meow", "loop { print(1) }"), ("bad.meow", ")")]);
    let unread = |arguments: &[&str]| -> Outcome {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        folder.command(arguments).stdout(writer).output().unwrap().into()
    };
    unread(&["run", "talks.meow"]).assert_prints("");
    assert_eq!(unread(&["check", "--format", "json", "bad.meow"]).status, 1);
}

/// A running `run --watch`, with the lines of both its streams.
struct Watch {
    child: Child,
    lines: Receiver<String>,
}

impl Watch {
    fn start(folder: &Folder, script: &str) -> Self {
        let mut child = folder.command(&["run", "--watch", script]).spawn().unwrap();
        let (send, lines) = channel();
        let streams: [Box<dyn Read + Send>; 2] =
            [Box::new(child.stdout.take().unwrap()), Box::new(child.stderr.take().unwrap())];
        for (stream, send) in streams.into_iter().zip([send.clone(), send]) {
            let mut lines = BufReader::new(stream).lines().map_while(Result::ok);
            std::thread::spawn(move || lines.try_for_each(|line| send.send(line)));
        }
        Self { child, lines }
    }

    #[track_caller]
    fn assert_says(&self, start: &str) {
        let mut lines = std::iter::from_fn(|| self.lines.recv_timeout(PATIENCE).ok());
        assert!(lines.any(|line| line.starts_with(start)), "no line began with {start:?}");
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

#[test]
fn watch_runs_again_after_an_endless_loop_an_error_and_a_deletion() {
    let folder = Folder::with(&[("a.meow", "print(\"one\"); loop { }")]);
    let watch = Watch::start(&folder, "a.meow");
    watch.assert_says("one");
    folder.save("a.meow", ")");
    watch.assert_says(" --> a.meow:1:1");
    fs::remove_file(folder.0.path().join("a.meow")).unwrap();
    watch.assert_says("error: cannot read");
    folder.save("a.meow", "print(\"two\")");
    watch.assert_says("two");
}

#[test]
fn watch_follows_modules_even_before_they_exist() {
    let folder = Folder::with(&[("a.meow", "import lib::m; print(m::word)")]);
    let watch = Watch::start(&folder, "a.meow");
    watch.assert_says("error: cannot import");
    for word in ["one", "two"] {
        folder.save("lib/m.meow", format!("word = \"{word}\""));
        watch.assert_says(word);
    }
}

#[test]
fn a_huge_file_is_not_read_to_its_end() {
    let folder = Folder::with(&[("main.meow", "import huge")]);
    fs::File::create(folder.0.path().join("huge.meow")).unwrap().set_len(65 << 20).unwrap();
    folder.catspeak(&["run", "huge.meow"]).assert_complains(2, "larger than 64 MiB");
    folder.catspeak(&["run", "main.meow"]).assert_complains(1, "larger than 64 MiB");
}

#[test]
fn puts_writes_its_bytes_as_they_are() {
    let folder = Folder::with(&[("a.ava", "puts \"é\"{0} b")]);
    assert_eq!(folder.command(&["run", "a.ava"]).output().unwrap().stdout, b"\xc3 b\n");
}
