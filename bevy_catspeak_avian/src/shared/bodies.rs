//! The constants, methods and rules of a body's components.

use bevy::prelude::*;
use bevy_catspeak::{ScriptAppExt, TypeBindings};

use super::avian::prelude::*;
use super::{Vector, is_near};

#[rustfmt::skip]
pub(super) fn build(app: &mut App) {
    app.bind_type(axes).bind_type(super::super::bind_axes).bind_type(layers);
    app.bind_type::<SweptCcd>(|ty| {
        ty.constant("LINEAR", SweptCcd::LINEAR, "A fast body cannot pass through a thin one.");
        ty.constant("NON_LINEAR", SweptCcd::NON_LINEAR, "As `LINEAR`, for one that spins fast too.");
    });
    app.bind_type::<Friction>(|ty| {
        ty.constant("ZERO", Friction::ZERO, "It slides.");
        ty.function("new(coefficient)", Friction::new, "How much it grips, usually from 0 to 1.");
        ty.method("with_combine_rule(rule)", Friction::with_combine_rule, COMBINE);
    });
    app.bind_type::<Restitution>(|ty| {
        ty.constant("ZERO", Restitution::ZERO, "It does not bounce.");
        ty.constant("PERFECTLY_INELASTIC", Restitution::PERFECTLY_INELASTIC, "The same as `ZERO`.");
        ty.constant("PERFECTLY_ELASTIC", Restitution::PERFECTLY_ELASTIC, "It loses no speed in a bounce.");
        ty.function("new(coefficient)", Restitution::new, "How much it bounces, from 0 to 1.");
        ty.method("with_combine_rule(rule)", Restitution::with_combine_rule, COMBINE);
    });
    app.bind_type::<LinearVelocity>(|ty| ty.constant("ZERO", LinearVelocity::ZERO, "At rest."));
    app.bind_type::<FixedJoint>(|ty| ty.function("new(body1, body2)", FixedJoint::new, "Holds two bodies together."));
    app.bind_type::<RevoluteJoint>(|ty| {
        ty.function("new(body1, body2)", RevoluteJoint::new, "A hinge between two bodies.");
        ty.method("with_anchor(point)", RevoluteJoint::with_anchor, "A copy that turns about a point of the world.");
    });
    app.bind_type::<DistanceJoint>(|ty| {
        ty.function("new(body1, body2)", DistanceJoint::new, "A rod or a rope between two bodies.");
        ty.method("with_limits(min, max)", DistanceJoint::with_limits, "A copy that keeps them so far apart.");
    });
    let near = |vector: Vector| is_near(vector).then_some(()).ok_or("it is too large");
    app.add_script_check(move |it: &LinearVelocity| near(it.0))
        .add_script_check(move |it: &AngularVelocity| near(Vector::ONE * it.0))
        .add_script_check(move |it: &ConstantForce| near(it.0))
        .add_script_check(move |it: &Gravity| near(it.0))
        .add_script_check(move |it: &GravityScale| near(Vector::splat(it.0)))
        .add_script_check(|it: &SubstepCount| (1..=100).contains(&it.0).then_some(()).ok_or("there must be from 1 to 100 substeps"));
}

const COMBINE: &str = "A copy that meets another body's by a rule such as \"Min\" or \"Max\".";

#[rustfmt::skip]
fn axes(ty: &mut TypeBindings<LockedAxes>) {
    ty.constant("ROTATION_LOCKED", LockedAxes::ROTATION_LOCKED, "The body does not turn.");
    ty.constant("TRANSLATION_LOCKED", LockedAxes::TRANSLATION_LOCKED, "The body does not move.");
    ty.constant("ALL_LOCKED", LockedAxes::ALL_LOCKED, "The body neither moves nor turns.");
    ty.method("lock_translation_x()", LockedAxes::lock_translation_x, "A copy that does not move along X.");
    ty.method("lock_translation_y()", LockedAxes::lock_translation_y, "A copy that does not move along Y.");
}

#[rustfmt::skip]
fn layers(ty: &mut TypeBindings<CollisionLayers>) {
    ty.constant("ALL", CollisionLayers::ALL, "It is in every layer, and meets every layer.");
    ty.constant("NONE", CollisionLayers::NONE, "It meets nothing.");
    ty.function("from_bits(memberships, filters)", CollisionLayers::from_bits, "The layers that it is in, and those that it meets, one to a bit.");
    ty.method("interacts_with(other)", CollisionLayers::interacts_with, "Whether the two would collide.");
}
