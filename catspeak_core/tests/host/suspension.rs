//! Host functions that suspend the script that called them.

use catspeak_core::{Context, Coroutine, Engine, ErrorKind, Function, IntoArgs, Resumed, Value};

use crate::support::{Shorthand, in_every_mode};

fn start(engine: &mut Engine, source: &str) -> Coroutine {
    engine.register_fn("wait", |cx: &mut Context, reason: Value| cx.suspend(reason));
    engine.eval::<Function>(source).unwrap().coroutine(engine, None).unwrap()
}

#[track_caller]
fn step(engine: &mut Engine, task: &Coroutine, args: impl IntoArgs) -> String {
    match task.resume(engine, args).unwrap() {
        Resumed::Suspended(value) => format!("waits for {}", engine.display(&value).unwrap()),
        Resumed::Finished(value) => format!("gives {}", engine.display(&value).unwrap()),
        other => panic!("{other:?}"),
    }
}

#[test]
fn the_host_resumes_a_script_with_a_value() {
    in_every_mode(|engine| {
        let task = start(
            engine,
            "let ask = fun (q) { wait([q]) }; fun (a) { [ask(a), coroutine_yield(2)] }",
        );
        assert_eq!(step(engine, &task, ("name",)), r#"waits for ["name"]"#);
        assert_eq!(step(engine, &task, ("Tom",)), "waits for 2");
        assert!(!task.is_done(engine).unwrap());
        assert_eq!(step(engine, &task, ()), r#"gives ["Tom", undefined]"#);
        assert!(task.is_done(engine).unwrap());
        assert_eq!(task.resume(engine, ()).unwrap_err().kind(), ErrorKind::Runtime);
    });
}

#[test]
fn a_task_keeps_the_self_that_the_host_chose() {
    in_every_mode(|engine| {
        let function: Function = engine.eval("fun { coroutine_yield(); self.name }").unwrap();
        let this: Value = engine.eval(r#"{ name: "cat" }"#).unwrap();
        let task = function.coroutine(engine, Some(&this)).unwrap();
        drop((function, this));
        step(engine, &task, ());
        assert_eq!(step(engine, &task, ()), "gives cat");
    });
}

#[test]
fn a_suspension_passes_through_nested_coroutines() {
    in_every_mode(|engine| {
        let task = start(
            engine,
            "let nest = fun (f) { coroutine_resume(coroutine_create(f)) }
             fun { [nest(fun { [nest(fun { coroutine_yield(wait(1) + wait(2)) })] }), wait(3)] }",
        );
        assert_eq!(step(engine, &task, ()), "waits for 1");
        assert_eq!(step(engine, &task, ("a",)), "waits for 2");
        assert_eq!(step(engine, &task, ("b",)), "waits for 3");
        assert_eq!(step(engine, &task, ("c",)), r#"gives [["ab"], "c"]"#);
    });
}

#[test]
fn an_error_after_a_nested_suspension_reaches_the_outer_catch() {
    in_every_mode(|engine| {
        let source =
            "fun { coroutine_resume(coroutine_create(fun { throw wait(1) })) catch e { [e] } }";
        let task = start(engine, source);
        step(engine, &task, ());
        assert_eq!(step(engine, &task, ("ball",)), r#"gives ["ball"]"#);
    });
}

#[test]
fn only_the_host_wakes_a_nested_coroutine_that_waits() {
    in_every_mode(|engine| {
        let source = "fun { inner = coroutine_create(fun { wait(fun { coroutine_resume(inner) }) }); coroutine_resume(inner) }";
        let task = start(engine, source);
        let Resumed::Suspended(meddle) = task.resume(engine, ()).unwrap() else { panic!() };
        let error =
            engine.convert::<Function>(&meddle).unwrap().call::<()>(engine, ()).unwrap_err();
        assert_eq!(error.message(), "cannot resume a coroutine that is waiting for the host");
        assert_eq!(step(engine, &task, (5,)), "gives 5");
    });
}

#[test]
fn waiting_is_refused_where_it_cannot_work() {
    in_every_mode(|engine| {
        for (body, refusal) in [
            ("array_filter([1], fun { wait(1) })", "cannot wait inside a callback"),
            (
                "for x in coroutine_create(fun { wait(1) }) { }",
                "a coroutine cannot wait while a `for`",
            ),
        ] {
            let task = start(engine, &format!("fun {{ {body} }}"));
            let error = task.resume(engine, ()).unwrap_err();
            assert!(error.message().starts_with(refusal), "{error}");
            assert!(task.is_done(engine).unwrap());
        }
        for source in ["wait(1)", "coroutine_resume(coroutine_create(fun { wait(1) }))"] {
            assert!(engine.complaint(source).starts_with("cannot wait here"), "{source}");
        }
        assert_eq!(engine.suspend(1).unwrap_err().kind(), ErrorKind::Usage);
    });
}

#[test]
fn a_coroutine_whose_wait_was_refused_does_not_run_on_without_its_answer() {
    in_every_mode(|engine| {
        start(engine, "print");
        for first_try in ["coroutine_resume(co)", "for x in co { }"] {
            let source = format!(
                "let co = coroutine_create(fun {{ wait(1) }}); {first_try} catch {{ }}; coroutine_done(co)"
            );
            assert_eq!(engine.show(&source), "true", "{first_try}");
        }
    });
}

#[test]
fn each_resume_has_its_own_fuel() {
    let engine = &mut Engine::new();
    engine.limit(|limits| limits.fuel = Some(1000));
    let task = start(engine, "fun { loop { for i in 0..900 { } wait(0) } }");
    (0..5).for_each(|_| assert_eq!(step(engine, &task, ()), "waits for 0"));
}
