//! Vectors between scripts and a host. `tests/scripts/vectors/` has what scripts see.

use std::sync::mpsc::channel;

use catspeak_core::glam::{EulerRot, Quat, Vec2, Vec3, Vec3Swizzles};
use catspeak_core::{
    Context, Engine, HostType, Operator, Result, Shortcut, TypeBuilder, Value, ValueKind, Vector,
};

use crate::support::{Shorthand, in_every_mode};

fn engine() -> Engine {
    let mut engine = Engine::new();
    engine.enable_vectors();
    engine
}

#[test]
fn the_names_are_there_only_when_asked_for_but_a_host_can_always_give_one() {
    let mut engine = Engine::new();
    engine.register_fn("up", || Vec3::Y);
    assert_eq!(engine.show("[Vec3, (up() * 2).y]"), "[undefined, 2]");
    assert_eq!(engine.eval::<Value>("up()").unwrap().kind(), ValueKind::Object);
}

#[test]
fn results_are_those_of_glam_to_the_last_bit() {
    let (a, b, k) = (Vec3::new(0.1, -7.3, 1e-3), Vec3::new(3.7, 0.9, -11.0), 0.3);
    let turn = Quat::from_axis_angle(a.normalize(), k);
    let expected = [
        ("a * k + b / k - a * b / b", a * k + b / k - a * b / b),
        ("-(k * a).cross(b).normalize()", -(k * a).cross(b).normalize()),
        ("a.clamp(Vec3.NEG_ONE, Vec3.X).with_z(k)", a.clamp(Vec3::NEG_ONE, Vec3::X).with_z(k)),
        ("a.project_onto(b).clamp_length(1, 2)", a.project_onto(b).clamp_length(1.0, 2.0)),
        ("turn.mul_vec3(a.xzy()).rotate_y(k)", turn.mul_vec3(a.xzy()).rotate_y(k)),
        ("Vec3.new(1, k, 3).rotate_towards(b, k)", Vec3::new(1.0, k, 3.0).rotate_towards(b, k)),
        ("Quat.from_euler(1, k, 2) * a", Quat::from_euler(EulerRot::YXZ, 1.0, k, 2.0) * a),
        (
            "Quat.from_euler(\"ZYXEx\", 1, k, 2) * a",
            Quat::from_euler(EulerRot::ZYXEx, 1.0, k, 2.0) * a,
        ),
        ("a.move_towards(b, k).lerp(a, k)", a.move_towards(b, k).lerp(a, k)),
        ("Quat.from_axis_angle(a, k) * Quat.from_rotation_y(k) * b", {
            Quat::from_axis_angle(a.try_normalize().unwrap(), k) * Quat::from_rotation_y(k) * b
        }),
        (
            "turn.inverse().slerp(turn, k).to_scaled_axis()",
            turn.inverse().slerp(turn, k).to_scaled_axis(),
        ),
        (
            "a.truncate().rotate(Vec2.from_angle(k)).extend(k)",
            a.truncate().rotate(Vec2::from_angle(k)).extend(k),
        ),
    ];
    in_every_mode(|engine| {
        engine.enable_vectors();
        for (source, expected) in expected {
            let script = engine.script(&format!("f = fun (a, b, k, turn) {{ {source} }}"));
            for _ in 0..3 {
                let found: Vec3 = script.call(engine, "f", (a, b, 0.3, turn)).unwrap();
                assert_eq!(
                    found.to_array().map(f32::to_bits),
                    expected.to_array().map(f32::to_bits)
                );
            }
        }
    });
}

#[test]
fn a_parameter_takes_its_own_kind_an_array_or_a_struct() {
    let mut engine = engine();
    engine.register_fn("flip", |v: Vec2| v.perp()).params(["v"]);
    engine.register_fn("any", |v: Vector| v.as_quat().is_some());
    assert_eq!(
        engine.show(
            "[flip(Vec2.X).y, flip([2, 0]).y, flip({ x: 3 }).y, any(new Quat()), any(Vec2.X)]"
        ),
        "[1, 2, 3, true, false]"
    );
    for (argument, problem) in [
        ("Vec3.X", "a `Vec2` has no field `z`"),
        ("[1]", "a `Vec2` has 2 fields, but the array has 1"),
        ("Vec2", "expected a `Vec2`, got the type `Vec2`"),
    ] {
        let complaint = engine.complaint(&format!("flip({argument})"));
        assert_eq!(complaint, format!("wrong argument `v` to `flip`: {problem}"));
    }
    engine.set_vector_converter(|cx, value, _| cx.convert(value).map(|n| Vec2::splat(n).into()));
    assert_eq!(engine.show("new Vec2(4)"), "Vec2 { x: 4, y: 4 }");
    assert_eq!(engine.complaint("new Vec3(4)"), "expected a `Vec3`, got the number 4");
}

