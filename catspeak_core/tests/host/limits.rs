//! Each limit, from both sides.

use std::sync::mpsc::channel;

use catspeak_core::{Context, Engine, ErrorKind, Function, Value};

use crate::support::{Modules, Shorthand, in_every_mode, on_small_stack};

#[track_caller]
pub fn assert_stopped(engine: &mut Engine, source: &str, reason: &str) {
    let error = engine.fail(&format!("do {{ {source} }} catch {{ \"caught\" }}"));
    assert_eq!(error.kind(), ErrorKind::Limit, "{error}");
    assert!(error.message().contains(reason), "{error}");
    assert_eq!(engine.show("[1 + 1]"), "[2]");
}

#[test]
fn a_turn_or_a_call_costs_one_unit_of_fuel() {
    in_every_mode(|engine| {
        for fuel in [1000, 50_000] {
            engine.limit(|limits| limits.fuel = Some(fuel));
            for (source, cost) in [
                ("for i in 0..N { }", 1),
                ("let i = 0; while i < N { i += 1 }", 1),
                ("let i = 0; loop { i += 1; if i > N { break } }", 1),
                ("let f = fun { }; for i in 0..N { f() }", 2),
            ] {
                let turns = |turns: u64| source.replace('N', &turns.to_string());
                engine.show(&turns(fuel / cost - 10));
                assert_stopped(engine, &turns(fuel / cost + 10), "fuel");
            }
        }
    });
}

#[test]
fn no_way_of_working_is_free() {
    let engine = &mut Engine::new();
    engine.limit(|limits| limits.fuel = Some(20_000));
    engine.register_fn("swallow", |cx: &mut Context, f: Function| f.call::<()>(cx, ()).is_ok());
    for source in [
        "loop { continue }",
        "let a = [0]; for x in a { array_push(a, x) }",
        "let a = [{}]; with a { array_push(a, self) }",
        "loop { (throw 1) catch { } }",
        "for x in coroutine_create(fun { loop { coroutine_yield() } }) { }",
        "loop { swallow(fun { loop { } }) }",
        "let s = \"x\"; for i in 0..25 { s += s }",
        "let a = []; for i in 0..60 { a = [a, a] } string(a)",
        "let a = []; a[9000000] = 1",
    ] {
        assert_stopped(engine, source, "fuel");
    }
}

#[test]
fn call_depth() {
    in_every_mode(|engine| {
        engine.limit(|limits| limits.call_depth = 50);
        // The top level is a call too.
        let dive =
            |calls| format!("f = fun (n) {{ if n > 1 {{ f(n - 1) }} else {{ n }} }}; f({calls})");
        assert_eq!(engine.show(&dive(49)), "1");
        assert_stopped(engine, &dive(50), "call depth limit of 50");
        let caught =
            "f = fun (n) { if n == 0 { throw 1 } f(n - 1) }; for i in 0..9 { f(40) catch { } }";
        assert_eq!(engine.show(caught), "undefined");
    });
}

#[test]
fn script_calls_use_no_rust_stack() {
    on_small_stack(|| {
        let engine = &mut Engine::new();
        assert_eq!(
            engine.show("f = fun (n) { if n == 0 { 0 } else { 1 + f(n - 1) } }; f(199000)"),
            "199000"
        );
        assert_stopped(engine, "f = fun { f() }; f()", "call depth");
    });
}

const WAYS_TO_REENTER: [&str; 3] = [
    "array_filter([0], fun { f(n - 1) })",
    "coroutine_resume(coroutine_create(f), n - 1)",
    "run(fun { f(n - 1) })",
];

fn reenter(engine: &mut Engine, way: &str, times: u32) -> String {
    engine.register_fn("run", |cx: &mut Context, f: Function| f.call::<Value>(cx, ()));
    format!("f = fun (n) {{ if n > 0 {{ {way} }} \"done\" }}; f({times})")
}

