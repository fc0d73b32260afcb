//! The limits hold through the host's own code.

use std::collections::BTreeMap;

use catspeak_core::{
    Context, Engine, ErrorKind, FromValue, Function, HostType, Rest, Result, Serde, TypeBuilder,
    Value,
};

use crate::limits::assert_stopped;
use crate::support::Shorthand;

const MIB: usize = 1 << 20;

/// Converts by calling a function, and ignores its failure.
struct Lazy;

impl FromValue for Lazy {
    fn from_value(value: &Value, cx: &mut Context) -> Result<Self> {
        _ = cx.convert::<Function>(value)?.call::<()>(cx, ());
        Ok(Self)
    }
}

#[test]
fn a_host_function_cannot_hide_a_limit() {
    let engine = &mut Engine::new();
    engine.limit(|limits| {
        (limits.fuel, limits.memory, limits.call_depth) = (Some(50_000), MIB, 100);
    });
    engine.register_fn("swallow", |cx: &mut Context, f: Function| f.call::<()>(cx, ()).is_ok());
    engine.register_fn("wrap", |cx: &mut Context, f: Function| {
        f.call::<()>(cx, ()).map_err(|error| format!("the callback failed: {error}"))
    });
    engine.register_fn("convert", |_: Lazy| ());
    for host in ["swallow", "wrap", "convert"] {
        for (body, reason) in [
            ("loop { }", "fuel"),
            ("array_create(200000)", "memory"),
            ("let f = fun { f() }; f()", "call depth"),
            (&format!("let f = fun {{ {host}(f) }}; f()"), "nested"),
        ] {
            assert_stopped(engine, &format!("{host}(fun {{ {body} }})"), reason);
        }
    }
    assert_eq!(engine.show("swallow(fun { throw 1 })"), "false");
    assert_eq!(engine.show("wrap(fun { throw 1 }) catch { 2 }"), "2");
}

struct Tree(Vec<Tree>);

impl FromValue for Tree {
    fn from_value(value: &Value, cx: &mut Context) -> Result<Self> {
        match value.is_undefined() {
            true => Ok(Self(Vec::new())),
            false => Ok(Self(vec![cx.get(value, 0)?, cx.get(value, 1)?])),
        }
    }
}

#[test]
fn a_hand_written_conversion_pays_fuel_and_memory() {
    let engine = &mut Engine::new();
    engine.register_fn("branches", |tree: Tree| tree.0.len());
    let shared = |depth| format!("let a; for i in 0..{depth} {{ a = [a, a] }} branches(a)");
    engine.limit(|limits| limits.fuel = Some(10_000));
    assert_eq!(engine.show(&shared(8)), "2");
    assert_stopped(engine, &shared(30), "fuel");
    engine.limit(|limits| (limits.fuel, limits.memory) = (None, MIB));
    assert_eq!(engine.show(&shared(12)), "2");
    assert_stopped(engine, &shared(30), "memory");
}

#[test]
fn the_copies_of_one_conversion_count_together() {
    let engine = &mut Engine::new();
    engine.limit(|limits| limits.memory = MIB);
    engine.register_fn("list", |items: Vec<String>| items.len());
    engine.register_fn("rest", |Rest(items): Rest<String>| items.len());
    engine.register_fn("serde", |Serde(items): Serde<Vec<String>>| items.len());
    engine.register_fn("keys", |items: Vec<BTreeMap<String, u8>>| items.len());
    for call in ["list(a)", "method_call(rest, a)", "serde(a)", "keys(array_create(n, { [s]: 1 }))"]
    {
        let source = |count| {
            format!(
                "let n = {count}; let s = string_repeat(\"x\", 100000); let a = array_create(n, s); {call}"
            )
        };
        assert_eq!(engine.show(&source(5)), "5");
        assert_stopped(engine, &source(50), "memory");
    }
}

#[derive(Clone, Default, HostType)]
#[catspeak(default)]
struct Note {
    pub text: String,
}

struct Buffer(Vec<u8>);

impl HostType for Buffer {
    const NAME: &str = "Buffer";

    fn describe(ty: &mut TypeBuilder<Self>) {
        ty.constructor(|size: usize| Self(vec![0; size]));
        ty.method("grow", |buffer: &mut Self| buffer.0.extend([0; 100_000]));
        ty.resolve(|ty, name| {
            ty.view(name, "Part", |_| {});
            Ok(())
        });
    }

    fn owned_bytes(&self) -> usize {
        self.0.len()
    }
}

#[test]
fn what_a_host_object_owns_counts_as_memory() {
    let engine = &mut Engine::new();
    engine.limit(|limits| limits.memory = MIB);
    engine.register_type::<Buffer>();
    engine.register_type::<Note>();
    for make in ["new Buffer(100000)", "do { let note = new Note; note.text = s; note }"] {
        let start = "let s = string_repeat(\"x\", 100000); let kept = []; for i in";
        let keep = |count| format!("{start} 0..{count} {{ array_push(kept, {make}) }} 1");
        assert_eq!(engine.show(&keep(6)), "1");
        assert_stopped(engine, &keep(20), "memory");
        assert_eq!(engine.show(&format!("{start} 0..100 {{ {make} }} 1")), "1");
    }
}

#[test]
fn growth_by_a_method_is_seen_at_the_next_collection() {
    let engine = &mut Engine::new();
    engine.register_type::<Buffer>();
    let kept: Value = engine.eval("let b = new Buffer(0); for i in 0..9 { b.grow() } b").unwrap();
    engine.collect_garbage();
    assert!(engine.memory_used() > 900_000);
    drop(kept);
    engine.collect_garbage();
    assert!(engine.memory_used() < 100_000);
}

#[test]
fn members_made_on_demand_have_an_allowance() {
    let engine = &mut Engine::new();
    engine.limit(|limits| limits.memory = MIB);
    engine.register_type::<Buffer>();
    let touch =
        |count| format!("let b = new Buffer(0); for i in 0..{count} {{ b[$\"m{{i}}\"] }} 1");
    assert_eq!(engine.show(&touch(100)), "1");
    assert_stopped(engine, &touch(1000), "members of host objects");
    assert_eq!(engine.show(&touch(100)), "1");
}

#[test]
fn no_report_shows_a_control_character() {
    const BAD: &str = "\x1B[2J\u{9B}\u{202E}\x07";
    let engine = &mut Engine::new();
    engine.register_fn("refuse", |text: String| Err::<(), _>(text));
    engine.register_fn("map", |_: BTreeMap<String, u8>| ());
    engine.offer_modules(&[]);
    for source in [
        "#",
        "throw \"#\"",
        "throw { [\"#\"]: [\"#\"] }",
        "refuse(\"#\")",
        "map({ [\"#\"]: \"#\" })",
        "\"#\" - 1",
        "json_parse(\"#\")",
        "let s = { \"#\": fun { [][0] } }; s[\"#\"]()",
        "let f = fun { f() }; f() -- #",
        "import `#`",
    ] {
        let program = engine.compile(&format!("{BAD}\n.meow"), source.replace('#', BAD));
        let error = program.and_then(|program| engine.run::<()>(&program)).unwrap_err();
        assert_ne!(error.kind(), ErrorKind::Usage);
        let frames = error.trace().iter().map(ToString::to_string);
        for shown in frames.chain([format!("{error:?}"), error.location().unwrap().to_string()]) {
            assert!(!shown.contains(['\x1B', '\u{9B}', '\u{202E}', '\x07']), "{shown:?}");
            assert!(!shown.contains("\n.meow"), "{shown:?}");
        }
    }
}
