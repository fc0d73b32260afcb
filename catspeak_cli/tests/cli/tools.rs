//! `doc`, `fmt`, `test`, `disasm`, and the API file in `check`.

use crate::piped::{API, assert_contains, finish};
use crate::{Folder, Outcome};

#[test]
fn check_finds_the_api_above_the_script_or_takes_it() {
    let script = "f = func { roll() }";
    let folder = Folder::with(&[
        ("game/catspeak-api.ron", API),
        ("game/mod/a.meow", script),
        ("b.meow", script),
    ]);
    for arguments in
        ["check game/mod/a.meow", "check game", "check b.meow --api game/catspeak-api.ron"]
    {
        let outcome = folder.run(arguments);
        assert_eq!(outcome.status, 0);
        assert_contains(&outcome.err, &["`roll` takes 1 to 2 arguments", "0 errors, 1 warning"]);
    }
    assert_eq!(folder.run("check b.meow").status, 1);
}

#[test]
fn a_newer_or_missing_api_file_stops_a_command() {
    let folder = Folder::with(&[("catspeak-api.ron", "(version: 9)"), ("a.meow", "a=1")]);
    for command in ["check a.meow", "fmt a.meow", "test", "doc", "run a.meow", "disasm a.meow"] {
        let outcome = folder.run(command);
        assert_eq!(outcome.status, 2);
        assert_contains(&outcome.err, &["version 9", "update Catspeak"]);
    }
    assert_contains(&folder.run("check a.meow --api none.ron").err, &["cannot read `none.ron`"]);
}

#[test]
fn doc_writes_a_reference() {
    let outcome = Folder::with(&[]).run_with_input("doc -", API);
    assert_contains(
        &outcome.out,
        &[
            "# Arena: scripting reference\n",
            "- `func` means `fun`.",
            "## Callbacks\n\n### `on_update(dt)`\n\nRuns each frame.",
            "## Functions\n\n### `roll(sides, [count])`\n\nThrows dice.",
            "#### `.Health`\n\nA component. See [`Health`](#health).",
            "### Health\n\n#### `.points: f32`",
        ],
    );
}

#[test]
fn fmt_rewrites_good_files_and_leaves_the_rest() {
    let folder = Folder::with(&[("a.meow", "a=("), ("b.meow", "b=1\r\n"), ("c.meow", "c = 1\n")]);
    let outcome = folder.run("fmt --check b.meow c.meow");
    assert_eq!(
        (outcome.status, &*outcome.out, &*folder.read("b.meow")),
        (1, "b.meow\n", "b=1\r\n")
    );
    assert_eq!(folder.run("fmt .").status, 1);
    assert_eq!([folder.read("a.meow"), folder.read("b.meow")], ["a=(", "b = 1\r\n"]);
    assert_eq!(folder.path("").read_dir().unwrap().count(), 3);
    assert_eq!(folder.run("fmt --check b.meow c.meow").status, 0);
    assert_eq!(folder.run_with_input("fmt -", "f( 1 )").out, "f(1)\n");
}

#[cfg(unix)]
#[test]
fn fmt_replaces_a_file_whole_and_keeps_its_mode_and_links() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let folder = Folder::with(&[("real.meow", "a=1"), ("locked.meow", "a=1")]);
    let set_mode =
        |name, mode| std::fs::set_permissions(folder.path(name), PermissionsExt::from_mode(mode));
    set_mode("real.meow", 0o751).and(set_mode("locked.meow", 0o444)).unwrap();
    symlink("real.meow", folder.path("link.meow")).unwrap();
    let reader = std::fs::File::open(folder.path("real.meow")).unwrap();

    assert_contains(&folder.run("fmt locked.meow link.meow").err, &["read-only"]);
    assert_eq!([folder.read("real.meow"), folder.read("locked.meow")], ["a = 1\n", "a=1"]);
    assert_eq!(std::io::read_to_string(reader).unwrap(), "a=1");
    assert!(folder.path("link.meow").is_symlink());
    assert_eq!(folder.path("real.meow").metadata().unwrap().permissions().mode() & 0o777, 0o751);
}