#[test]
fn reentry_depth() {
    in_every_mode(|engine| {
        engine.limit(|limits| limits.reentry_depth = 10);
        for way in WAYS_TO_REENTER {
            let (within, beyond) = (reenter(engine, way, 9), reenter(engine, way, 10));
            assert_eq!(engine.show(&within), "done");
            assert_stopped(engine, &beyond, "nested");
        }
    });
}

#[test]
fn reentry_stops_before_a_small_stack_overflows() {
    on_small_stack(|| {
        let engine = &mut Engine::new();
        engine.limit(|limits| limits.reentry_depth = u32::MAX);
        for way in WAYS_TO_REENTER {
            let (usual, endless) = (reenter(engine, way, 16), reenter(engine, way, 100_000));
            assert_eq!(engine.show(&usual), "done");
            assert_stopped(engine, &endless, "nested");
        }
        // The compiler's deepest recursion, on top of the machine's.
        let deep = format!("{}1{}", "if true { ".repeat(120), " }".repeat(120));
        let module = |n| (format!("m{n}"), format!("{deep}; import m{}", n + 1));
        engine.set_resolver(Modules((0..2000).map(module).collect()));
        assert_stopped(engine, "import m0", "nested");
    });
}

#[test]
fn every_kind_of_growth_meets_the_memory_limit() {
    let engine = &mut Engine::new();
    engine.limit(|limits| (limits.memory, limits.call_depth) = (1 << 20, u32::MAX));
    for source in [
        "let a = []; loop { array_push(a, 0) }",
        "let a = []; a[200000] = 1",
        "let s = \"x\"; loop { s += s }",
        "let s = \"x\"; loop { s = $\"{s}{s}\" }",
        "let s; loop { s = { s } }",
        "let s = {}; let i = 0; loop { s[i] = i; i += 1 }",
        "let f; loop { let g = f; f = fun { g } }",
        "let a; loop { a = [a, coroutine_create(print)] }",
        "let f = fun { f() }; f()",
        "let a = [array_create(1000, 0)]; for i in 0..20 { a = [a, a] } string(a)",
    ] {
        assert_stopped(engine, source, "memory limit of 1 MiB");
    }
    assert_eq!(engine.show("array_length(array_create(100000, 0))"), "100000");
}

#[test]
fn garbage_does_not_count_against_the_memory_limit() {
    let engine = &mut Engine::new();
    engine.limit(|limits| limits.memory = 256 << 10);
    let source = "for i in 0..30000 { let s = { a: [i], f: fun { i }, t: string(i) }; s.me = s } 1";
    assert_eq!(engine.show(source), "1");
}

#[test]
fn the_host_can_collect_at_once_or_in_steps() {
    let engine = &mut Engine::new();
    let fill = |engine: &mut Engine| engine.eval::<Value>("array_create(500000, 0)").unwrap();
    let kept = fill(engine);
    engine.collect_garbage();
    assert!(engine.memory_used() > 4_000_000);
    drop(kept);
    engine.collect_garbage();
    assert!(engine.memory_used() < 100_000);
    fill(engine);
    (0..100).for_each(|_| engine.step_garbage_collector());
    assert!(engine.memory_used() < 100_000, "{}", engine.memory_used());
}

#[test]
fn another_thread_can_interrupt_a_script() {
    let engine = &mut Engine::new();
    engine.limit(|limits| limits.fuel = None);
    let (interrupter, (start, started)) = (engine.interrupter(), channel());
    interrupter.interrupt();
    assert_eq!(engine.show("for i in 0..50000 { } 1"), "1", "it was not running yet");
    engine.register_fn("started", move || start.send(()).unwrap());
    let watchdog = std::thread::spawn(move || started.recv().map(|()| interrupter.interrupt()));
    assert_stopped(engine, "started(); loop { }", "interrupted");
    watchdog.join().unwrap().unwrap();
}
