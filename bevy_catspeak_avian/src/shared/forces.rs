//! What Rust does with the query `Forces`, as functions that take the body.

use bevy::prelude::*;
use bevy_catspeak::catspeak_core::{Context, Error, Result};
use bevy_catspeak::prelude::*;

use super::avian::dynamics::rigid_body::forces::ForcesItem;
use super::avian::prelude::*;
use super::{Spin, Vector, is_near, require};

const FUEL: u64 = 30;

#[derive(Resource)]
struct Bodies(QueryState<Forces>);

fn with_body<T>(cx: &mut Context, body: Entity, run: impl FnOnce(ForcesItem) -> T) -> Result<T> {
    cx.spend_fuel(FUEL)?;
    let world = cx.world()?;
    if !world.contains_resource::<Bodies>() {
        let bodies = Bodies(world.query());
        world.insert_resource(bodies);
    }
    world.resource_scope(|world, mut bodies: Mut<Bodies>| {
        bodies.0.get_mut(world, body).map(run).map_err(|_| {
            Error::new(format_args!("entity {body} is not a body that can move"))
                .with_help("it needs `RigidBody.Dynamic`")
        })
    })
}

fn near(vectors: &[Vector]) -> Result<()> {
    require(vectors.iter().all(|&it| is_near(it)), "the value is too large, or is NaN")
}

type Push = fn(&mut ForcesItem, Vector);
type PushAt = fn(&mut ForcesItem, Vector, Vector);
type Twist = fn(&mut ForcesItem, Spin);

#[rustfmt::skip]
pub(super) fn build(app: &mut App) {
    let pushes: [(_, Push, _); 5] = [
        ("apply_force", |it, by| it.apply_force(by), "Pushes a body for the next physics step."),
        ("apply_local_force", |it, by| it.apply_local_force(by), "As `apply_force`, along the body's own axes."),
        ("apply_linear_impulse", |it, by| it.apply_linear_impulse(by), "Kicks a body: its velocity changes by this over its mass."),
        ("apply_local_linear_impulse", |it, by| it.apply_local_linear_impulse(by), "As `apply_linear_impulse`, along the body's own axes."),
        ("apply_linear_acceleration", |it, by| it.apply_linear_acceleration(by), "As `apply_force`, whatever the body's mass."),
    ];
    let pushes_at: [(_, PushAt, _); 2] = [
        ("apply_force_at_point", |it, by, at| it.apply_force_at_point(by, at), "As `apply_force`, at a point of the world, so that it may also turn."),
        ("apply_linear_impulse_at_point", |it, by, at| it.apply_linear_impulse_at_point(by, at), "As `apply_linear_impulse`, at a point of the world."),
    ];
    let twists: [(_, Twist, _); 3] = [
        ("apply_torque", |it, by| it.apply_torque(by), "Turns a body for the next physics step."),
        ("apply_angular_impulse", |it, by| it.apply_angular_impulse(by), "Gives a body a sudden spin."),
        ("apply_angular_acceleration", |it, by| it.apply_angular_acceleration(by), "As `apply_torque`, whatever the body's mass."),
    ];
    let engine = app.script_engine();
    for (name, push, doc) in pushes {
        let run = move |cx: &mut Context, ScriptEntity(body): ScriptEntity, Reflected(by): Reflected<Vector>| {
            near(&[by]).and_then(|()| with_body(cx, body, |mut it| push(&mut it, by)))
        };
        engine.register_fn(&format!("physics.{name}"), run).params(["body", "amount"]).doc(doc);
    }
    for (name, push, doc) in pushes_at {
        let run = move |cx: &mut Context, ScriptEntity(body): ScriptEntity, Reflected(by): Reflected<Vector>, Reflected(at): Reflected<Vector>| {
            near(&[by, at]).and_then(|()| with_body(cx, body, |mut it| push(&mut it, by, at)))
        };
        engine.register_fn(&format!("physics.{name}"), run).params(["body", "amount", "point"]).doc(doc);
    }
    for (name, twist, doc) in twists {
        let run = move |cx: &mut Context, ScriptEntity(body): ScriptEntity, Reflected(by): Reflected<Spin>| {
            near(&[Vector::ONE * by]).and_then(|()| with_body(cx, body, |mut it| twist(&mut it, by)))
        };
        engine.register_fn(&format!("physics.{name}"), run).params(["body", "amount"]).doc(doc);
    }
}
