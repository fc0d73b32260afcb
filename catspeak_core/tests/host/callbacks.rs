//! Calls from the host into scripts.

use std::sync::mpsc::channel;

use catspeak_core::{Context, Engine, ErrorKind, Function, Value};

use crate::support::{Shorthand, in_every_mode};

#[test]
fn a_callback_outlives_its_script() {
    in_every_mode(|engine| {
        let (keep, kept) = channel();
        engine.register_fn("on_hit", move |callback: Function| keep.send(callback).unwrap());
        engine.show(r#"name = "cat"; do { let hits = []; on_hit(fun (n) { array_push(hits, n); $"{self.name}{hits}" }) }"#);
        let callback = kept.try_recv().unwrap();
        for (hit, text) in [(1, "cat[ 1 ]"), (2, "cat[ 1,2 ]")] {
            engine.collect_garbage();
            assert_eq!(callback.call::<String>(engine, (hit,)).unwrap(), text);
        }
    });
}

#[test]
fn self_never_leaks_into_a_call_from_the_host() {
    in_every_mode(|engine| {
        engine.register_fn("plain", |cx: &mut Context, f: Function| f.call::<Value>(cx, ()));
        engine.register_fn("forward", |cx: &mut Context, f: Function| {
            let this = cx.this();
            f.call_with_self::<Value>(cx, &this, ())
        });
        let source = r#"name = "file"; let who = fun { self.name + other.name }
            with { name: "cat" } { break [plain(who), forward(who), self.name] }"#;
        assert_eq!(engine.show(source), r#"["filefile", "catcat", "cat"]"#);
        assert!(engine.this().is_undefined());
    });
}

#[test]
fn a_thrown_value_passes_through_the_host() {
    in_every_mode(|engine| {
        engine.register_fn("run", |cx: &mut Context, f: Function| f.call::<Value>(cx, ()));
        assert_eq!(
            engine.show("let ball = []; run(fun { throw ball }) catch e { e == ball }"),
            "true"
        );
        let error = engine.fail("run(fun { throw { code: [7] } })");
        engine.collect_garbage();
        assert_eq!(error.kind(), ErrorKind::Thrown);
        assert_eq!(engine.display(error.thrown().unwrap()).unwrap(), "{ code: [7] }");
    });
}

#[test]
fn a_host_function_may_collect_and_run_other_scripts() {
    in_every_mode(|engine| {
        engine.register_fn("meddle", |cx: &mut Context, text: &str| {
            cx.collect_garbage();
            cx.eval::<String>("string([1])").map(|inner| inner + text)
        });
        assert_eq!(engine.show("[[0], meddle(string(2) + \"!\")]"), r#"[[0], "[ 1 ]2!"]"#);
    });
}

#[test]
fn a_call_takes_many_arguments_but_not_any_number() {
    in_every_mode(|engine| {
        let count: Function = engine.eval("fun (params all) { array_length(all) }").unwrap();
        assert_eq!(count.call::<usize>(engine, vec!["text"; 100]).unwrap(), 100);
        assert_eq!(count.call::<usize>(engine, vec![0; 65_000]).unwrap(), 65_000);
        assert!(count.call::<usize>(engine, vec![0; 65_001]).is_err());
        assert_eq!(count.call::<usize>(engine, ()).unwrap(), 0);
    });
}

#[test]
fn handles_keep_their_values_while_others_come_and_go() {
    in_every_mode(|engine| {
        let mut kept = Vec::new();
        for n in 0..300 {
            kept.push((n, engine.value(vec![n.to_string()]).unwrap()));
            kept.retain(|&(older, _)| older % 3 == 0 || older + 5 > n);
        }
        for (n, value) in kept {
            assert_eq!(engine.convert::<[String; 1]>(&value).unwrap(), [n.to_string()]);
        }
    });
}

#[test]
fn each_self_gets_the_arguments_as_they_were_given() {
    in_every_mode(|engine| {
        let orcs: Vec<Value> = engine.eval("[{ hp: 1 }, { hp: 2 }, { hp: 3 }]").unwrap();
        for source in [
            "fun (text, missing) { text += \"!\"; self.said = [text, other.hp, missing] }",
            "fun (params all) { all[0] += \"!\"; self.said = [all[0], other.hp, undefined] }",
        ] {
            engine.eval::<Function>(source).unwrap().call_each(engine, &orcs, ("hi",)).unwrap();
            for (orc, hp) in orcs.iter().zip(1..) {
                let said: (String, u8, Option<u8>) = engine.get(orc, "said").unwrap();
                assert_eq!(said, ("hi!".to_owned(), hp, None));
            }
        }
    });
}

#[test]
fn calling_each_ends_at_the_one_that_fails() {
    in_every_mode(|engine| {
        let orcs: Vec<Value> = engine.eval("[{ hp: 1 }, {}, { hp: 3 }]").unwrap();
        let hurt: Function = engine.eval("fun { self.hp -= 1 }").unwrap();
        let mut waiting = orcs.iter();
        assert_eq!(
            hurt.call_each(engine, &mut waiting, ()).unwrap_err().kind(),
            ErrorKind::Runtime
        );
        assert_eq!(waiting.len(), 1);
        hurt.call_each(engine, waiting, ()).unwrap();
        assert_eq!([0, 2].map(|at| engine.get::<u8>(&orcs[at], "hp").unwrap()), [0, 2]);

        let panicking = orcs.iter().take(1).chain(std::iter::from_fn(|| panic!("no more")));
        let error = hurt.call_each(engine, panicking, ()).unwrap_err();
        assert_eq!(error.message(), "the host panicked: no more");
        assert_eq!(engine.show("1 + 1"), "2");
    });
}

#[test]
fn each_call_has_its_own_fuel_unless_a_script_made_them() {
    let mut engine = Engine::new();
    engine.limit(|limits| limits.fuel = Some(1_000));
    engine.register_fn("each", |cx: &mut Context, selves: Vec<Value>, function: Function| {
        function.call_each(cx, &selves, ())
    });
    let work = "fun { for i in 0..600 {} }";
    let selves = [1.0, 2.0, 3.0].map(Value::from);
    engine.eval::<Function>(work).unwrap().call_each(&mut engine, &selves, ()).unwrap();
    assert_eq!(engine.fail(&format!("each([1, 2, 3], {work})")).kind(), ErrorKind::Limit);
}
