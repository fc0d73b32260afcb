//! The debugger's hooks.

use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use catspeak_core::{
    Context, DebugEvent, Engine, ErrorKind, Function, Program, Result, Scope, StackFrame, Step,
    Value,
};

use crate::support::{Shorthand, in_every_mode};

/// Sets the breakpoints in every program, and keeps what `look` gives at each stop.
fn at_stops<T: Send + 'static>(
    engine: &mut Engine,
    lines: &[u32],
    mut look: impl FnMut(&mut Context, &[StackFrame]) -> T + Send + 'static,
) -> Receiver<T> {
    let ((seen, all), lines) = (channel(), lines.to_vec());
    engine.attach_debugger(move |cx, event| match event {
        DebugEvent::Loaded(program) => cx.set_breakpoints(program, &lines),
        DebugEvent::Breakpoint | DebugEvent::Step => {
            let stack = cx.stack();
            _ = seen.send(look(cx, &stack));
        }
        _ => {}
    });
    all
}

fn run(engine: &mut Engine, name: &str, source: &str) -> Result<Value> {
    let program = engine.compile(name, source)?;
    engine.run(&program)
}

/// Steps from the first stop by the letters `i`n, o`v`er and `o`ut, and gives each stop's line.
fn stepping(engine: &mut Engine, breakpoints: &[u32], steps: &'static str) -> Receiver<u32> {
    let mut steps = steps.chars();
    at_stops(engine, breakpoints, move |cx, stack| {
        let step = steps.next().map(|letter| match letter {
            'i' => Step::In(&stack[0]),
            'v' => Step::Over(&stack[0]),
            _ => Step::Out(&stack[0]),
        });
        cx.set_step(step).unwrap();
        stack[0].location().line()
    })
}

#[track_caller]
fn assert_stops(source: &str, breakpoints: &[u32], steps: &'static str, lines: &[u32]) {
    in_every_mode(|engine| {
        let seen = stepping(engine, breakpoints, steps);
        run(engine, "test.meow", source).unwrap();
        assert_eq!(Vec::from_iter(seen.try_iter()), lines);
    });
}

fn shown(cx: &mut Context, frame: &StackFrame, scope: Scope) -> String {
    let variables = frame.variables(cx, scope).unwrap().into_iter();
    let texts = variables.map(|(name, value)| format!("{name}={}", cx.display(&value).unwrap()));
    Vec::from_iter(texts).join(" ")
}

#[test]
fn a_breakpoint_stops_each_time_that_its_line_begins() {
    let loops = "let i = 0\nwhile i < 2 {\n  i += 1\n}\nfor n in 0..2 {\n  i += n  i += 1\n}";
    assert_stops(loops, &[2, 3, 5, 6], "", &[2, 3, 2, 3, 2, 5, 6, 6]);
    let recursion = "count = 2\nf = fun {\n  if count > 0 { count -= 1\n    f() }\n}\nf()";
    assert_stops(recursion, &[4], "", &[4, 4]);
    let callback = "array_foreach([1, 2], fun (n) { n + 1 })";
    assert_stops(callback, &[1], "", &[1, 1, 1]);
    let arms = "let n = 2\nif n == 1 {\n  n = 5\n} else if n == 2 {\n  n = 6\n}";
    assert_stops(arms, &[3, 4, 5], "", &[4, 5]);
}

#[test]
fn a_break_that_has_no_instruction_of_its_own_is_stopped_at() {
    let source =
        "for n in [1, 2, 3] {\nif n == 1 or n == 9 {\ncontinue\n}\nif n == 2 {\nbreak\n}\n}\n0";
    in_every_mode(|engine| {
        let seen = at_stops(engine, &[3, 6], |cx, stack| {
            (stack[0].location().line(), shown(cx, &stack[0], Scope::Locals))
        });
        run(engine, "test.meow", source).unwrap();
        assert_eq!(Vec::from_iter(seen.try_iter()), [(3, "n=1".to_owned()), (6, "n=2".to_owned())]);
    });
}

#[test]
fn a_breakpoint_moves_to_the_next_line_that_has_a_statement() {
    let program =
        Program::compile("a.meow", "-- a comment\nf = fun {\n\n  g(1,\n    2)\n}\n").unwrap();
    let lines = [1, 2, 3, 4, 5].map(|line| program.breakpoint_line(line));
    assert_eq!(lines, [Some(2), Some(2), Some(4), Some(4), None]);
}

const CALLS: &str = "inner = fun {\n  let a = 1\n  a + 1\n}\nouter = fun {\n  let b = inner() + inner()\n  b\n}\nouter()\nouter";

