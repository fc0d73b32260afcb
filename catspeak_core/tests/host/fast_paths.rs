//! What the loop does by itself keeps the limits and the costs of the full path.

use catspeak_core::{Context, Coroutine, Engine, ErrorKind, Function, Resumed, Value};

use crate::support::{Shorthand, in_every_mode};

/// `started(f)` is a coroutine that has yielded once, so that the loop itself resumes it.
const STARTED: &str = "let started = fun (body) {
    let co = coroutine_create(fun { coroutine_yield(); body() }); coroutine_resume(co); co
};";

fn start(engine: &mut Engine, body: &str) -> Coroutine {
    engine.register_fn("wait", |cx: &mut Context, reason: Value| cx.suspend(reason));
    let function: Function = engine.eval(&format!("{STARTED} fun {{ {body} }}")).unwrap();
    function.coroutine(engine, None).unwrap()
}

#[track_caller]
fn step(engine: &mut Engine, task: &Coroutine, answer: &str) -> String {
    let (Resumed::Suspended(value) | Resumed::Finished(value)) =
        task.resume(engine, (answer,)).unwrap()
    else {
        panic!("the task has paused")
    };
    engine.display(&value).unwrap()
}

#[test]
fn a_turn_costs_what_its_calls_do() {
    let setup = format!(
        "{STARTED} let pair = {{ a: 1, b: 2 }}; Point = fun {{ self.x = 1 }};
         let co = started(fun {{ loop {{ coroutine_yield(1) }} }});"
    );
    for (body, fuel) in [
        ("clamp(i, 0, 1)", 2),
        ("clamp(true, 0, 1)", 2),
        ("new Point()", 2),
        ("for key in pair { }", 4),
        ("coroutine_resume(co)", 5),
        ("for item in co { break }", 5),
        ("$\"a{12345678}\"", 4),
    ] {
        let cost = |turns: u64| {
            let mut engine = Engine::new();
            engine.show(&format!("{setup} for i in 0..{turns} {{ {body} }}"));
            engine.fuel_spent()
        };
        assert_eq!(cost(200) - cost(100), 100 * fuel, "{body}");
    }
}

#[test]
fn fuel_runs_out_at_any_point_of_a_switch() {
    for fuel in 100..112 {
        let engine = &mut Engine::new();
        engine.limit(|limits| limits.fuel = Some(fuel));
        for body in ["loop { coroutine_resume(co) }", "for item in co { sign(item) }"] {
            let co = "let co = started(fun { loop { coroutine_yield(1) } });";
            assert_eq!(engine.fail(&format!("{STARTED} {co} {body}")).kind(), ErrorKind::Limit);
            assert_eq!(engine.show("1 + 1"), "2");
        }
    }
}

#[test]
fn coroutines_that_have_yielded_nest_no_deeper_than_the_limit() {
    let engine = &mut Engine::new();
    engine.limit(|limits| limits.reentry_depth = 20);
    let chain = |length| {
        format!(
            "{STARTED} let last = started(fun {{ coroutine_yield(7) }})
             for i in 1..{length} {{ let inner = last; last = started(fun {{ coroutine_resume(inner) }}) }}
             coroutine_resume(last)"
        )
    };
    for _ in 0..2 {
        assert_eq!(engine.show(&chain(19)), "7");
        assert!(engine.complaint(&chain(20)).contains("nested more than 20 deep"));
    }
}

#[test]
fn the_frames_of_a_resumed_coroutine_count_towards_the_depth() {
    let engine = &mut Engine::new();
    engine.limit(|limits| limits.call_depth = 100);
    let source = |outer| {
        format!(
            "{STARTED} let below = fun (n, then) {{ if n > 0 {{ below(n - 1, then) }} else {{ then() }} }}
             let co = started(fun {{ below(60, fun {{ loop {{ coroutine_yield(sign(below(0, fun {{ 5 }}))) }} }}) }})
             for i in 0..200 {{ coroutine_resume(co) }}
             below({outer}, fun {{ coroutine_resume(co) }})"
        )
    };
    assert_eq!(engine.show(&source(20)), "1");
    assert!(engine.complaint(&source(40)).contains("call depth limit"));
}