#[test]
fn test_runs_each_function_afresh() {
    let tests = r#"import maths
count = 0
test_first = fun { count += 1; print("quiet"); assert_eq(count, 1) }
test_second = fun { count += 1; assert(count == 1); assert_eq(maths::twice(0.1 + 0.2), 0.6) }
test_content = fun {
  let a = { x: [1, NaN], y: 2 }  let b = { y: 2, x: [1, NaN] }
  a.me = a  b.me = b
  assert_eq(a, b)
}
test_types = fun { print("loud"); assert_eq("1", 1) }
test_fields = fun { assert_eq({ a: undefined }, { b: undefined }) }
test_lengths = fun { assert_eq([1], [1, 2]) }
test_message = fun { assert(0, "no gold") }
test_endless = fun { loop { } }
let test_local = fun { }
"#;
    let folder = Folder::with(&[
        ("tests/all.meow", tests),
        ("maths.meow", "twice = fun (x) { x * 2 }"),
        ("main.meow", "needs_the_game()"),
    ]);
    let outcome = folder.run("test --fuel 100000");
    assert_eq!(outcome.status, 1);
    assert_contains(
        &outcome.out,
        &["all.meow: test_types\n     | loud\n", "\n3 passed, 6 failed\n"],
    );
    assert!(!outcome.out.contains("quiet"));
    assert_contains(
        &outcome.err,
        &[
            "expected 1, got \"1\"",
            "all.meow:10:",
            "no gold: the condition is 0",
            "out of fuel",
            "without `let`",
        ],
    );
    assert_eq!(folder.run("test --filter second").status, 0);
    assert_eq!(folder.run("test main.meow").status, 1);
    assert_eq!(
        folder.run_with_input("test -", "test_a = fun { (").out,
        "FAIL <stdin>\n0 passed, 1 failed\n"
    );
}

#[test]
fn check_knows_assertions_only_in_a_file_with_tests() {
    let check = |text| Folder::with(&[]).run_with_input("check --deny-warnings -", text).status;
    assert_eq!((check("test_a = fun { assert(1) }"), check("a = fun { assert(1) }")), (0, 1));
}

#[test]
fn disasm_lists_each_function() {
    let folder = Folder::with(&[]);
    let outcome = folder.run_with_input("disasm -", "heal = fun { 42 }");
    assert_contains(&outcome.out, &["top level", "fun 1 heal", "42"]);
    assert_eq!(folder.run_with_input("disasm -", "(").status, 1);
}

#[test]
fn a_closed_pipe_ends_a_command_quietly() {
    let script = "print(1) test_a = fun { assert(undefined_name == undefined) }\n";
    let request = "Content-Length: 37\r\n\r\n{\"jsonrpc\":\"2.0\",\"id\":1,\"method\":\"a\"}";
    let commands = ["run -", "check --format json -", "fmt -", "test -", "disasm -", "repl"];
    for (arguments, input) in
        commands.map(|it| (it, script)).into_iter().chain([("doc -", API), ("lsp", request)])
    {
        without_reader(arguments, input).assert_prints("");
    }
    assert_eq!(without_reader("test -", "test_a = fun { throw 1 }").status, 1);
    assert_eq!(without_reader("fmt --check -", "a=1").status, 1);
}

fn without_reader(command_line: &str, input: &str) -> Outcome {
    let folder = Folder::with(&[]);
    let mut child = folder.spawn(command_line);
    drop(child.stdout.take());
    finish(child, input)
}

#[test]
fn other_dialects_are_tested_and_checked_but_not_formatted() {
    let old = "-- catspeak 2\ntest_sum = fun { assert_eq 1+1, 2 }\n";
    let folder = Folder::with(&[("old.meow", old), ("start.ava", "puts   hello")]);
    folder.run("fmt .").assert_prints("");
    folder.run("fmt old.meow").assert_complains(1, "is not Catspeak 3");
    assert_eq!([folder.read("old.meow"), folder.read("start.ava")], [old, "puts   hello"]);
    folder.run("check .").assert_prints("");
    assert_contains(&folder.run("test").out, &["1 passed, 0 failed"]);
}

