//! Crossing between Rust and scripts. Each figure includes one turn of the loop that repeats it.

use catspeak_core::{Engine, Function, HostType, methods};
use mlua::{UserData, UserDataFields, UserDataMethods};

use crate::Result;
use crate::contest::{Contest, heading, timed};
use crate::programs::luau;

const TURNS: u32 = 2_000_000;
const NANOSECONDS_EACH: f64 = 1e9 / TURNS as f64;

/// A name, and the body of a loop over `i` that adds to `total`, in Catspeak and in Luau.
const CASES: [(&str, &str, &str); 4] = [
    ("a script calls the host", "total = add(total, i)", "total = add(total, i)"),
    (
        "a host object's field, read and written",
        "point.x = point.y + i; total = i",
        "point.x = point.y + i; total = i",
    ),
    ("a host object's method", "total += point.dot(i, 2)", "total += point:dot(i, 2)"),
    (
        "`new` of a host type",
        "point = new Point(i, 2); total = i",
        "point = Point(i, 2); total = i",
    ),
];

#[derive(HostType, Clone, Copy)]
#[catspeak(constructor)]
struct Point {
    x: f64,
    y: f64,
}

#[methods]
impl Point {
    fn dot(&self, x: f64, y: f64) -> f64 {
        self.x * x + self.y * y
    }
}

impl UserData for Point {
    fn add_fields<F: UserDataFields<Self>>(fields: &mut F) {
        fields.add_field_method_get("x", |_, point| Ok(point.x));
        fields.add_field_method_get("y", |_, point| Ok(point.y));
        fields.add_field_method_set("x", |_, point, x| {
            point.x = x;
            Ok(())
        });
    }

    fn add_methods<M: UserDataMethods<Self>>(methods: &mut M) {
        methods.add_method("dot", |_, point, (x, y)| Ok(point.dot(x, y)));
    }
}

pub fn time(rounds: u32) -> Result {
    heading("Between Rust and scripts: time for each crossing");
    let mut engine = Engine::new();
    engine.register_fn("add", |a: f64, b: f64| a + b);
    engine.register_type::<Point>();
    let luau = luau()?;
    let add = luau.create_function(|_, (a, b): (f64, f64)| Ok(a + b))?;
    let new_point = luau.create_function(|_, (x, y)| Ok(Point { x, y }))?;

    for (title, ours, theirs) in CASES {
        let ours = format!(
            "let point = new Point(1, 2); let total = 0; for i in 0..{TURNS} {{ {ours} }}; total + point.x"
        );
        let theirs = format!(
            "local add, Point = ...; local point, total = Point(1, 2), 0; for i = 0, {TURNS} - 1 do {theirs} end; return total + point.x"
        );
        Contest::default()
            .side("Catspeak", || timed(NANOSECONDS_EACH, || Ok(engine.eval::<f64>(&ours)?)))
            .side("mlua with Luau", || {
                timed(NANOSECONDS_EACH, || {
                    Ok(luau.load(&theirs).call::<f64>((&add, &new_point))?)
                })
            })
            .run(title, "ns", rounds)?;
    }

    let ours: Function = engine.eval("fun (a, b) { a + b }")?;
    let theirs: mlua::Function = luau.load("return function(a, b) return a + b end").eval()?;
    Contest::default()
        .side("Catspeak", || {
            timed(NANOSECONDS_EACH, || {
                Ok((0..TURNS).try_fold(0.0, |total: f64, i| ours.call(&mut engine, (total, i)))?)
            })
        })
        .side("mlua with Luau", || {
            timed(NANOSECONDS_EACH, || {
                Ok((0..TURNS).try_fold(0.0, |total: f64, i| theirs.call((total, i)))?)
            })
        })
        .run("the host calls a script", "ns", rounds)
        .map(drop)
}