#[test]
fn a_wait_passes_through_coroutines_that_have_yielded() {
    in_every_mode(|engine| {
        let task = start(
            engine,
            "let inner = started(fun { coroutine_yield(wait(1) + wait(2)); wait(3) })
             let outer = started(fun { loop { coroutine_yield([coroutine_resume(inner)]) } })
             return [coroutine_resume(outer), coroutine_resume(outer), coroutine_done(inner)]",
        );
        let steps = ["", "a", "b", "c"].map(|answer| step(engine, &task, answer));
        assert_eq!(steps, ["1", "2", "3", r#"[["ab"], ["c"], true]"#]);
    });
}

#[test]
fn a_wait_that_cannot_pass_finishes_a_coroutine_that_has_yielded() {
    in_every_mode(|engine| {
        for (attempt, refusal) in [
            ("for item in co { }", "a coroutine cannot wait while a `for`"),
            ("array_map([1], fun { coroutine_resume(co) })", "cannot wait inside a callback"),
        ] {
            let body = format!(
                "let co = started(fun {{ wait(1) }}); let said = {attempt} catch e {{ e.message }}
                 if coroutine_done(co) {{ said }}"
            );
            let task = start(engine, &body);
            assert!(step(engine, &task, "").starts_with(refusal), "{attempt}");
        }
    });
}

#[test]
fn pauses_change_no_result_of_switches_or_quick_calls() {
    in_every_mode(|engine| {
        for share in [0, 1, 3, 50] {
            let task = start(
                engine,
                "let count = fun { for i in 0..40 { coroutine_yield(clamp(i, 0, 9)) } 0 }
                 let total = 0; let co = started(count)
                 for i in 0..41 { total += coroutine_resume(co) }
                 for n in started(count) { total += n }
                 total",
            );
            let total =
                (0..10_000).find_map(|_| match task.resume_for(engine, share, ()).unwrap() {
                    Resumed::Paused => None,
                    Resumed::Finished(total) => Some(engine.display(&total).unwrap()),
                    other => panic!("{other:?}"),
                });
            assert_eq!(total.as_deref(), Some("630"));
        }
    });
}

#[test]
fn a_name_that_is_given_another_function_loses_its_fast_path() {
    in_every_mode(|engine| {
        let script = engine.script(
            "f = fun { return [sign(-2), sign(-2)] }; replace = fun { self[\"sign\"] = fun { 5 } }",
        );
        let call = |engine: &mut Engine, name| {
            let result: Value = script.call(engine, name, ()).unwrap();
            engine.display(&result).unwrap()
        };
        assert_eq!(call(engine, "f"), "[-1, -1]");
        engine.register_fn("sign", |x: f64| x * 2.0);
        assert_eq!(call(engine, "f"), "[-4, -4]");
        call(engine, "replace");
        assert_eq!(call(engine, "f"), "[5, 5]");

        let script = engine.script("f = fun { [round(1.2), round(1.2)] }");
        assert_eq!(script.call::<Vec<f64>>(engine, "f", ()).unwrap(), [1.0, 1.0]);
        let edited = "f = fun { round = ceil; return [round(1.2), round(1.2)] }";
        let edited = engine.compile("test.meow", edited).unwrap();
        script.reload(engine, &edited).unwrap();
        assert_eq!(script.call::<Vec<f64>>(engine, "f", ()).unwrap(), [2.0, 2.0]);
    });
}

#[test]
fn numbered_keys_meet_the_memory_limit() {
    for fill in ["table[n] = i", "ds_map_set(map, n, i)"] {
        for step in [1, -1, 1009] {
            let engine = &mut Engine::new();
            engine.limit(|limits| limits.memory = 1 << 20);
            let source = format!(
                "let table = {{}}; let map = ds_map_create()
                 for i in 0..1000000 {{ let n = i * {step}; {fill} }}"
            );
            assert!(engine.complaint(&source).contains("memory limit"), "{source}");
        }
    }
}
