//! `catspeak-play`, as a user runs it.

use std::path::Path;
use std::process::Command;

use bevy_catspeak::catspeak_core::{Analyzer, Api, run_debug_adapter};
use serde_json::json;

use crate::dap_client::Client;
use crate::play::{Folder, Play, repository};

/// Gives the status, what it printed, and what it complained of.
fn run(folder: &Path, flags: &str) -> (i32, String, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_catspeak-play"));
    command.arg(folder).args(flags.split_whitespace()).env_remove("DISPLAY").env("NO_COLOR", "1");
    let done = command.output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (done.status.code().unwrap(), text(done.stdout), text(done.stderr))
}

#[test]
fn what_is_missing_or_wrong_is_named_with_what_to_do() {
    let folder =
        Folder::with(&[("near/Main.meow.txt", ""), ("game/main.meow", ""), ("bare/x", "")]);
    let refuses = |name: &str, flags, part: &str| {
        let (status, _, complaint) = run(&folder.path(name), flags);
        assert!(status == 2 && complaint.contains(part), "{name}: {status} {complaint}");
    };
    refuses("absent", "", "catspeak new --game");
    refuses("bare", "", "has no `main.meow`");
    refuses("near", "", "rename `Main.meow.txt`");
    refuses("game/main.meow", "", "give the game's folder");
    refuses("game", "--screenshot a.txt", "`.png`");
    #[cfg(target_os = "linux")]
    refuses("game", "", "`--headless`");
    for (settings, part) in [
        ("(version: 1,\n titel: \"a\")", "game.ron:2:"),
        ("(title: \"a\")", "`version: 1,`"),
        ("(version: 7, shaders: [])", "update the player"),
        ("(version: 1, physics: \"4d\")", "\"2d\", \"3d\" or \"none\""),
        ("(version: 1, window: (width: 0))", "from 1 to 8192"),
        ("(version: 1, states: [\"A\", \"A\"])", "\"A\" twice"),
        ("(version: 1", "game.ron:1:"),
    ] {
        folder.write("game/game.ron", settings);
        refuses("game", "--headless", part);
    }
}

#[test]
fn a_run_counts_its_frames_repeats_with_a_seed_and_fails_with_a_script() {
    let main = "frames = 0  print(random(1))
        on_update = fun (dt) { if dt > 0 { frames += 1  print(frames) } }";
    let folder = Folder::with(&[("main.meow", main)]);
    let first = run(&folder.path(""), "--headless --frames 3 --seed 5");
    assert!(first.0 == 0 && first.1.ends_with("\n1\n2\n3\n") && first.2.is_empty(), "{first:?}");
    assert_eq!(run(&folder.path(""), "--headless --frames 3 --seed 5"), first);
    assert_ne!(run(&folder.path(""), "--headless --frames 3"), first);
    folder.write("main.meow", "on_start = fun {");
    let (status, _, complaint) = run(&folder.path(""), "--headless --frames 3");
    assert!(status == 1 && complaint.contains("main.meow:1:"), "{complaint}");
    folder.write("main.meow", "on_start = quit");
    assert_eq!(run(&folder.path(""), "--headless").0, 0);
}

#[test]
fn a_run_is_profiled_until_the_game_quits() {
    let folder = Folder::with(&[("main.meow", "kept = array_create(300_000, 0)")]);
    let flags = format!(
        "--headless --frames 3 --profile-memory --profile {}",
        folder.path("p.json").display()
    );
    let (status, _, log) = run(&folder.path(""), &flags);
    assert!(status == 0 && log.contains("`kept` in main.meow"), "{log}");
    assert!(std::fs::read_to_string(folder.path("p.json")).unwrap().contains("\"sampled\""));
}

