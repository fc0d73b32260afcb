//! `catspeak new`, and `catspeak check` on mods.

use crate::Folder;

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