#[test]
fn steps_go_in_over_and_out() {
    assert_stops(CALLS, &[9], "iiiiiii", &[9, 6, 2, 3, 2, 3, 7, 10]);
    assert_stops(CALLS, &[9], "v", &[9, 10]);
    assert_stops(CALLS, &[9], "ivv", &[9, 6, 7, 10]);
    assert_stops(CALLS, &[9], "iioo", &[9, 6, 2, 7, 10]);
    // A breakpoint on the way ends the step.
    assert_stops(CALLS, &[9, 7], "v", &[9, 7]);
}

#[test]
fn a_step_over_passes_the_rest_of_its_line_and_deeper_calls_of_its_function() {
    assert_stops("let n = 0\nfor i in 0..9 { n += i }\nn", &[1], "vv", &[1, 2, 3]);
    assert_stops("let n = 0\nfor i in 0..2 {\n  n += i\n}\nn", &[1], "vvvv", &[1, 2, 3, 3, 5]);
    let source = "f = fun (n) {\n  if n > 0 { f(n - 1) }\n  n\n}\nf(3)";
    in_every_mode(|engine| {
        let seen = at_stops(engine, &[5], |cx, stack| {
            let step = if stack.len() == 1 { Step::In(&stack[0]) } else { Step::Over(&stack[0]) };
            cx.set_step(Some(step)).unwrap();
            shown(cx, &stack[0], Scope::Locals)
        });
        run(engine, "test.meow", source).unwrap();
        assert_eq!(Vec::from_iter(seen.try_iter()), ["", "n=3", "n=3"]);
    });
}

#[test]
fn a_step_follows_an_error_to_its_catch() {
    for failure in ["throw 1", "missing + 1", "array_foreach([1], fun { missing + 1 })"] {
        let source = format!("f = fun {{\n  {failure}\n  1\n}}\nf() catch {{\n  caught = 1\n}}\n2");
        assert_stops(&source, &[5], "ivv", &[5, 2, 6, 8]);
    }
}

#[test]
fn a_step_stays_with_a_coroutine_that_waits() {
    for steps in ["vv", "ii"] {
        in_every_mode(|engine| {
            engine.register_fn("wait", |cx: &mut Context| cx.suspend(()));
            let seen = stepping(engine, &[], steps);
            let source = "task = fun (id) {\n  wait()\n  last = id\n}\nother_work = fun {\n  1 + last\n}\nlast = 0";
            let script = engine.script(source);
            let task: Function = script.get(engine, "task").unwrap();
            let [first, second] = [(); 2].map(|()| task.coroutine(engine, None).unwrap());
            first.resume(engine, (1,)).unwrap();
            engine.set_step(Some(Step::Anywhere)).unwrap();
            second.resume(engine, (2,)).unwrap();
            first.resume(engine, ()).unwrap();
            script.call::<()>(engine, "other_work", ()).unwrap();
            assert_eq!(Vec::from_iter(seen.try_iter()), [2]);
            assert_eq!(second.stack(engine).unwrap()[0].location().line(), 2);
            second.resume(engine, ()).unwrap();
            // It has returned to the host, so any script is next.
            script.call::<()>(engine, "other_work", ()).unwrap();
            assert_eq!(Vec::from_iter(seen.try_iter()), [3, 6]);
        });
    }
}

const SCOPES: &str = r#"let shared = "top"
hp = 10
make = fun (fixed) {
  let count = 0
  fun (amount, params more) {
    let amount = amount * 2
    do { let gone = 1 }
    with { name: "orc" } {
      for key, item in { a: 1 } {
        count += fixed + string_length(shared)
      }
    }
    [amount, count, hp, shared]
  }
}
make(5)(1, 2)"#;

