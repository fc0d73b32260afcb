//! The console, in each dialect.

use std::sync::mpsc;

use catspeak_core::Dialect::{self, Avalanche, Catspeak2, Catspeak3};
use catspeak_core::{Console, Engine, Program, Resolver, Result};

fn open(dialect: Dialect) -> (Engine, Console) {
    let mut engine = Engine::new();
    engine.register_fn("spawn_wave", |count: u32| count * 2).params(["count"]).doc("Sends foes.");
    engine.register_fn("physics.raycast", || 1);
    let console = Console::new(&mut engine, dialect).unwrap();
    (engine, console)
}

/// The value of the last line.
fn session(engine: &mut Engine, console: &Console, lines: &[&str]) -> Option<String> {
    lines.iter().fold(None, |_, line| console.run(engine, line).unwrap())
}

#[test]
fn variables_last_between_lines_and_through_errors() {
    for (dialect, lines) in [
        (Avalanche, ["n = 2", "f = { $n * $1 }", "n = 3 \\ $nope", "spawn_wave (f 5)"]),
        (
            Catspeak3,
            ["let n = 2", "let f = fun (x) { n * x }", "n = 3; nope()", "spawn_wave(f(5))"],
        ),
        (Catspeak2, ["let n = 2", "let f = fun x { n * x }", "n = 3; nope()", "spawn_wave f 5"]),
    ] {
        let (mut engine, console) = open(dialect);
        engine.stress_collector(true);
        assert_eq!(session(&mut engine, &console, &lines[..1]), None);
        session(&mut engine, &console, &lines[1..2]);
        assert!(console.run(&mut engine, lines[2]).is_err());
        assert_eq!(session(&mut engine, &console, &lines[3..]).unwrap(), "30", "{dialect}");
    }
}

#[test]
fn a_later_line_leaves_earlier_blocks_alone() {
    let (mut engine, console) = open(Avalanche);
    let lines = ["f = { old }", "g = $f", "f = { new }", "[(f) (g)]"];
    assert_eq!(session(&mut engine, &console, &lines).unwrap(), "new old");
}

#[test]
fn an_import_lasts() {
    struct OneModule;
    impl Resolver for OneModule {
        fn resolve(&mut self, _: &str, _: &[&str]) -> Result<String> {
            Ok("m.meow".to_owned())
        }
        fn read(&mut self, _: &str) -> Result<Vec<u8>> {
            Ok(b"answer = 42".to_vec())
        }
    }
    let (mut engine, console) = open(Catspeak3);
    engine.set_resolver(OneModule);
    assert_eq!(session(&mut engine, &console, &["import m", "m::answer"]).unwrap(), "42");
}

#[test]
fn it_runs_start_up_files_and_calls_scripts() {
    let (mut engine, console) = open(Avalanche);
    let game = Program::compile("game.meow", "hp = 1  heal = fun (n) { hp += n; hp }").unwrap();
    let globals = engine.load(&game).unwrap().globals(&mut engine).unwrap();
    console.script().set(&mut engine, "game", globals).unwrap();
    let start_up = Program::compile("start.ava", "fun cheat { game.heal \"99\" }").unwrap();
    console.run_program(&mut engine, &start_up).unwrap();
    assert_eq!(session(&mut engine, &console, &["$game(hp) = 5", "cheat"]).unwrap(), "104");
}

#[test]
fn an_unfinished_line_is_told_from_a_wrong_one() {
    let cases: [(_, &[&str], &[&str]); 3] = [
        (
            Avalanche,
            &["if (1) {", "puts (a", "[a\nb", "puts \"a", "\\{a", "puts \\", "a \\\n", "(\"a`"],
            &["puts a", "", "puts (a]", "puts a) (", "\"\\q", "a\"b", "1 +"],
        ),
        (
            Catspeak3,
            &["if x {", "f(1,", "1 +", "\"a", "let x ="],
            &["1", "", "f(1]", ") (", "let 1 {"],
        ),
        (Catspeak2, &["if (x) {", "f 1,", "1 +", "\"a", "f ..."], &["1", "", "f(1]", "let 1 {"]),
    ];
    for (dialect, unfinished, others) in cases {
        let (engine, console) = open(dialect);
        unfinished.iter().for_each(|text| assert!(console.is_unfinished(&engine, text), "{text}"));
        others.iter().for_each(|text| assert!(!console.is_unfinished(&engine, text), "{text}"));
    }
}

#[test]
fn names_complete() {
    let (mut engine, console) = open(Avalanche);
    session(&mut engine, &console, &["spawn-rate = 1", "hero = json_parse \\{{\"hp\":1}\\}"]);
    let mut complete = |line| {
        let found = console.complete(&mut engine, line).unwrap();
        (found.start, found.names.join(" "))
    };
    assert_eq!(complete("spaw"), (0, "spawn-rate spawn_wave".to_owned()));
    assert_eq!(complete("é ($spawn-"), (5, "spawn-rate".to_owned()));
    assert_eq!(complete("put"), (0, "puts".to_owned()));
    assert_eq!(complete("physics.r"), (8, "raycast".to_owned()));
    assert_eq!(complete("hero."), (5, "hp".to_owned()));
    assert_eq!(complete("nothing.a"), (8, String::new()));
}

#[test]
fn help_prints_the_registered_doc_string() {
    let (mut engine, console) = open(Avalanche);
    let (print, printed) = mpsc::channel();
    engine.on_print(move |line| print.send(line.to_owned()).unwrap());
    session(&mut engine, &console, &["help spawn_wave", "help"]);
    assert_eq!(
        Vec::from_iter(printed.try_iter().take(3)),
        ["spawn_wave(count)", "Sends foes.", "help([name])"]
    );
    let error = console.run(&mut engine, "help spawn_wav").unwrap_err();
    assert!(error.to_string().contains("did you mean `spawn_wave`?"), "{error}");
}

#[test]
fn a_long_session_does_not_grow() {
    let (mut engine, console) = open(Avalanche);
    let mut memory_after_many_lines = || {
        session(&mut engine, &console, &["f = { [$1 b] } \\ x = f 1"; 300]);
        engine.collect_garbage();
        engine.memory_used()
    };
    assert_eq!(memory_after_many_lines(), memory_after_many_lines());
}