#[test]
fn run_shows_a_modules_warnings_once() {
    let folder =
        Folder::with(&[("main.meow", "import old\nimport old as again\nprint(old::name)")]);
    folder.save("old.meow", b"name = \"caf\xe9\"");
    let outcome = folder.run("run main.meow");
    assert_eq!((outcome.status, outcome.out.as_str()), (0, "café\n"));
    assert_eq!(outcome.err.matches("warning").count(), 1, "{}", outcome.err);
    assert_contains(&outcome.err, &["old.meow"]);
}

#[test]
fn the_readmes_commands_succeed() {
    let readme = include_str!("../../README.md");
    let block = |language| readme.split("```").find_map(|it| it.strip_prefix(language)).unwrap();
    let folder = Folder::with(&[("damage.meow", block("meow").trim_start())]);
    for line in block("sh").trim().lines() {
        let outcome = folder.run(line.strip_prefix("catspeak ").unwrap());
        assert_eq!((outcome.status, outcome.err.as_str()), (0, ""), "{line}");
    }
}

#[test]
fn check_looks_for_each_import_beside_the_script_and_above_it() {
    let folder = Folder::with(&[
        ("ai/wolf.meow", "import pack\nimport lib::maths\nprint(pack::x, maths::x)"),
        ("ai/pack.meow", "x = 1"),
        ("lib/maths.meow", "x = 2"),
    ]);
    for command in ["check .", "check ai/wolf.meow"] {
        folder.run(command).assert_prints("");
    }
    folder.save("ai/pack.meow", "\nimport lib::mahts");
    for complaint in ["cannot import `lib::mahts`", "pack.meow:2:8"] {
        folder.run("check ai/pack.meow").assert_complains(1, complaint);
    }
    folder.save("ai/pack.meow", "import pack");
    folder.run("check ai").assert_complains(1, "that is this file");
}

#[test]
fn every_command_has_vectors() {
    let length = "(new Vec3(1, 2, 2) * 2).length()";
    let folder = Folder::with(&[
        ("a.meow", &format!("print({length}, Quat.IDENTITY * Vec3.X)")),
        ("tests/b.meow", &format!("test_length = fun {{ assert_eq({length}, 6) }}")),
    ]);
    folder.run("run a.meow").assert_prints("6 Vec3 { x: 1, y: 0, z: 0 }\n");
    folder.run_with_input("repl", &format!("{length}\n")).assert_prints("6\n");
    assert_contains(&folder.run("test").out, &["1 passed, 0 failed"]);
    assert_eq!(folder.run("check a.meow").err, folder.run_with_input("check -", "1").err);
}

#[test]
fn check_knows_a_games_modules_and_its_other_scripts() {
    let folder = Folder::with(&[
        ("catspeak-api.ron", include_str!("../../../catspeak_core/tests/tools/version_2.ron")),
        ("things/tree.meow", "Apple = component(\"Apple\", { ripe: true })"),
        ("rules.meow", "damage = 1"),
        ("main.meow", "import rules\non_start = fun { [rules::damge, self.Apple.rip, self.Pear] }"),
        // The game may have scripts that a mod's author has not.
        ("mods/fruit/mod.ron", "(id: \"fruit\", version: \"1.0.0\", main: \"main.meow\")"),
        ("mods/fruit/main.meow", "on_start = fun { self.Pear }"),
    ]);
    let outcome = folder.catspeak(&["check", "--format", "json", "--deny-warnings", "."]);
    let found =
        Vec::from_iter(outcome.out.lines().map(|it| it.parse::<serde_json::Value>().unwrap()));
    assert_eq!(
        Vec::from_iter(found.iter().map(|it| it["message"].as_str().unwrap())),
        [
            "this module has no `damge`",
            "an `Apple` has no field `rip`",
            "there is no component `Pear`"
        ]
    );
    let fix = serde_json::json!([{ "line": 2, "column": 26, "old": "damge", "new": "damage" }]);
    assert_eq!((outcome.status, &found[0]["fixes"]), (1, &fix));
}
