//! Methods that only a call finds, and members that are added while scripts run.

use catspeak_core::glam::Vec2;
use catspeak_core::{
    Context, Engine, Error, HostType, Operator, Result, Script, Tenant, TypeBuilder, Value,
};

use crate::support::{Shorthand, in_every_mode};

#[derive(Clone)]
struct Timer;

impl HostType for Timer {
    const NAME: &str = "Timer";

    fn describe(ty: &mut TypeBuilder<Self>) {
        ty.open();
        ty.getter("duration", |_: Timer| 1);
        ty.method("reset", |_: Timer| "listed");
        ty.resolve_methods(|ty, name| {
            if ["duration", "reset", "tick"].contains(&name) {
                ty.method(name, |_: Timer| "resolved");
            }
            Ok(())
        });
        ty.missing_method(|_: Timer, name: &str| match name {
            "later" => Err(Error::new("not yet")),
            _ => Ok(()),
        });
    }
}

#[test]
fn a_call_finds_a_method_where_a_read_finds_the_field() {
    in_every_mode(|engine| {
        engine.register_constant("t", Timer);
        let source =
            "let all; for i in 0..5 { all = [t.duration, t.duration(), t.tick(), t.reset()] }; all";
        assert_eq!(engine.show(source), r#"[1, "resolved", "resolved", "listed"]"#);
        assert_eq!(engine.show("[t.tick, struct_get_names(t)]"), r#"[undefined, ["duration"]]"#);
    });
}

#[test]
fn only_a_call_asks_for_a_missing_method() {
    in_every_mode(|engine| {
        engine.register_constant("t", Timer);
        assert_eq!(engine.show("t.later"), "undefined");
        assert_eq!(engine.complaint("t.later()"), "not yet");
        assert_eq!(engine.complaint("t.never()"), "`t.never` is undefined, not a function");
        assert_eq!(engine.show("t.later = fun { 2 }; t.later()"), "2");
    });
}

#[test]
fn vectors_gain_methods_and_keep_their_own() {
    in_every_mode(|engine| {
        engine.enable_vectors();
        engine.resolve_vector_methods(|ty, name| {
            if ["length", "twice"].contains(&name) {
                ty.method(name, |vector: Vec2| vector * 2.0);
            }
            Ok(())
        });
        let source =
            "let all = []; for i in 1..4 { array_push(all, (Vec2.X * i).twice().length()) }; all";
        assert_eq!(engine.show(source), "[2, 4, 6]");
        assert!(engine.fail("Vec2.X.twise()").to_string().contains("did you mean `twice`?"));
    });
}

fn reader(engine: &mut Engine, tenant: Option<Tenant>) -> Script {
    engine.set_tenant(tenant);
    let script = engine.script("read = fun { [t.duration, t.extra] }");
    engine.set_tenant(None);
    script
}

#[test]
fn a_tenants_members_are_seen_by_its_code_alone() {
    in_every_mode(|engine| {
        engine.register_constant("t", Timer);
        let tenants = [(); 2].map(|()| Some(engine.new_tenant(1 << 20, 1 << 20).unwrap()));
        let scripts = [None, tenants[0], tenants[1]].map(|tenant| reader(engine, tenant));
        let read = |engine: &mut Engine| {
            scripts.each_ref().map(|it| it.call::<Vec<Option<i32>>>(engine, "read", ()).unwrap())
        };
        assert_eq!(read(engine), [[Some(1), None]; 3]);
        let add = |name, value: i32| {
            move |ty: &mut TypeBuilder<Timer>| _ = ty.getter(name, move |_: Timer| value)
        };
        engine.extend_type(tenants[0], add("duration", 2)).unwrap();
        engine.extend_type(tenants[1], add("extra", 3)).unwrap();
        engine.extend_type(None, add("extra", 4)).unwrap();
        assert_eq!(read(engine), [[1, 4], [2, 4], [1, 3]].map(|it| it.map(Some)));

        let stranger = Engine::new().new_tenant(1, 1).ok();
        assert!(engine.extend_type(stranger, add("extra", 5)).is_err());
    });
}

#[test]
fn a_running_loop_sees_a_member_that_it_has_added() {
    in_every_mode(|engine| {
        engine.register_constant("t", Timer);
        engine.register_fn("define", |cx: &mut Context, value: i32| {
            cx.extend_type(None, |ty: &mut TypeBuilder<Timer>| {
                ty.getter("extra", move |_: Timer| value);
            })
        });
        let source = "let all = []; for i in 0..3 { array_push(all, t.extra); define(i) }; all";
        assert_eq!(engine.show(source), "[undefined, 0, 1]");
    });
}

#[test]
fn a_host_applies_operators_as_a_script_would() {
    use Operator::*;
    in_every_mode(|engine| {
        engine.enable_vectors();
        let mut apply = |operator, left, right| -> Result<String> {
            let (left, right): (Value, Value) = (engine.eval(left)?, engine.eval(right)?);
            let result = engine.apply_operator(operator, &left, &right)?;
            engine.display(&result)
        };
        for (operator, left, right, expected) in [
            (Add, "\"a\"", "\"b\"", "ab"),
            (Subtract, "5", "3", "2"),
            (Multiply, "Vec2.X", "3", "Vec2 { x: 3, y: 0 }"),
            (Divide, "1", "4", "0.25"),
            (Remainder, "7", "4", "3"),
            (Negate, "2", "0", "-2"),
            (Equal, "0.1 + 0.2", "0.3", "true"),
            (Less, "2", "1", "false"),
        ] {
            assert_eq!(apply(operator, left, right).unwrap(), expected);
        }
        assert!(apply(Subtract, "[]", "1").is_err());
    });
}

#[test]
fn a_seed_from_the_system_differs_and_repeats_the_run() {
    let (mut one, mut other) = (Engine::new(), Engine::new());
    let seed = one.seed_random_from_system();
    assert_ne!(seed, other.seed_random_from_system());
    other.seed_random(seed);
    assert_eq!(one.show("random(1)"), other.show("random(1)"));
}