#[test]
fn an_editor_launches_a_game_and_stops_its_first_line() {
    let folder = Folder::with(&[("main.meow", "let hp = 3\nprint(hp)\non_start = quit")]);
    let [(requests, input), (output, answers)] = [(); 2].map(|()| std::io::pipe().unwrap());
    std::thread::spawn(|| {
        run_debug_adapter(requests, answers, |game| {
            let mut command = Command::new(env!("CARGO_BIN_EXE_catspeak-play"));
            command.arg(game);
            Ok(command)
        })
    });
    let mut client = Client::new(input, output);
    client.begin("launch", json!({ "program": folder.path(""), "args": ["--headless"] }));
    client.break_at(&folder.path("main.meow"), json!([{ "line": 2 }]));
    assert_eq!(client.go("configurationDone").stop(), "breakpoint in (top level) at 2");
    client.evaluate("hp += 1");
    assert_eq!(client.go("continue").event("exited")["exitCode"], 0);
    assert_eq!(client.output("stdout"), "4\n");
}

fn warnings(folder: &Folder) -> Vec<String> {
    let text = std::fs::read(folder.path(Api::FILE_NAME)).unwrap();
    let analyzer = Analyzer::new(Api::from_ron(Api::FILE_NAME, text).unwrap().0).unwrap();
    let files = folder.path("").read_dir().unwrap().map(|it| it.unwrap().path());
    let scripts = files.filter(|file| file.extension().is_some_and(|it| it == "meow"));
    let check = |file: std::path::PathBuf| {
        analyzer.check(file.to_str().unwrap(), std::fs::read(&file).unwrap())
    };
    scripts.flat_map(check).map(|warning| warning.to_string()).collect()
}

#[test]
fn the_games_check_cleanly_with_the_api_file() {
    for game in ["games/platformer", "games/orchard"] {
        let folder = Folder::copy_of(game);
        assert_eq!(run(&folder.path(""), "--write-api").0, 0);
        assert_eq!(warnings(&folder), [""; 0]);
    }
}

#[test]
fn a_new_game_runs_and_gets_its_whole_api_file() {
    let template =
        |name| std::fs::read_to_string(repository("catspeak_cli/src/new_game").join(name)).unwrap();
    let folder = Folder::with(&[
        ("main.meow", &template("main.meow")),
        ("more.meow", "on_start = fun { spawn(Collider.circle(1), Sprite.sized([1, 1])) }"),
        (Api::FILE_NAME, &template("starting_api.ron")),
    ]);
    assert!(!warnings(&folder).is_empty());
    assert_eq!(run(&folder.path(""), "--headless --frames 5").0, 0);
    assert_eq!(warnings(&folder), [""; 0]);
}

#[test]
fn version_1_of_the_settings_opens_however_it_was_saved() {
    let text = include_str!("version_1/game.ron").replace('\n', "\r\n");
    let wide: Vec<_> =
        format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let main = "print(Transform.IDENTITY.scale.x, keyboard.pressed(\"KeyA\"))  spawn(Transform)  time.speed = 1
        observe(\"won\", print)  observe(Click, print)  trigger(\"cheat\")  query(Name)  print(\"allowed\")";
    let manifest = "(id: \"a\", version: \"1.0.0\", main: \"main.meow\", permissions: [\"all\"])";
    let folder = Folder::with(&[
        ("main.meow", ""),
        ("mods/a/mod.ron", manifest),
        ("mods/a/main.meow", main),
    ]);
    folder.write("game.ron", wide);
    let mut play = Play::new(&folder);
    play.run_until(|play| play.printed().len() == 2);
    play.assert_rows(&[
        (
            "[window.size.x, get_state(Screen), round(resource(Gravity).y)]",
            Ok("[640, \"Title\", -20]"),
        ),
        ("query(Window).first().Window.title", Ok("Every field")),
        ("set_state(Screen, \"Levle\")", Err("not one of the states")),
        ("save_game(\"../up\")", Err("a slot's name")),
        ("load_game(\"none\")", Err("no game has been saved")),
    ]);
}