#[test]
fn equality_follows_the_tolerance() {
    let mut engine = engine();
    let source = "[new Vec2(0, 0.000001) == Vec2.ZERO, new Vec2(0, 0.25) == Vec2.ZERO]";
    assert_eq!(engine.show(source), "[true, false]");
    engine.set_tolerance(0.0);
    assert_eq!(engine.show(source), "[false, false]");
    engine.set_tolerance(0.5);
    assert_eq!(engine.show(source), "[true, true]");
}

#[test]
fn only_a_vector_that_is_kept_takes_memory() {
    let bytes = |body: &str| {
        let mut engine = engine();
        let script = engine.script(&format!(
            "s = {{ v: Vec3.ONE }}\nrun = fun {{ let sum = Vec3.ZERO; for i in 0..5000 {{ {body} }} }}"
        ));
        script.call::<()>(&mut engine, "run", ()).unwrap();
        let before = engine.memory_allocated();
        script.call::<()>(&mut engine, "run", ()).unwrap();
        engine.memory_allocated() - before
    };
    for body in [
        "sum += -(s.v * i + Vec3.X / 2)",
        "let way = new Vec3(i, 1, 2) - s.v; if way.length() > 1 { s.x = way.normalize().dot(way) }",
        "s.x = (Quat.from_rotation_z(i) * s.v).truncate().lerp(Vec2.ONE * 2, 0.5).x",
    ] {
        assert!(bytes(body) < 1000, "{body}");
    }
    assert!(bytes("s.v = s.v * 1") > 100_000);
}

#[test]
fn a_host_can_keep_any_vector_that_it_is_given() {
    struct Sink(std::sync::mpsc::Sender<Value>);

    impl HostType for Sink {
        const NAME: &str = "Sink";

        fn describe(ty: &mut TypeBuilder<Self>) {
            let keep = |sink: &Self, value: Value| sink.0.send(value).is_ok();
            ty.method("keep", keep);
            ty.getter("last", |_: &Self| 0).setter(keep);
            ty.operator(Operator::Add, keep);
            ty.factory(keep);
        }
    }

    for keep in ["sink.keep(v)", "sink.last = v", "sink + v", "new sink(v)"] {
        let (mut engine, (send, kept)) = (engine(), channel());
        engine.register_constant("sink", Sink(send));
        engine.eval::<()>(&format!("for i in 0..5 {{ let v = Vec2.X * i; {keep} }}")).unwrap();
        let xs: Vec<f64> = kept.try_iter().map(|v| engine.get(&v, "x").unwrap()).collect();
        assert_eq!(xs, [0.0, 1.0, 2.0, 3.0, 4.0], "{keep}");
    }
}

#[derive(Clone)]
struct Body;

struct Position;

impl Shortcut for Position {
    type Object = Body;
    type State = Vec2;

    fn get_vector(&mut self, _: &Body, at: &mut Vec2) -> Option<Vector> {
        Some((*at).into())
    }

    fn update_vector(
        &mut self,
        _: &Body,
        at: &mut Vec2,
        change: impl FnOnce(Vector) -> Option<Vector>,
    ) -> bool {
        change((*at).into()).and_then(|new| new.as_vec2()).map(|new| *at = new).is_some()
    }
}

impl HostType for Body {
    const NAME: &str = "Body";

    fn describe(ty: &mut TypeBuilder<Self>) {
        let get = |cx: &mut Context, _: Self| cx.lent::<Vec2>().copied();
        let set = |cx: &mut Context, _: Self, to: Vec2| cx.lent::<Vec2>().map(|at| *at = to);
        ty.view("slow", "Vec2", move |view| view.vector(get)).setter(set);
        let quick = move |view: &mut TypeBuilder<Self>| {
            view.vector(get);
            view.shortcut(Position);
        };
        ty.view("quick", "Vec2", quick).setter(set).shortcut(Position);
    }
}

#[test]
fn a_view_that_stands_for_a_vector_is_live_with_or_without_a_shortcut() {
    in_every_mode(|engine| {
        engine.enable_vectors();
        engine.register_constant("body", Body);
        for way in ["slow", "quick"] {
            let source = format!(
                "let at = body.{way}
                 let lengths = []
                 for i in 0..4 {{
                   body.{way} += Vec2.X * 5; body.{way} -= Vec2.X; body.{way} = -(-at * 2) / 2
                   array_push(lengths, at.length() + Vec2.ZERO.distance(at) + (at == at * 1))
                 }}
                 lengths"
            );
            let mut at = Vec2::ZERO;
            let lengths: Result<Vec<i32>> = engine.lend(&mut at, |cx| cx.eval(&source));
            assert_eq!((lengths.unwrap(), at), (vec![9, 17, 25, 33], Vec2::new(16.0, 0.0)));
        }
    });
}
