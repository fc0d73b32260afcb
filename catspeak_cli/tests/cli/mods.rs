//! `catspeak new`, and the other commands on mods.

use crate::piped::assert_contains;
use crate::{Folder, Watch};

fn manifest(id: &str, rest: &str) -> String {
    format!("(id: \"{id}\", version: \"1.0.0\", main: \"main.meow\",\n{rest})")
}

#[test]
fn new_makes_a_mod_that_checks_and_never_overwrites() {
    let folder = Folder::with(&[]);
    folder.catspeak(&["new", "mods/Fire Balls"]).assert_complains(0, "made the mod `fire_balls`");
    folder.catspeak(&["check", "--deny-warnings", "mods/Fire Balls"]).assert_prints("");
    folder.catspeak(&["fmt", "--check", "mods"]).assert_prints("");
    folder.catspeak(&["new", "mods/Fire Balls"]).assert_complains(2, "is not empty");
    folder.catspeak(&["new", "3d"]).assert_complains(2, "makes no id");
}

#[test]
fn new_makes_a_game_that_checks_and_never_overwrites() {
    let folder = Folder::with(&[]);
    folder.catspeak(&["new", "--game", "3 cats"]).assert_complains(0, "catspeak-play 3 cats");
    folder.catspeak(&["check", "--deny-warnings", "3 cats"]).assert_prints("");
    folder.catspeak(&["fmt", "--check", "3 cats"]).assert_prints("");
    folder.catspeak(&["new", "--game", "3 cats"]).assert_complains(2, "is not empty");
}

