//! `catspeak dap`

use std::io::{Read, Write};
use std::net::{Ipv4Addr, TcpStream};
use std::path::PathBuf;
use std::process::Child;
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use crate::dap_client::{Client, text};
use crate::{Folder, Outcome, PATIENCE};

/// It is killed when it is dropped.
struct Process(Child);

impl Drop for Process {
    fn drop(&mut self) {
        _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

impl Folder {
    fn file(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn adapter(&self, options: &[&str]) -> (Client, Process) {
        let mut command = self.command(&[&["dap"], options].concat());
        command
            .env("CATSPEAK_DEBUG_FOLDER", self.file("endpoints"))
            .stdin(std::process::Stdio::piped());
        let mut child = command.spawn().unwrap();
        (Client::new(child.stdin.take().unwrap(), child.stdout.take().unwrap()), Process(child))
    }

    fn launch(&self, program: &str) -> (Client, Process) {
        let (mut client, process) = self.adapter(&[]);
        client.begin("launch", json!({ "program": program }));
        (client, process)
    }

    /// A script that waits for a debugger, and the file with its port and token.
    fn listening(&self, script: &str) -> (Child, PathBuf) {
        let endpoints = || {
            Vec::from_iter(
                self.file("endpoints")
                    .read_dir()
                    .into_iter()
                    .flatten()
                    .map(|it| it.unwrap().path()),
            )
        };
        let (before, start, mut command) =
            (endpoints(), Instant::now(), self.command(&["run", script]));
        command.env("CATSPEAK_DEBUG", "wait").env("CATSPEAK_DEBUG_FOLDER", self.file("endpoints"));
        let child = command.spawn().unwrap();
        let is_new = |file: &PathBuf| !before.contains(file) && file.metadata().unwrap().len() > 0;
        let file = std::iter::repeat_with(|| {
            assert!(start.elapsed() < PATIENCE);
            std::thread::sleep(Duration::from_millis(5));
            endpoints().into_iter().find(is_new)
        });
        (child, file.flatten().next().unwrap())
    }
}

fn exit_code(client: &mut Client) -> Value {
    client.event("terminated");
    client.event("exited")["exitCode"].take()
}

const FIGHT: &str = r#"import rules
orc = { name: "orc", hp: 10, bag: [1, "two", { three: 3 }] }
orc.hit = fun (amount) {
  let damage = rules::double(amount)

  self.hp -= damage
}
for round in 1..5 {
  orc.hit(round)
}
print(orc.hp)"#;
const RULES: &str = "double = fun (n) {\n  n * 2\n}";

#[test]
fn a_launched_script_is_stopped_stepped_and_changed() {
    let folder = Folder::with(&[("fight.meow", FIGHT), ("rules.meow", RULES)]);
    let (mut client, _adapter) = folder.launch("fight.meow");
    let set = client.break_at(&folder.file("fight.meow"), json!([{ "line": 4 }, { "line": 99 }]));
    assert_eq!(set[0]["message"], "this file has not been loaded yet");
    assert_eq!(client.go("configurationDone").stop(), "breakpoint in hit at 4");
    assert_eq!(
        client.event("breakpoint")["breakpoint"],
        json!({ "id": 1, "line": 4, "verified": true })
    );
    assert_eq!((client.frames.len(), &client.frames[1]["line"]), (2, &json!(9)));
    assert_eq!(client.go("stepIn").stop(), "step in double at 2");
    assert!(text(&client.frames[0]["source"]["path"]).ends_with("rules.meow"));
    assert_eq!(client.go("stepOut").stop(), "step in hit at 6");

    assert_eq!(client.list(&[]), ["Locals", "self", "Globals"]);
    assert_eq!(client.list(&["Locals"]), ["amount = 1", "damage = 2"]);
    assert_eq!(client.list(&["self", "bag"]), ["[0] = 1", "[1] = \"two\"", "[2] = { three: 3 }"]);
    assert_eq!(client.set(&["Locals"], "damage", "amount + 49"), "50");
    assert_eq!(client.set(&["self", "bag"], "[1]", "[damage]"), "[50]");
    assert_eq!(client.evaluate("self.hp = 1000  self.bag"), "[1, [50], { three: 3 }]");
    let error = client.try_evaluate("damge + 1").unwrap_err();
    assert_eq!(error, "`damge` is undefined, not a number; did you mean `damage`?");

    let set = client.break_at(&folder.file("fight.meow"), json!([{ "line": 10 }]));
    assert_eq!((&set[0]["verified"], &set[0]["line"]), (&json!(true), &json!(11)));
    assert_eq!(client.go("next").stop(), "step in (top level) at 9");
    assert_eq!(client.go("continue").stop(), "breakpoint in (top level) at 11");
    assert_eq!(exit_code(client.go("continue")), 0);
    assert_eq!(client.output("stdout"), "932\n");
}

#[test]
fn breakpoints_have_conditions_hit_counts_and_messages() {
    let folder = Folder::with(&[("fight.meow", FIGHT), ("rules.meow", RULES)]);
    let (mut client, _adapter) = folder.launch("fight.meow");
    let breakpoints = json!([
        { "line": 4, "logMessage": "{self.name} takes {{ a: amount }.a} {nope()}", "hitCondition": "% 2" },
        { "line": 6, "condition": "amount > 1", "hitCondition": "2" },
        { "line": 9, "hitCondition": "often" },
        { "line": 11, "condition": "orc.hp +" },
    ]);
    let set = client.break_at(&folder.file("fight.meow"), breakpoints);
    assert!(text(&set[2]["message"]).starts_with("`often` is no hit count; write it as `5`"));
    assert_eq!(client.go("configurationDone").stop(), "breakpoint in hit at 6");
    assert_eq!(client.evaluate("amount"), "3");
    assert_eq!(client.go("continue").stop(), "breakpoint in (top level) at 11");
    let output = client.output("console");
    let expected = "orc takes 2 <`nope` is undefined, not a function>\norc takes 4 <";
    assert!(
        output.starts_with(expected) && output.contains("the condition `orc.hp +` failed"),
        "{output}"
    );
}

#[test]
fn errors_stop_as_the_filters_say() {
    let folder =
        Folder::with(&[("a.meow", "do { throw \"mild\" } catch {}\nlet hp = \"x\"\nhp - 1")]);
    for (filters, lines) in
        [(vec![], vec![]), (vec!["uncaught"], vec![3]), (vec!["all"], vec![1, 3])]
    {
        let (mut client, _adapter) = folder.launch("a.meow");
        client.ask("setExceptionBreakpoints", json!({ "filters": filters }));
        client.go("configurationDone");
        for line in lines {
            assert_eq!(client.stop(), format!("exception in (top level) at {line}"));
            let info = client.ask("exceptionInfo", json!({ "threadId": 1 }));
            assert_eq!(info["description"] == "mild", info["breakMode"] == "always");
            client.go("continue");
        }
        assert_eq!(exit_code(&mut client), 1);
        assert!(client.output("stderr").contains("--> "));
    }
}

#[test]
fn an_endless_script_is_paused_and_ends_with_the_session() {
    let source = "let big = array_create(5000, 0)  let map = ds_map_create()  ds_map_set(map, 7, big)\nprint(1)\nloop {}";
    let folder = Folder::with(&[("a.meow", source)]);
    let (mut client, mut adapter) = folder.adapter(&[]);
    client.begin("launch", json!({ "program": "a.meow", "stopOnEntry": true }));
    assert_eq!(client.go("configurationDone").stop(), "entry in (top level) at 1");
    client.go("continue").event("output");
    assert_eq!(client.go("pause").stop(), "pause in (top level) at 3");
    assert_eq!(client.list(&["Locals", "map", "7"])[1000], "… = 4000 more");
    assert_eq!(client.set(&["Locals", "map"], "7", "true"), "true");
    assert_eq!(client.evaluate("map"), "ds_map { 7: true }");
    assert!(client.try_evaluate("loop {}").unwrap_err().contains("ran out of fuel"));
    client.ask("disconnect", json!({}));
    assert!(adapter.0.wait().unwrap().success());
}

#[test]
fn tests_and_mods_are_launched_too() {
    let tests = "import rules\ntest_a = fun {\n  assert_eq(rules::double(1), 2)\n}\ntest_b = fun {\n  assert_eq(rules::double(2), 5)\n}";
    let manifest = r#"(id: "sums", version: "1.0.0", main: "main.meow")"#;
    let files = [("m/mod.ron", manifest), ("m/main.meow", tests), ("m/rules.meow", RULES)];
    let folder = Folder::with(&files);
    for program in ["m/main.meow", "m"] {
        let (mut client, _adapter) = folder.launch(program);
        client.break_at(&folder.file("m/rules.meow"), json!([{ "line": 2, "hitCondition": "2" }]));
        assert_eq!(client.go("configurationDone").stop(), "breakpoint in double at 2");
        assert_eq!(client.frames[1]["name"], "test_b");
        assert_eq!(client.go("continue").stop(), "exception in test_b at 6");
        assert_eq!(exit_code(client.go("continue")), 1);
        assert!(client.output("stdout").ends_with("1 passed, 1 failed\n"));
    }
}

#[test]
#[cfg(unix)]
fn a_games_folder_is_given_to_the_player() {
    let folder = Folder::with(&[("game/main.meow", "")]);
    let (mut client, _adapter) = folder.adapter(&["--player", "echo"]);
    client.ask("launch", json!({ "program": "game", "args": ["--headless"], "noDebug": true }));
    assert_eq!(exit_code(&mut client), 0);
    assert!(client.output("stdout").ends_with("/game --headless\n"));
}

#[test]
fn wrong_requests_get_errors_and_the_session_goes_on() {
    let folder = Folder::with(&[("a.meow", "1"), ("catspeak-api.ron", "(")]);
    let (mut client, _adapter) = folder.adapter(&[]);
    client.write("junk\r\nContent-Length: 3\r\n\r\n[1,");
    for (command, arguments, message) in [
        ("next", json!({}), "no program is being debugged"),
        ("launch", json!({}), "`launch` needs a `program`"),
        ("launch", json!({ "program": "missing.meow" }), "cannot read `"),
        ("launch", json!({ "program": "missing" }), "cannot start `"),
        ("launch", json!({ "program": "a.meow", "args": 1 }), "wrong value for `args`"),
        ("attach", json!({}), "no game is listening for a debugger; start it with"),
        ("launch", json!({ "program": "a.meow" }), "the program ended before it listened"),
    ] {
        let error = client.try_ask(command, arguments).unwrap_err();
        assert!(error.starts_with(message), "{error}");
    }
    assert!(client.output("stderr").contains("catspeak-api.ron"));

    std::fs::remove_file(folder.file("catspeak-api.ron")).unwrap();
    let (mut client, _adapter) = folder.launch("a.meow");
    for (command, arguments, message) in [
        ("stackTrace", json!({ "threadId": 1 }), "the program is running"),
        ("variables", json!({ "variablesReference": 5 }), "there is no such value now"),
        ("scopes", json!([]), "wrong arguments for `scopes`"),
        ("stepBack", json!({}), "`stepBack` is not supported"),
    ] {
        let error = client.try_ask(command, arguments).unwrap_err();
        assert!(error.starts_with(message), "{error}");
    }
    assert_eq!(client.evaluate("1 + 2"), "3");
    assert_eq!(exit_code(client.go("configurationDone")), 0);
}

#[test]
fn only_a_client_with_the_token_attaches_and_the_script_outlives_it() {
    let folder = Folder::with(&[("a.meow", "let n = 1\nprint(n)\nprint(n)")]);
    let (script, endpoint) = folder.listening("a.meow");
    #[cfg(unix)]
    for private in [&endpoint, &folder.file("endpoints")] {
        use std::os::unix::fs::PermissionsExt;
        assert_eq!(private.metadata().unwrap().permissions().mode() & 0o077, 0);
    }
    let published: Value = serde_json::from_slice(&std::fs::read(&endpoint).unwrap()).unwrap();
    for greeting in [format!("POST / HTTP/1.1\r\n{}", "X: y\r\n".repeat(20)), "0".repeat(64) + "\n"]
    {
        let port = published["port"].as_u64().unwrap() as u16;
        let (mut stranger, mut answer) =
            (TcpStream::connect((Ipv4Addr::LOCALHOST, port)).unwrap(), Vec::new());
        stranger.write_all(greeting.as_bytes()).unwrap();
        _ = stranger.read_to_end(&mut answer);
        assert_eq!(answer, b"");
    }

    let (mut client, adapter) = folder.adapter(&[]);
    client.begin("attach", json!({}));
    client.break_at(&folder.file("a.meow"), json!([{ "line": 2 }, { "line": 3 }]));
    assert_eq!(client.go("configurationDone").stop(), "breakpoint in (top level) at 2");
    let (mut second, _adapter) = folder.adapter(&[]);
    let error = second.try_ask("attach", json!({})).unwrap_err();
    assert_eq!(error, "`a.meow` has a debugger already");
    client.evaluate("n = 7");
    drop(adapter);
    Outcome::from(script.wait_with_output().unwrap()).assert_prints("7\n7\n");
    assert!(!endpoint.exists());
}

#[test]
fn attach_chooses_among_games_and_forgets_those_that_crashed() {
    let folder = Folder::with(&[("a.meow", "1"), ("b.meow", "2")]);
    let [(a, left_behind), (b, _)] = ["a.meow", "b.meow"].map(|it| folder.listening(it));
    let (a, _b) = (Process(a), Process(b));
    let (mut client, _adapter) = folder.adapter(&[]);
    let error = client.try_ask("attach", json!({})).unwrap_err();
    assert!(error.starts_with("several games") && error.contains("`b.meow` ("), "{error}");
    drop(a);
    let error = client.try_ask("attach", json!({ "game": "a.meow" })).unwrap_err();
    assert!(error.starts_with("that game is not listening") && !left_behind.exists(), "{error}");
    client.begin("attach", json!({ "game": "b.meow" }));
    client.go("configurationDone").event("terminated");
}
