//! The `headless` example's `--mods`, `--save` and `--load`, each run in a process of its own.

#[path = "../../examples/headless.rs"]
#[expect(dead_code, reason = "its `main` reads the real command line")]
mod example;

use std::path::Path;
use std::process::Command;

use bevy::prelude::*;
use clap::Parser;

const TEST: &str = "headless::a_saved_run_goes_on_exactly_as_an_uninterrupted_one";
/// Makes this binary the example, with these arguments.
const ARGUMENTS: &str = "CATSPEAK_TEST_HEADLESS";

const FILES: [(&str, &str); 6] = [
    (
        "assets/ant.meow",
        "on_start = fun { random_set_seed(7)  self.steps = 0 }
         on_fixed_update = fun { self.steps += 1 }
         on_update = fun (dt) {
           self.Transform.translation.x += random(dt)
           print(\"> ant\", time.elapsed, self.steps, self.Transform.translation.x)
         }",
    ),
    ("mods/dice/mod.ron", r#"(id: "dice", version: "1.0.0", main: "main.meow")"#),
    ("mods/dice/main.meow", "rolls = 0  roll = fun { rolls += 1  irandom(5) }"),
    (
        "mods/swarm/mod.ron",
        r#"(id: "swarm", version: "1.0.0", main: "main.meow", depends: {"dice": "1"}, permissions: ["spawn"])"#,
    ),
    (
        // Its bees move between archetypes, and the order of its query decides who gets which roll.
        "mods/swarm/main.meow",
        "import dice
         count = 0
         on_start = fun { spawn(Transform, new Script(\"bee.meow\")) }
         on_update = fun {
           count += 1
           if count % 2 { spawn(Transform, new Name(\"n\"), { id: count }) }
           else { spawn(Transform, new Script(\"bee.meow\"), { id: count }) }
           let seen = []
           with Transform {
             if !self.id { continue }
             array_push(seen, self.id)
             match dice::roll() {
               case 0 { despawn(self) }
               case 1 { insert(self, new Name(\"m\")) }
               case 2 { remove(self, Name) }
             }
           }
           print(\"> swarm\", seen, dice::rolls)
         }",
    ),
    ("mods/swarm/bee.meow", "on_update = fun { print(\"> bee\", self.id, random(1)) }"),
];

/// The lines that scripts print.
fn headless(folder: &Path, arguments: &str) -> Result<Vec<String>, String> {
    let output = Command::new(std::env::current_exe().unwrap())
        .args(["--exact", TEST, "--nocapture", "--quiet"])
        .env(ARGUMENTS, arguments)
        .env("BEVY_ASSET_ROOT", folder)
        .current_dir(folder)
        .output()
        .unwrap();
    let [printed, logged] = [output.stdout, output.stderr].map(|it| String::from_utf8(it).unwrap());
    if !output.status.success() || logged.contains("ERROR") || logged.contains("not saved") {
        return Err(logged);
    }
    Ok(printed.lines().filter(|line| line.starts_with('>')).map(str::to_owned).collect())
}

#[test]
fn a_saved_run_goes_on_exactly_as_an_uninterrupted_one() {
    if let Ok(arguments) = std::env::var(ARGUMENTS) {
        let words = ["headless"].into_iter().chain(arguments.split(' '));
        return assert_eq!(example::run(example::Options::parse_from(words)), AppExit::Success);
    }
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in FILES {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }
    let run = |arguments| headless(folder.path(), arguments);
    let whole = run("ant.meow --entities 2 --mods mods --frames 45").unwrap();
    assert_eq!(whole.iter().filter(|line| line.starts_with("> swarm")).count(), 45);
    let pieces = [
        "ant.meow --entities 2 --mods mods --frames 15 --save one.ron",
        "--mods mods --load one.ron --frames 15 --save two.ron",
        "--mods mods --load two.ron --frames 15",
    ];
    let joined = pieces.map(|arguments| run(arguments).unwrap()).concat();
    joined.iter().zip(&whole).for_each(|(joined, whole)| assert_eq!(joined, whole));
    assert_eq!(joined.len(), whole.len());

    let text = std::fs::read(folder.path().join("one.ron")).unwrap();
    std::fs::write(folder.path().join("cut.ron"), &text[..text.len() / 2]).unwrap();
    let refusal = run("--load cut.ron --frames 1 --save one.ron").unwrap_err();
    assert!(refusal.contains("cut short or damaged"), "{refusal}");
    assert_eq!(std::fs::read(folder.path().join("one.ron")).unwrap(), text);
}

#[test]
fn a_run_of_some_frames_ends_when_its_script_does_not_load() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir(folder.path().join("assets")).unwrap();
    for (name, text) in [("throws", "throw \"no\""), ("broken", "("), ("fine", "print(\"> up\")")] {
        std::fs::write(folder.path().join(format!("assets/{name}.meow")), text).unwrap();
    }
    for name in ["missing", "throws", "broken"] {
        let logged = headless(folder.path(), &format!("{name}.meow --frames 2")).unwrap_err();
        assert!(logged.contains(&format!("{name}.meow")), "{logged}");
    }
    assert_eq!(headless(folder.path(), "./fine.meow --frames 2").unwrap(), ["> up"]);
}