#[test]
fn check_reads_the_manifest() {
    let folder = Folder::with(&[("a/mod.ron", &manifest("a", "depnds: {}")), ("a/main.meow", "")]);
    for path in ["a", ".", "a/mod.ron"] {
        folder.catspeak(&["check", path]).assert_complains(1, "did you mean `depends`?");
    }
    folder.save("a/mod.ron", manifest("a", r#"depends: {"b": "1"}"#));
    folder.catspeak(&["check", "a"]).assert_complains(1, "that mod is not installed");
}

#[test]
fn check_follows_imports_into_declared_mods_alone() {
    let folder = Folder::with(&[
        ("a/mod.ron", &manifest("a", r#"depends: {"b": "1"}"#)),
        ("a/main.meow", "import own\nimport b::fire\nprint(own::x, fire::x)"),
        ("a/own.meow", "x = 1"),
        ("b/mod.ron", &manifest("b", "")),
        ("b/main.meow", ""),
        ("b/fire.meow", "x = 2"),
    ]);
    folder.catspeak(&["check", "a"]).assert_prints("");
    folder.save("a/mod.ron", manifest("a", ""));
    let outcome = folder.catspeak(&["check", "a"]);
    outcome.assert_complains(1, "main.meow:2:8");
    outcome.assert_complains(1, "add it to `depends`");
}

#[test]
fn check_takes_the_dialect_from_the_manifest() {
    let folder = Folder::with(&[
        ("a/mod.ron", &manifest("a", r#"dialect: "2""#)),
        ("a/main.meow", "print [1].[0]"),
    ]);
    folder.catspeak(&["check", "a"]).assert_prints("");
    folder.save("a/mod.ron", manifest("a", ""));
    folder.catspeak(&["check", "a"]).assert_complains(1, "parses as Catspeak 2");
}

#[test]
fn every_command_takes_the_dialect_from_the_manifest() {
    let folder = Folder::with(&[
        ("a/mod.ron", &manifest("a", r#"dialect: "2""#)),
        ("a/main.meow", "print   [1].[0]\ntest_it = fun { assert true }"),
    ]);
    folder.run("run a/main.meow").assert_prints("1\n");
    folder.run("fmt --check a").assert_prints("");
    for command in ["test a", "disasm a/main.meow", "tokens a/main.meow"] {
        assert_eq!(folder.run(command).status, 0, "{command}");
    }
}

#[test]
fn tests_have_the_settings_and_the_dependencies() {
    let test = "import b::fire\nimport own\n\
        test_it = fun { assert_eq([settings.power, own::power, fire::power], [1, 1, 2]) }";
    let folder = Folder::with(&[
        ("a/mod.ron", &manifest("a", r#"depends: {"b": "1"}, settings: {"power": 1}"#)),
        ("a/main.meow", ""),
        ("a/own.meow", "power = settings.power"),
        ("a/tests/all.meow", test),
        ("other/mod.ron", &manifest("b", r#"dialect: "2", settings: {"power": 2}"#)),
        ("other/main.meow", ""),
        ("other/fire.meow", "power = [settings.power].[0]"),
    ]);
    assert_contains(&folder.run("test a").out, &["1 passed, 0 failed"]);
    for (own, complaint) in [("import own", "makes a cycle"), ("import gone", "gone.meow")] {
        folder.save("a/own.meow", own);
        assert_contains(&folder.run("test a").err, &[complaint]);
    }
}

fn two_mods() -> Folder {
    Folder::with(&[
        ("a/mod.ron", &manifest("a", r#"depends: {"b": "1"}, settings: {"power": 1}"#)),
        ("a/main.meow", "import b::fire\nprint($\"{settings.power} {fire::power}\")"),
        ("b/mod.ron", &manifest("b", r#"settings: {"power": 2}"#)),
        ("b/main.meow", ""),
        ("b/fire.meow", "power = settings.power"),
    ])
}

#[test]
fn run_has_the_settings_and_the_dependencies() {
    let folder = two_mods();
    folder.run("run a/main.meow").assert_prints("1 2\n");
    folder.save("a.settings.ron", r#"(settings: {"power": 9})"#);
    folder.run("run a/main.meow").assert_prints("9 2\n");
    folder.save("b/fire.meow", b"power = \"caf\xe9\"");
    assert_contains(&folder.run("run a/main.meow").err, &["warning", "fire.meow"]);
    folder.run("run a").assert_complains(2, "it is a folder");
}

#[test]
fn watch_follows_the_manifest_the_settings_and_the_dependencies() {
    let folder = two_mods();
    let watch = Watch::start(&folder, "a/main.meow");
    watch.assert_says("1 2");
    for (file, text, line) in [
        ("b/fire.meow", "import heat", "error: cannot import"),
        ("b/heat.meow", "print(\"hot\")", "hot"),
        ("b/fire.meow", "power = 3", "1 3"),
        ("a.settings.ron", "(", "error: this is not a valid settings file"),
        ("a.settings.ron", r#"(settings: {"power": 9})"#, "9 3"),
        ("a/mod.ron", "(", "error: this is not a valid manifest"),
    ] {
        folder.save(file, text);
        watch.assert_says(line);
    }
}

#[test]
fn a_broken_manifest_is_blamed_in_place_of_the_scripts() {
    let folder = Folder::with(&[
        ("a/mod.ron", r#"(id: "a", version: "1.2", main: "main.meow")"#),
        ("a/main.meow", "import b\ntest_it = fun { print(settings.power, b::x) }"),
    ]);
    folder.run("check a").assert_complains(1, "1 error, 0 warnings");
    for command in ["check a", "run a/main.meow", "test a"] {
        let outcome = folder.run(command);
        assert_eq!(outcome.status, 1, "{command}");
        assert_contains(&outcome.err, &["a version is three numbers"]);
    }
}

#[test]
fn check_finds_a_misspelt_setting_and_a_file_that_imports_itself() {
    let folder = two_mods();
    folder.save("a/main.meow", "print(settings.powr)");
    folder.run("check a").assert_complains(0, "did you mean `power`?");
    folder.save("a/tests/main.meow", "import main");
    folder.run("check a").assert_complains(1, "that is this file");
}

#[test]
fn a_packed_mod_is_checked_tested_and_imported_as_it_is() {
    let folder = two_mods();
    folder.save("b/main.meow", "import fire\ntest_it = fun { assert_eq(fire::power, 2) }");
    folder.save("b/.git/secret.meow", "(");
    folder.run("pack b").assert_complains(0, "packed the mod `b` in `b-1.0.0.zip`");
    folder.run("pack b -o b/b.zip").assert_complains(2, "would be inside the mod");
    folder.run("pack b -o a/main.meow").assert_complains(2, "must end in `.zip`");
    folder.save("b/fire.meow", "power = (");
    folder.run("pack b -o bad.zip").assert_complains(0, "packed");
    folder.run("check bad.zip").assert_complains(1, "fire.meow:1");
    std::fs::remove_dir_all(folder.path("b")).unwrap();
    std::fs::remove_file(folder.path("bad.zip")).unwrap();

    for command in ["check b-1.0.0.zip", "check --deny-warnings ."] {
        folder.run(command).assert_prints("");
    }
    assert_contains(&folder.run("test b-1.0.0.zip").out, &["1 passed, 0 failed"]);
    folder.run("run a/main.meow").assert_prints("1 2\n");
    folder.run("fmt b-1.0.0.zip").assert_complains(2, "in its zip");
    folder.save("b-1.0.0.zip", "half a download");
    folder.run("check b-1.0.0.zip").assert_complains(1, "not a zip");
}

#[test]
fn every_command_passes_over_what_systems_and_editors_leave() {
    let folder = Folder::with(&[
        ("a/mod.ron", &manifest("a", "")),
        ("a/main.meow", "test_it = fun { 1 }\n"),
    ]);
    for name in ["a/._main.meow", "a/.hidden/b.meow", "__MACOSX/a/main.meow", "__MACOSX/a/mod.ron"]
    {
        folder.save(name, "\0\x05(");
    }
    #[cfg(unix)]
    std::os::unix::fs::symlink("someone@box.1", folder.path("a/.#main.meow")).unwrap();
    for command in ["check .", "fmt --check .", "test ."] {
        let outcome = folder.run(command);
        assert_eq!((outcome.status, &*outcome.err), (0, ""), "{command}");
    }
}

#[test]
fn check_refuses_in_a_folder_of_mods_just_what_the_game_does() {
    for (root, command) in
        [("mods", "check mods"), ("mods", "check ."), ("addons", "check --mods addons")]
    {
        let folder = Folder::with(&[]);
        for (name, text) in [
            ("good/mod.ron", &*manifest("good", "")),
            ("good/main.meow", ""),
            ("nested/nested/mod.ron", &manifest("nested", "")),
            ("nested/nested/main.meow", ""),
            ("plain/main.meow", ""),
            ("pets.7z", ""),
            ("cut.zip", "PK"),
        ] {
            folder.save(&format!("{root}/{name}"), text);
        }
        let plan = catspeak_core::ModPlan::read(folder.path(root), None, |_| Ok(())).unwrap();
        let outcome = folder.run(command);
        outcome.assert_complains(1, &format!("{} errors, 0 warnings", plan.refused.len()));
        assert_contains(
            &outcome.err,
            &["up a level", "plain` has no `mod.ron`", "pets.7z", "cut.zip"],
        );
    }
}

#[cfg(unix)]
#[test]
fn a_linked_mod_has_the_neighbours_of_its_link() {
    let folder = two_mods();
    std::fs::create_dir(folder.path("work")).unwrap();
    std::fs::rename(folder.path("a"), folder.path("work/a")).unwrap();
    std::os::unix::fs::symlink("work/a", folder.path("a")).unwrap();
    folder.run("check a").assert_prints("");
    folder.run("run a/main.meow").assert_prints("1 2\n");
}