#[test]
fn a_frame_has_its_locals_captures_self_and_globals() {
    in_every_mode(|engine| {
        let seen = at_stops(engine, &[10], |cx, stack| {
            cx.collect_garbage();
            let this = stack[0].this(cx).unwrap();
            let scopes = [Scope::Locals, Scope::Captures, Scope::Globals];
            (
                scopes.map(|scope| shown(cx, &stack[0], scope)),
                cx.display(&this).unwrap(),
                stack.len(),
            )
        });
        run(engine, "test.meow", SCOPES).unwrap();
        let ([locals, captures, globals], this, depth) = seen.try_recv().unwrap();
        assert_eq!(locals, "more=[2] amount=2 key=a item=1");
        assert_eq!(captures, "count=0 fixed=5");
        assert_eq!(globals, "hp=10 make=<function make> shared=top");
        assert_eq!((this.as_str(), depth), (r#"{ name: "orc" }"#, 2));
    });
}

#[test]
fn evaluation_reads_and_assigns_every_kind_of_variable() {
    in_every_mode(|engine| {
        let seen = at_stops(engine, &[10], |cx, stack| {
            let code = r#"amount += item  count = 100  fixed = 20  hp -= 1  shared += "!"  fresh = 4
                $"{self.name} {key} {abs(-amount)}""#;
            let value = stack[0].evaluate(cx, code).unwrap();
            let failure = stack[0].evaluate(cx, "amount += 1  gone + 1").unwrap_err();
            let fresh = stack[1].evaluate(cx, "fresh").unwrap().as_number();
            (cx.display(&value).unwrap(), failure.message().to_owned(), fresh)
        });
        let result = run(engine, "test.meow", SCOPES).unwrap();
        assert_eq!(engine.display(&result).unwrap(), r#"[4, 124, 9, "top!"]"#);
        let (value, failure, fresh) = seen.try_recv().unwrap();
        assert_eq!(
            (&*value, &*failure, fresh),
            ("orc a 3", "`gone` is undefined, not a number", Some(4.0))
        );
    });
}

#[test]
#[cfg(all(feature = "avalanche", feature = "catspeak2"))]
fn the_other_dialects_have_their_own_lines_names_and_expressions() {
    let avalanche = "fun heal amount {\n  total = $amount + 1\n  each n in [1 2] {\n    total += $n\n  }\n  ret $total\n}\nheal 3";
    let catspeak2 = "-- catspeak 2\nheal = fun (amount) {\n  let total = amount + 1\n  total = it + 1\n  total\n}\nheal(3)";
    for (name, source, code, stops, result) in [
        (
            "a.ava",
            avalanche,
            "total = $total * $amount",
            vec!["amount=3 total=4 n=1", "amount=3 total=13 n=2"],
            "41",
        ),
        ("b.meow", catspeak2, "total = it * amount", vec!["amount=3 total=4"], "13"),
    ] {
        in_every_mode(|engine| {
            let seen = at_stops(engine, &[4], move |cx, stack| {
                let locals = shown(cx, &stack[0], Scope::Locals);
                stack[0].evaluate(cx, code).map(|_| locals).unwrap()
            });
            let value = run(engine, name, source).unwrap();
            assert_eq!(Vec::from_iter(seen.try_iter()), stops);
            assert_eq!(engine.display(&value).unwrap(), result);
        });
    }
    let mut engine = Engine::new();
    let seen = stepping(&mut engine, &[8], "ivvvvv");
    run(&mut engine, "a.ava", avalanche).unwrap();
    assert_eq!(Vec::from_iter(seen.try_iter()), [8, 2, 3, 4, 4, 6]);
}

#[test]
fn an_error_is_reported_once_with_its_frames_still_there() {
    in_every_mode(|engine| {
        let (errors, seen) = channel();
        engine.attach_debugger(move |cx, event| {
            if let DebugEvent::Error { error, is_caught, .. } = event {
                let frame = cx.stack().remove(0);
                let locals = shown(cx, &frame, Scope::Locals);
                _ = errors.send(format!(
                    "{} {is_caught} {locals} {}",
                    frame.location().line(),
                    error.message()
                ));
            }
        });
        engine.limit(|limits| limits.fuel = Some(5000));
        let source = "(fun (a) { throw \"oh\" })(1) catch {}
            array_foreach([2], fun (b) { b() }) catch {}
            array_foreach([3], fun (c) { loop {} }) catch {}";
        assert_eq!(engine.fail(source).kind(), ErrorKind::Limit);
        let expected = [
            "1 true a=1 oh",
            "2 true b=2 `b` is the number 2, not a function",
            "3 false c=3 the script ran out of fuel; the limit is 5000 units for each call",
        ];
        assert_eq!(Vec::from_iter(seen.try_iter()), expected);
    });
}

#[test]
fn a_stop_costs_a_tenant_no_fuel_and_no_time() {
    let spent = |breakpoints: &[u32]| {
        let mut engine = Engine::new();
        let seen = at_stops(&mut engine, breakpoints, |cx, stack| {
            std::thread::sleep(Duration::from_millis(1100));
            let work = stack[0].evaluate(cx, "for i in 0..20_000 { own() }  1").unwrap();
            (work.as_number(), stack[0].evaluate(cx, "loop {}").unwrap_err().kind())
        });
        engine.limit(|limits| limits.time = Some(Duration::from_secs(1)));
        let tenant = engine.new_tenant(3000, 1 << 20).unwrap();
        engine.set_tenant(Some(tenant));
        engine.show("own = fun {}  for i in 0..1000 {}\nlet x = 1\nfor i in 0..1000 {}");
        assert!(engine.take_faults().is_empty());
        (engine.fuel_spent(), engine.allowance().unwrap().fuel_left, seen.try_recv().ok())
    };
    let (plain, stopped) = (spent(&[]), spent(&[2]));
    assert_eq!(stopped, (plain.0, plain.1, Some((Some(1.0), ErrorKind::Limit))));
}

#[test]
fn a_waker_reaches_a_loop_with_no_statement_and_a_run_of_short_calls() {
    let mut engine = Engine::new();
    let ((woken, seen), interrupter) = (channel(), engine.interrupter());
    let waker = engine.attach_debugger(move |cx, event| {
        if matches!(event, DebugEvent::Woken) {
            _ = woken.send(cx.stack()[0].location().line());
            interrupter.interrupt();
        }
    });
    engine.register_fn("wake", move || waker.wake());
    assert_eq!(engine.complaint("wake()\nfor i in 0..1_000_000 {}"), "the script was interrupted");
    let short: Function = engine.eval("\n\nfun { wake() }").unwrap();
    assert!(short.call_each(&mut engine, &[Value::UNDEFINED; 9], ()).is_err());
    assert_eq!(Vec::from_iter(seen.try_iter()), [2, 3]);
}

#[test]
fn each_version_of_a_reloaded_file_has_its_own_breakpoints() {
    let mut engine = Engine::new();
    let seen = at_stops(&mut engine, &[], |_, stack| stack[0].location().line());
    let old = engine.compile("a.meow", "f = fun {\n  coroutine_yield()\n  x = 1\n}").unwrap();
    let new = engine.compile("a.meow", "\nf = fun {\n  coroutine_yield()\n  x = 1\n}").unwrap();
    let script = engine.load(&old).unwrap();
    let function: Function = script.get(&mut engine, "f").unwrap();
    let [waiting, later] = [(); 2].map(|()| function.coroutine(&mut engine, None).unwrap());
    waiting.resume(&mut engine, ()).unwrap();
    script.reload(&mut engine, &new).unwrap();
    assert!([&old, &new].iter().all(|it| engine.loaded_programs().contains(it)));
    engine.set_breakpoints(&old, &[3]);
    engine.set_breakpoints(&new, &[4]);
    for coroutine in [&later, &later, &waiting] {
        coroutine.resume(&mut engine, ()).unwrap();
    }
    assert_eq!(Vec::from_iter(seen.try_iter()), [4, 3]);
}

#[test]
fn a_frame_that_has_gone_on_is_an_error_and_a_panic_detaches_the_hook() {
    let mut engine = Engine::new();
    let seen = at_stops(&mut engine, &[2], |_, stack| stack[0].clone());
    engine.show("let a = 1\na");
    let frame = seen.try_recv().unwrap();
    let error = frame.variables(&mut engine, Scope::Locals).unwrap_err();
    assert_eq!(error.message(), "this call has gone on since its frame was taken");
    assert!(frame.evaluate(&mut Engine::new(), "1").is_err());

    let seen = at_stops(&mut engine, &[2, 3], |_, _| std::panic::resume_unwind(Box::new(())));
    assert_eq!(engine.show("let a = 1\na += 1\na"), "2");
    assert_eq!(seen.try_recv(), Err::<(), _>(std::sync::mpsc::TryRecvError::Disconnected));
    engine.assert_idle();
}

#[test]
fn a_trap_on_a_store_does_not_let_a_kept_vector_be_reused() {
    let source = "f = fun (list, step) {\nfor holder in list {\nlet v = step * 2\nholder.v = v\nstep = step + step\n}\nlist }";
    for traps_first in [false, true] {
        let mut engine = Engine::new();
        engine.enable_vectors();
        let _seen = at_stops(&mut engine, if traps_first { &[4] } else { &[] }, |_, _| ());
        let program = engine.compile("a.meow", source).unwrap();
        let script = engine.load(&program).unwrap();
        let check: Function = engine
            .eval("fun (f) { string(array_map(f([{}, {}, {}, {}], new Vec2(1, 0)), fun (it) { it.v.x })) }")
            .unwrap();
        for lines in [&[4][..], &[], &[4], &[]] {
            let function: Function = script.get(&mut engine, "f").unwrap();
            assert_eq!(check.call::<String>(&mut engine, (function,)).unwrap(), "[ 2,4,8,16 ]");
            engine.set_breakpoints(&program, lines);
        }
    }
}
