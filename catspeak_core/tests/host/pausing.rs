//! Coroutines that pause when their share of fuel is spent.

use catspeak_core::{Context, Coroutine, Engine, ErrorKind, Function, Resumed, Value};

use crate::support::{Shorthand, in_every_mode};

fn start(engine: &mut Engine, body: &str) -> Coroutine {
    engine.register_fn("run", |cx: &mut Context, f: Function| f.call::<Value>(cx, ()));
    let function: Function = engine.eval(&format!("fun {{ {body} }}")).unwrap();
    function.coroutine(engine, None).unwrap()
}

/// Its result, and how often it paused.
fn finish(engine: &mut Engine, task: &Coroutine, share: u64) -> (String, u32) {
    for pauses in 0..100_000 {
        match task.resume_for(engine, share, ()).unwrap() {
            Resumed::Paused => engine.step_garbage_collector(),
            Resumed::Finished(value) => return (engine.display(&value).unwrap(), pauses),
            other => panic!("{other:?}"),
        }
    }
    panic!("it makes no progress");
}

#[test]
fn pauses_change_no_result() {
    let bodies = [
        "let a = []; for i in 0..40 { array_push(a, [i]) } a",
        "let f = fun (n) { if n < 2 { n } else { f(n - 1) + f(n - 2) } }; f(8)",
        "let n = 0; for k, v in { a: 1, b: 2 } { with [{ x: 1 }, { x: 2 }] { n += self.x * v } } n",
        "let n = 0; while n < 30 { (throw n) catch e { n = e + 1 } } n",
        "let C = fun (n) { for i in 0..n { self.x = i } }; [new C(9), new C(7)]",
        &format!("let f = fun {{ 1 }}; let n = 0; {} n", "n += f() * 2;".repeat(90)),
    ];
    in_every_mode(|engine| {
        for body in bodies {
            let expected = engine.show(&format!("(fun {{ {body} }})()"));
            for share in [0, 1, 3] {
                let task = start(engine, body);
                let (result, pauses) = finish(engine, &task, share);
                assert_eq!(result, expected, "{body}");
                assert!(pauses > 0, "{body}");
            }
        }
    });
}

#[test]
fn a_pause_passes_through_nested_coroutines() {
    in_every_mode(|engine| {
        let task = start(
            engine,
            "let inner = coroutine_create(fun { for i in 0..1000 { } coroutine_yield(1); 2 })
            let outer = coroutine_create(fun { [coroutine_resume(inner), coroutine_resume(inner)] })
            coroutine_resume(outer)",
        );
        assert_eq!(finish(engine, &task, 105), ("[1, 2]".to_owned(), 9));
    });
}

#[test]
fn a_callback_or_a_generator_ends_before_the_pause() {
    in_every_mode(|engine| {
        for call in ["run(f)", "array_map([0], f)[0]", "for n in coroutine_create(g) { break n }"] {
            let body =
                "let f = fun { for i in 0..1000 { } 7 }; let g = fun { coroutine_yield(f()) }";
            let task = start(engine, &format!("{body}; let n = {call}; for i in 0..80 {{ }} n"));
            assert_eq!(finish(engine, &task, 100), ("7".to_owned(), 1), "{call}");
        }
    });
}

#[test]
fn the_fuel_limit_bounds_each_resumption_and_not_their_sum() {
    in_every_mode(|engine| {
        engine.limit(|limits| limits.fuel = Some(1000));
        let task = start(engine, "for i in 0..5000 { } 1");
        assert_eq!(finish(engine, &task, 500).0, "1");
        for (body, share) in [("run(fun { loop { } })", 500), ("loop { }", u64::MAX)] {
            let task = start(engine, body);
            assert_eq!(task.resume_for(engine, share, ()).unwrap_err().kind(), ErrorKind::Limit);
            assert!(task.is_done(engine).unwrap());
        }
    });
}

#[test]
fn a_paused_coroutine_takes_no_value_and_can_go_on_without_a_share() {
    in_every_mode(|engine| {
        let task = start(engine, "let a = coroutine_yield(); for i in 0..500 { } a");
        assert!(matches!(task.resume_for(engine, 50, ()).unwrap(), Resumed::Suspended(_)));
        assert!(matches!(task.resume_for(engine, 50, (1,)).unwrap(), Resumed::Paused));
        let Resumed::Finished(value) = task.resume(engine, (2,)).unwrap() else { panic!() };
        assert_eq!(value.as_number(), Some(1.0));
    });
}
