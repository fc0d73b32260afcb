//! Errors as values, and the text of each run-time message.

use catspeak_core::{Context, Engine, Error, ErrorKind, Severity};

use crate::support::{Shorthand, in_every_mode};
use crate::types;

#[test]
fn an_error_has_a_kind_a_place_and_a_trace() {
    in_every_mode(|engine| {
        engine.offer_modules(&[("maths", "half = fun (n) {\n  \"é\"; n / 2\n}")]);
        let script = engine.script(
            "import maths\nrun = fun {\n  array_filter([[]], fun (x) { maths::half(x) })\n}",
        );
        let error = script.call::<()>(engine, "run", ()).unwrap_err();
        let place = error.location().unwrap();
        assert_eq!(error.kind(), ErrorKind::Runtime);
        assert_eq!((place.file(), place.line(), place.column()), ("maths", 2, 8));
        let trace: Vec<_> =
            error.trace().iter().map(|frame| (frame.function(), frame.location().line())).collect();
        assert_eq!(trace, [(Some("half"), 2), (None, 3), (Some("run"), 3)]);
        assert!(
            error.to_string().starts_with("error: `n` is an array, not a number\n --> maths:2:8")
        );
    });
}

#[test]
fn a_script_that_fails_leaves_the_engine_usable() {
    in_every_mode(|engine| {
        engine.limit(|limits| limits.call_depth = 20);
        let script = engine.script(
            "n = 0; dive = fun (d) { n += 1; if d == 0 { [][0] } with {} { dive(d - 1) } }",
        );
        for _ in 0..10 {
            assert_eq!(
                script.call::<()>(engine, "dive", (15,)).unwrap_err().kind(),
                ErrorKind::Runtime
            );
        }
        assert_eq!(script.get::<u32>(engine, "n").unwrap(), 160);
    });
}

#[test]
fn a_failed_compilation_has_every_error() {
    let error = Engine::new().fail("let = 1\nlet b = 2\nlet c = )");
    let errors = error.diagnostics().filter(|found| found.severity() == Severity::Error);
    assert_eq!(error.kind(), ErrorKind::Compile);
    assert_eq!(Vec::from_iter(errors.map(|found| found.location().unwrap().line())), [1, 3]);
}

fn game() -> Engine {
    let mut engine = Engine::new();
    types::register(&mut engine);
    engine.register_fn("heal", |_: u8, _: Option<bool>| {}).params(["amount", "revive"]);
    engine.register_fn("place", |_: (f32, f32)| {});
    engine.register_fn("save", || {
        Err::<(), _>(Error::new("the disk is full").with_help("free some space"))
    });
    engine.register_fn("wait", |cx: &mut Context| cx.suspend(()));
    engine.register_fn("audio.play", |_: &str| {});
    engine.offer_modules(&[
        ("tools", "hammer = 1"),
        ("a", "import b"),
        ("b", "import a"),
        ("bad", "x = )"),
    ]);
    engine.limit(|limits| {
        (limits.fuel, limits.memory, limits.call_depth) = (Some(100_000), 1 << 20, 100)
    });
    engine.limit(|limits| limits.reentry_depth = 4);
    engine
}

fn messages(sources: &[&str]) -> String {
    let message = |source: &&str| format!("{:?}", game().fail(source));
    sources.iter().map(message).collect::<Vec<_>>().join("\n\n")
}

#[test]
fn operators() {
    insta::assert_snapshot!(messages(&[
        "health = 3; helth - 1",
        "let cat = { lives: 9 }; cat.lifes += 1",
        "let cat = { lives: 9 }; cat.lifes * 2",
        "let hp = 3; \"hp: \" + hp",
        "3 * \"ab\"",
        "let n = 0; 5 % n",
        "5 // 0.5",
        "5 % 0",
        "let list = []; if list > 1 { }",
        "-print",
        "new Vec2(1, 2) + 1",
        "new Player * 2",
    ]));
}

#[test]
fn fields_and_elements() {
    insta::assert_snapshot!(messages(&[
        "let cat = {}; cat.owner.name",
        "target.hp = 1",
        "let list = [1]; list.length",
        "let list = [1]; list[1]",
        "let list = [1]; list[-1]",
        "let list = [1]; list[\"first\"]",
        "let list = [1]; list[99999999999] = 1",
        "let name = \"cat\"; name[0]",
        "let v = new Vec2(1, 2); v.lenght()",
        "let p = new Player; p.haerts + 1",
        "let p = new Player; p.id = 1",
        "let p = new Player; p.hp = 1.5",
        "let p = new Player; p.scores = [1]; p.scores[1]",
        "let p = new Player; p.scores[-1]",
        "audio.paly(\"purr\")",
    ]));
}

#[test]
fn calls() {
    insta::assert_snapshot!(messages(&[
        "hael(1)",
        "summon_dragon()",
        "let cat = { speak: fun { } }; cat.spaek()",
        "Vec2(1, 2)",
        "new Dragon",
        "heal()",
        "heal(300)",
        "heal(1, \"yes\")",
        "place([1])",
        "new Vec2(1)",
        "let length = new Vec2(1, 2).length; length()",
        "let v = new Vec2(1, 2); v.swap(v)",
        "save()",
    ]));
}

#[test]
fn control() {
    insta::assert_snapshot!(messages(&[
        "let count = 3; for i in count { }",
        "let id = 3; with id { }",
        "let all = [1]; with all { }",
        "throw \"out of mana\"",
        "throw { code: 7 }",
        "throw \"\"",
        "inner = fun { throw { message: \"no target\" } }\nouter = fun { inner() }\nouter()",
        "coroutine_yield()",
        "wait()",
        "let co = coroutine_create(fun { }); coroutine_resume(co); coroutine_resume(co)",
    ]));
}

#[test]
fn imports() {
    insta::assert_snapshot!(messages(&[
        "import nowhere",
        "import a",
        "import bad",
        "import tools; tools::hamer",
        "tools::hammer",
    ]));
}

#[test]
fn limits() {
    insta::assert_snapshot!(messages(&[
        "while true { }",
        "f = fun { f() }; f()",
        "let s = \"x\"; loop { s += s }",
        "f = fun { array_filter([1], f) }; f()",
    ]));
}

#[test]
fn calls_from_the_host() {
    let engine = &mut game();
    let script = engine.script("speed = \"fast\"; update = fun { }");
    let errors = [
        script.call::<()>(engine, "updtae", ()).unwrap_err(),
        script.call::<u8>(engine, "update", ()).unwrap_err(),
        script.get::<f32>(engine, "speed").unwrap_err(),
        engine.lent::<u8>().unwrap_err(),
    ];
    insta::assert_snapshot!(errors.map(|error| format!("{error:?}")).join("\n\n"));
}
